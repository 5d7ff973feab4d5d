/* Allocation from Boehm GC's thread-local free lists. See backend.h. */

#ifndef BENCH_GC_HEAPBOEHM_H
#define BENCH_GC_HEAPBOEHM_H

#include "common/util.h"
#include "gc/object.h"

#define GC_THREADS
#define GC_NO_THREAD_REDIRECTS /* HeapEnter registers each thread */
#include <gc.h>

typedef struct Heap {
  bool registered; /* false in the main thread, which libgc already knows */
} Heap;

static inline Object *heapFormat(Object *object, Kind kind, size_t slots)
{
  if (__builtin_expect(object == NULL, 0))
    Fail("Boehm GC is out of memory");
  object->header = Header(kind, slots + 1);
  return object;
}

static inline Object *HeapVector(Heap *heap, size_t slots)
{
  (void)heap;
  return heapFormat(GC_MALLOC(SizeOfSlots(slots)), KindRecord, slots);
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
  (void)heap;
  return heapFormat(GC_MALLOC_ATOMIC(SizeOfSlots(slots)), KindLeaf, slots);
}

#endif
