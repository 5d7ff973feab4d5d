/* Inline allocation through the MPS interface. See backend.h. */

#ifndef BENCH_GC_HEAPMPS_H
#define BENCH_GC_HEAPMPS_H

#include "common/must.h"
#include "gc/object.h"

#include "mps.h"

typedef struct Heap {
  mps_ap_t records, leaves;
  mps_arena_t arena;
} Heap;

/* The layout in object.h as an object format. The flags ask for
 * MPS_KEY_FMT_PARALLEL and MPS_KEY_FMT_SCAN_PART, where the interface has them.
 */
mps_fmt_t ObjectFormatCreate(mps_arena_t arena, bool parallel, bool parts);

static inline Object *heapReserve(mps_ap_t ap, Kind kind, size_t slots)
{
  mps_addr_t block;
  MustSucceed(mps_reserve(&block, ap, SizeOfSlots(slots)), "mps_reserve");
  Object *object = block;
  object->header = Header(kind, slots + 1);
  return object;
}

static inline bool heapCommit(mps_ap_t ap, Object *object, size_t slots)
{
  return mps_commit(ap, object, SizeOfSlots(slots));
}

static inline Object *HeapRecord(Heap *heap, size_t slots, const Value *values)
{
  mps_ap_t ap = heap->records;
  Object *object;
  do {
    object = heapReserve(ap, KindRecord, slots);
    for (size_t i = 0; i < slots; ++i)
      object->slot[i] = values[i];
  } while (!heapCommit(ap, object, slots));
  return object;
}

static inline Object *HeapVector(Heap *heap, size_t slots)
{
  mps_ap_t ap = heap->records;
  Object *object;
  do {
    object = heapReserve(ap, KindRecord, slots);
    for (size_t i = 0; i < slots; ++i)
      object->slot[i] = Reference(NULL);
  } while (!heapCommit(ap, object, slots));
  return object;
}

static inline Object *HeapLeaf(Heap *heap, size_t slots)
{
  mps_ap_t ap = heap->leaves;
  Object *object;
  do {
    object = heapReserve(ap, KindLeaf, slots);
  } while (!heapCommit(ap, object, slots));
  return object;
}

#endif
