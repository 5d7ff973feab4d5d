/* Short-lived trees, from a few nodes to two megabytes, beside live data. */

#include "gc/tree.h"
#include "gc/workload.h"

enum {
  LiveMegabytes = 32,
  MegabytesPerHeight = 200,
  LeastLevels = 4,
  MostLevels = 16
};

void RunTrees(Mutator *mutator)
{
  Forest live = ForestBuild(mutator, Scaled(LiveMegabytes, mutator->scale));
  for (unsigned levels = LeastLevels; levels <= MostLevels; levels += 2) {
    size_t count =
        Scaled(MegabytesPerHeight * MB / TreeSize(levels), mutator->scale);
    for (uint32_t label = 0; label < count; ++label)
      TreeProbe(TreeBuild(mutator, levels, label), levels, label);
  }
  ForestFinish(mutator, &live);
}
