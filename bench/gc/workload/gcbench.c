/* The shape of GCBench, by Ellis, Kovac and Boehm: stretch the heap with one
 * large tree, keep a tree and an array of numbers, then build temporary trees
 * of rising height, both downward and upward. It is repeated to last long
 * enough to time. */

#include "gc/tree.h"
#include "gc/workload.h"

#include <math.h>

enum {
  Rounds = 4,
  KeptLevels = 17,   /* also the height of the tallest temporary trees */
  StretchLevels = 2, /* more than that */
  LeastLevels = 5,
  ArraySlots = 500000
};

/* The stages are not inlined, and the stack that they used is wiped, so that no
 * stale word keeps a dead tree under a collector that scans it ambiguously. */
#define NOINLINE __attribute__((noinline))

static NOINLINE void wipeStack(void)
{
  volatile Word area[1024];
  for (size_t i = 0; i < LENGTH(area); ++i)
    area[i] = 0;
}

static NOINLINE void stretch(Mutator *mutator, unsigned levels)
{
  TreeProbe(TreeBuild(mutator, levels, 1), levels, 1);
}

static NOINLINE void churn(Mutator *mutator, unsigned levels, size_t count)
{
  for (uint32_t label = 0; label < count; ++label)
    TreeProbe(TreeBuildDownward(mutator, levels, label), levels, label);
  for (uint32_t label = 0; label < count; ++label)
    TreeProbe(TreeBuild(mutator, levels, label), levels, label);
}

static NOINLINE void keepAndChurn(Mutator *mutator, unsigned keptLevels,
                                  uint32_t label)
{
  size_t arraySlots = Scaled(ArraySlots, mutator->scale);
  Object *tree = TreeBuildDownward(mutator, keptLevels, label);
  Anchor array = HeapLeaf(&mutator->heap, arraySlots);
  MeterAllocated(&mutator->meter, SizeOfSlots(arraySlots));
  for (size_t i = 0; i < arraySlots; ++i) {
    array->slot[i].bits = label + i;
    if (i % (MeterStride / sizeof(Word)) == 0)
      MeterRead(&mutator->meter);
  }

  for (unsigned levels = LeastLevels; levels <= keptLevels; levels += 2) {
    churn(mutator, levels,
          2 * TreeSize(keptLevels + StretchLevels) / TreeSize(levels));
    wipeStack();
  }

  MeterRead(&mutator->meter);
  TreeVerify(tree, keptLevels, label);
  VERIFY(ObjectIs(array, KindLeaf, arraySlots));
  for (size_t i = 0; i < arraySlots; ++i)
    VERIFY(array->slot[i].bits == label + i);
  MeterResume(&mutator->meter);
}

void RunGcbench(Mutator *mutator)
{
  unsigned keptLevels = (unsigned)(KeptLevels + lround(log2(mutator->scale)));
  for (uint32_t round = 0; round < Rounds; ++round) {
    stretch(mutator, keptLevels + StretchLevels);
    wipeStack();
    keepAndChurn(mutator, keptLevels, round);
    wipeStack();
  }
}
