/* Sorting grey references by address.
 *
 * To follow references in the order they are found is to visit pages at random,
 * and each visit then misses in the TLB, in the segment's tables and in the
 * object. So a reference waits in a bucket with its neighbours, and buckets
 * take turns, oldest first. The wider the graph, the more have gathered by
 * then.
 */

#ifndef GC_BUNDLE_H
#define GC_BUNDLE_H

#include "arena/arena.h"

enum {
  /* More buckets, or narrower ones, sort better, but filling them all at once
   * must stay within the cache. */
  BUCKETS = 256,
  BUCKET_SHIFT = 18,
  BUNDLE_REFS = 60
};

typedef struct BundleStruct {
  struct BundleStruct *next;      /* in its chain: those of one bucket */
  struct BundleStruct *nextChain; /* if it heads one that has been given up */
  uint64_t stint;                 /* in which its references were found */
  Count count;
  Addr refs[BUNDLE_REFS];
} BundleStruct, *Bundle;

/* One tracer's buckets. It starts out zeroed. */
typedef struct SorterStruct {
  Bundle taking; /* the chain that is being emptied */
  Bundle spares;
  Count waiting;    /* references in the buckets and that chain */
  Index head, tail; /* of `turns` */
  uint8_t turns[BUCKETS];
  Bundle buckets[BUCKETS];
} SorterStruct, *Sorter;

/* Allocates some spare bundles, if there is memory. */
void SorterStock(Sorter sorter, Arena arena);

/* Detaches the chain of the bucket whose turn it is, or returns NULL. Its
 * references still count as waiting. */
Bundle SorterNextChain(Sorter sorter);

/* Gives up a chain: that bucket's, or else the one being emptied. Or NULL. */
Bundle SorterGiveUp(Sorter sorter);

/* Starts emptying a chain that was given up. The sorter is empty. */
void SorterAdopt(Sorter sorter, Bundle chain);

/* Frees a chain; and all that a sorter has, whatever is in it. */
void BundleFreeChain(Arena arena, Bundle chain);
void SorterReset(Sorter sorter, Arena arena);

/* False if it needs a bundle and there is no spare. */
static ALWAYS_INLINE Bool SorterAdd(Sorter sorter, Addr ref, uint64_t stint)
{
  Index index = (ref >> BUCKET_SHIFT) % BUCKETS;
  Bundle bundle = sorter->buckets[index];

  if (UNLIKELY(bundle == NULL || bundle->count == BUNDLE_REFS)) {
    Bundle full = bundle;
    bundle = sorter->spares;
    if (bundle == NULL)
      return false;
    if (full == NULL)
      sorter->turns[sorter->tail++ % BUCKETS] = (uint8_t)index;
    sorter->spares = bundle->next;
    sorter->buckets[index] = bundle;
    bundle->next = full;
    bundle->stint = stint;
    bundle->count = 0;
  }
  bundle->refs[bundle->count++] = ref;
  ++sorter->waiting;
  return true;
}

/* Takes the next reference. There is one. */
static ALWAYS_INLINE Addr SorterTake(uint64_t *stintReturn, Sorter sorter)
{
  if (sorter->taking == NULL)
    sorter->taking = SorterNextChain(sorter);
  Bundle bundle = sorter->taking;

  --sorter->waiting;
  if (--bundle->count == 0) {
    sorter->taking = bundle->next;
    bundle->next = sorter->spares;
    sorter->spares = bundle;
  }
  *stintReturn = bundle->stint;
  return bundle->refs[bundle->count];
}

#endif
