/* example/heap.h on Boehm GC, at its best: parallel markers, no interior
 * pointers in the heap, unscanned leaves and inline allocation. References are
 * untagged and point at the start of an object, so no displacement is needed.
 */

#define GC_THREADS
#include <gc/gc.h>
#include <gc/gc_inline.h>

#ifndef HEAP_ALLOCATOR
#define HEAP_ALLOCATOR "../bench/scheme/allocator.h"
#endif
#include "../../example/heap.h"

/* What the heap may grow by after the limit is met, so that handlers can run.
 */
#define RESERVE ((size_t)1 << 20)

_Static_assert(HEAP_GRANULE == GC_GRANULE_BYTES, "free lists go by granule");

void *HeapFreeLists[HEAP_FREE_LISTS];

static size_t heapLimit;
static Value finalized;

const char *HeapOpen(size_t limit, bool keepStatistics)
{
  (void)keepStatistics;
  struct GC_stack_base stack;
  if (GC_get_stack_base(&stack) != GC_SUCCESS)
    return "the stack's bounds are unknown";
  GC_set_stackbottom(NULL, &stack); /* this is not the process's first thread */
  GC_set_all_interior_pointers(0);
  GC_set_finalize_on_demand(1);
  GC_INIT();
  GC_start_mark_threads();
  GC_set_warn_proc(GC_ignore_warn_proc);
  GC_set_max_heap_size(limit);
  heapLimit = limit;
  return NULL;
}

/* The collector cannot be shut down, but must not stop this thread again. */
void HeapClose(void)
{
  GC_disable();
}

void HeapCollect(void)
{
  GC_gcollect();
}

static _Noreturn void exhausted(void)
{
  GC_set_max_heap_size(heapLimit + RESERVE);
  OutOfMemory();
}

static void *allocate(Space space, size_t size)
{
  size_t granules = (size + HEAP_GRANULE - 1) / HEAP_GRANULE;
  if (space == SPACE_LEAVES || space == SPACE_WEAK_KEYS)
    return GC_MALLOC_ATOMIC(size);
  if (granules >= HEAP_FREE_LISTS || space != SPACE_OBJECTS)
    return GC_MALLOC(size);
  void *block = GC_malloc_many(granules * HEAP_GRANULE);
  if (block != NULL)
    HeapFreeLists[granules] = GC_NEXT(block);
  return block;
}

/* At its limit, the collector may give up without collecting. */
Value HeapReserveByCall(Space space, size_t size)
{
  void *block = allocate(space, size);
  if (block == NULL) {
    GC_gcollect();
    block = allocate(space, size);
  }
  if (block == NULL)
    exhausted();
  return block;
}

/* Weak keys are disappearing links in an unscanned object. The value of a dead
 * key stays until the table next rehashes. */

void HeapMakeWeakVectors(Value *keysReturn, Value *valuesReturn, size_t length)
{
  *valuesReturn = HeapMake(SPACE_WEAK_VALUES, TYPE_VECTOR, 1 + length,
                           Count(length), NO_ARGS, UNBOUND);
  *keysReturn = HeapMake(SPACE_WEAK_KEYS, TYPE_WEAK_KEYS, 1 + length, FALSE,
                         NO_ARGS, UNBOUND);
}

void HeapSetWeakKey(Value keys, size_t index, Value key)
{
  void **link = (void **)&VectorItems(keys)[index];
  GC_unregister_disappearing_link(link);
  if (key != NULL && IsObject(key) &&
      GC_general_register_disappearing_link(link, key) == GC_NO_MEMORY)
    exhausted();
  VectorItems(keys)[index] = key;
}

/* Nothing moves, so no dependency is ever stale. */

Value HeapMakeDependency(void)
{
  return FALSE;
}

void HeapDependencyAdd(Value dependency, Value object)
{
  (void)dependency;
  (void)object;
}

bool HeapDependencyIsStale(Value dependency, Value key)
{
  (void)dependency;
  (void)key;
  return false;
}

void HeapDependencyReset(Value dependency)
{
  (void)dependency;
}

/* Finalizers run only on demand, and queue their objects for the caller. */

static void enqueue(void *object, void *data)
{
  Value cell = data;
  cell->slot[0] = object;
  cell->slot[1] = finalized;
  finalized = cell;
}

void HeapFinalize(Value object)
{
  Value cell = HeapMake(SPACE_OBJECTS, TYPE_PAIR, 2, FALSE, NO_ARGS, FALSE);
  GC_REGISTER_FINALIZER_NO_ORDER(object, enqueue, cell, NULL, NULL);
}

Value HeapNextFinalized(void)
{
  GC_invoke_finalizers();
  if (finalized == NULL)
    return NULL;
  Value object = Car(finalized);
  finalized = Cdr(finalized);
  return object;
}

void HeapPrintStatistics(FILE *out)
{
  fprintf(out,
          "collections %9zu\n"
          "allocated   %9.1f MB\n"
          "committed   %9.1f MB\n"
          "markers     %9d\n",
          (size_t)GC_get_gc_no(), (double)GC_get_total_bytes() / (1 << 20),
          (double)GC_get_heap_size() / (1 << 20), GC_get_parallel() + 1);
}
