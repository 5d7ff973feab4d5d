/* Inline allocation on Boehm GC, for example/heap.h. Small objects come from
 * free lists that the collector fills in bulk, so the usual case makes no call,
 * as on Rangeland. */

#ifndef BENCH_SCHEME_ALLOCATOR_H
#define BENCH_SCHEME_ALLOCATOR_H

#include <string.h>

enum { HEAP_GRANULE = 2 * sizeof(void *), HEAP_FREE_LISTS = 16 };

/* By size in granules, and linked through each block's first word. */
extern void *HeapFreeLists[HEAP_FREE_LISTS];

Value HeapReserveByCall(Space space, size_t size);

static inline Value HeapReserve(Space space, size_t size)
{
  size_t granules = (size + HEAP_GRANULE - 1) / HEAP_GRANULE;
  if (space != SPACE_OBJECTS || granules >= HEAP_FREE_LISTS ||
      HeapFreeLists[granules] == NULL)
    return HeapReserveByCall(space, size);
  void *block = HeapFreeLists[granules];
  memcpy(&HeapFreeLists[granules], block, sizeof block);
  return block;
}

/* A conservative collector can scan an object that is only half built. */
static inline bool HeapCommit(Space space, Value object, size_t size)
{
  (void)space;
  (void)object;
  (void)size;
  return true;
}

#endif
