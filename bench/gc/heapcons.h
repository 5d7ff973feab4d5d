/* Allocation from Rangeland's conservative pools. See backend.h. */

#ifndef BENCH_GC_HEAPCONS_H
#define BENCH_GC_HEAPCONS_H

#include "common/must.h"
#include "gc/object.h"

#include "mps.h"

typedef struct Heap {
  mps_pool_t records, leaves;
} Heap;

static inline Object *heapAlloc(mps_pool_t pool, Kind kind, size_t slots)
{
  mps_addr_t block;
  MustSucceed(mps_alloc(&block, pool, SizeOfSlots(slots)), "mps_alloc");
  Object *object = block;
  object->header = Header(kind, slots + 1);
  return object;
}

static inline Object *HeapVector(Heap *heap, size_t slots)
{
  return heapAlloc(heap->records, KindRecord, slots);
}

static inline Object *HeapRecord(Heap *heap, size_t slots, const Value *values)
{
  Object *object = HeapVector(heap, slots);
  for (size_t i = 0; i < slots; ++i)
    object->slot[i] = values[i];
  return object;
}

static inline Object *HeapLeaf(Heap *heap, size_t slots)
{
  return heapAlloc(heap->leaves, KindLeaf, slots);
}

#endif
