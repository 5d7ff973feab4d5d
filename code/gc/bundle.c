/* Chains of bundles, and memory for them. */

#include "gc/bundle.h"

/* Bundles are allocated this many at a time, to share the cost of a lock. */
enum { BUNDLE_BATCH = 16 };

void SorterStock(Sorter sorter, Arena arena)
{
  void *block;

  for (Count i = 0; i < BUNDLE_BATCH &&
                    ControlAlloc(&block, arena, sizeof(BundleStruct)) == ResOK;
       ++i) {
    Bundle bundle = block;
    bundle->next = sorter->spares;
    sorter->spares = bundle;
  }
}

Bundle SorterNextChain(Sorter sorter)
{
  if (sorter->head == sorter->tail)
    return NULL;
  Bundle *bucket = &sorter->buckets[sorter->turns[sorter->head++ % BUCKETS]];
  Bundle chain = *bucket;
  *bucket = NULL;
  return chain;
}

static Count bundleCountChain(const BundleStruct *chain)
{
  Count count = 0;
  for (; chain != NULL; chain = chain->next)
    count += chain->count;
  return count;
}

Bundle SorterGiveUp(Sorter sorter)
{
  Bundle chain = SorterNextChain(sorter);

  if (chain == NULL) {
    chain = sorter->taking;
    sorter->taking = NULL;
  }
  sorter->waiting -= bundleCountChain(chain);
  return chain;
}

void SorterAdopt(Sorter sorter, Bundle chain)
{
  sorter->taking = chain;
  sorter->waiting = bundleCountChain(chain);
}

void BundleFreeChain(Arena arena, Bundle chain)
{
  for (Bundle next; chain != NULL; chain = next) {
    next = chain->next;
    ControlFree(arena, chain, sizeof *chain);
  }
}

void SorterReset(Sorter sorter, Arena arena)
{
  while (sorter->waiting > 0)
    BundleFreeChain(arena, SorterGiveUp(sorter));
  BundleFreeChain(arena, sorter->spares);
  sorter->spares = NULL;
}
