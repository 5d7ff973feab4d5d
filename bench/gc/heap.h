/* The collected heap as the workloads see it.
 *
 * The back end is chosen when compiling: Boehm GC if BENCH_BOEHM is defined,
 * and otherwise the MPS interface. Its header defines Heap, which is one
 * thread's means of allocating, and these inline functions:
 *
 *   HeapRecord(heap, slots, values)  a record with the given contents
 *   HeapVector(heap, slots)          a record of nils
 *   HeapLeaf(heap, slots)            a leaf, with undefined contents
 *
 * They end the program if memory runs out. The only roots are the stacks and
 * registers of the threads that are inside HeapEnter.
 */

#ifndef BENCH_GC_HEAP_H
#define BENCH_GC_HEAP_H

#ifdef BENCH_BOEHM
#include "gc/heapboehm.h"
#else
#include "gc/heapmps.h"
#endif

/* The type of a variable that is the only root of a large structure. The
 * compiler may reduce an ordinary one to a pointer into the object, which AMS
 * and LO are not bound to recognize. */
typedef Object *volatile Anchor;

typedef struct HeapOptions {
  bool nonMoving;     /* AMS and LO, instead of AMC and AMCZ */
  bool serial;        /* do not declare the format safe for parallel tracing */
  size_t nurserySize; /* in bytes; 0 for the default chain */
} HeapOptions;

/* Start the collector, from the main thread. It lasts until the process ends:
 * Boehm GC has no shutdown, so no back end is timed on one. */
void HeapOpen(const HeapOptions *options);

/* Call body with this thread attached to the collector and *heap ready. */
void HeapEnter(Heap *heap, void (*body)(void *closure), void *closure);

#endif
