/* A large forest whose trees are replaced one at a time, at random. Nearly
 * everything survives its youth and dies old. */

#include "gc/tree.h"
#include "gc/workload.h"

enum { LiveMegabytes = 256, Replacements = 1024 };

void RunReplace(Mutator *mutator)
{
  Forest live = ForestBuild(mutator, Scaled(LiveMegabytes, mutator->scale));
  for (size_t left = Scaled(Replacements, mutator->scale); left > 0; --left)
    ForestReplace(mutator, &live, RandomBelow(&mutator->random, live.count));
  ForestFinish(mutator, &live);
}
