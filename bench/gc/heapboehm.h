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

static inline Object *HeapAlloc(Heap *heap, Kind kind, size_t slots)
{
  Object *object = kind == KindLeaf ? GC_MALLOC_ATOMIC(SizeOfSlots(slots))
                                    : GC_MALLOC(SizeOfSlots(slots));
  (void)heap;
  if (__builtin_expect(object == NULL, 0))
    Fail("Boehm GC is out of memory");
  return object;
}

#endif
