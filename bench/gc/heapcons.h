/* Allocation from Rangeland's conservative pools. See backend.h. */

#ifndef BENCH_GC_HEAPCONS_H
#define BENCH_GC_HEAPCONS_H

#include "common/must.h"
#include "gc/object.h"

#include "mps.h"

typedef struct Heap {
  mps_pool_t records, leaves;
} Heap;

static inline Object *HeapAlloc(Heap *heap, Kind kind, size_t slots)
{
  mps_pool_t pool = kind == KindLeaf ? heap->leaves : heap->records;
  mps_addr_t block;
  MustSucceed(mps_alloc(&block, pool, SizeOfSlots(slots)), "mps_alloc");
  return block;
}

#endif
