/* Filling the memory of dead objects, so that a stale reference shows. */

#include <string.h>

#include "gc/gc.h"

void HeapSetSplat(Heap heap, const void *splat, Size size)
{
  heap->splats = true;
  heap->splatSize = Min(size, SPLAT_MAX);
  memcpy(heap->splat, splat, heap->splatSize);
}

void HeapVacate(const HeapStruct *heap, RangeStruct range)
{
  if (heap->splatSize == 1) {
    memset(AddrPtr(range.base), heap->splat[0], RangeSize(&range));
    return;
  }
  for (Addr addr = range.base; addr < range.limit; ++addr)
    *(unsigned char *)AddrPtr(addr) = heap->splat[addr % heap->splatSize];
}

void HeapCheckVacant(const HeapStruct *heap, RangeStruct range)
{
  for (Addr addr = range.base; addr < range.limit; ++addr)
    REQUIRE(*(unsigned char *)AddrPtr(addr) ==
                heap->splat[addr % heap->splatSize],
            "free space at %p in an %s pool has been overwritten",
            AddrPtr(addr), heap->pool.poolClass->name);
}

/* Checks the holes of a segment, but for any part that a buffer has. */
static void splatCheckSeg(const HeapStruct *heap, const SegStruct *seg)
{
  RangeStruct lent =
      seg->buffer == NULL ? RangeOf(0, 0) : HeapBufferLent(seg->buffer);
  Count granules = SegGranules(seg);

  for (BTRun run = {0, 0};
       (run.base = BTFindClear(seg->valid, run.limit, granules)) < granules;) {
    run.limit = BTFindSet(seg->valid, run.base, granules);
    RangeStruct hole = SegRunRange(seg, run);
    if (RangesOverlap(&hole, &lent)) {
      HeapCheckVacant(heap, RangeOf(hole.base, lent.base));
      hole.base = lent.limit;
    }
    HeapCheckVacant(heap, hole);
  }
}

void HeapCheckFreeSpace(Pool pool)
{
  const HeapStruct *heap = HeapOfPool(pool);

  for (Index rank = 0; heap->checksSplat && rank < RANKS; ++rank)
    if (heap->spaces[rank] != NULL)
      RING_FOR (node, &heap->spaces[rank]->segs)
        splatCheckSeg(heap, SEG_OF(spaceRing, node));
}
