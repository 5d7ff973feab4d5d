/* All that the interpreter knows about memory management.
 *
 * Objects move, except while the C stack or a register points at or into them.
 * So a value may be kept in a local variable, in another object or in Roots,
 * and nowhere else. Stores need no barrier. */

#ifndef SCHEME_HEAP_H
#define SCHEME_HEAP_H

#include <stdio.h>

#include "value.h"

typedef enum Space {
  SPACE_OBJECTS,
  SPACE_LEAVES,
  SPACE_WEAK_KEYS,
  SPACE_WEAK_VALUES,
  SPACE_COUNT
} Space;

/* This header defines HeapReserve and HeapCommit. The benchmark names another,
 * to build the same interpreter on a different collector. */
#ifndef HEAP_ALLOCATOR
#define HEAP_ALLOCATOR "allocator.h"
#endif
#include HEAP_ALLOCATOR

/* The interpreter supplies the global roots, and a way out of an allocation
 * that cannot be met. */
typedef enum Root {
  ROOT_SYMBOLS,
  ROOT_HANDLERS,
  ROOT_OUT_OF_MEMORY,
  ROOT_TOO_DEEP,
  ROOT_STDIN,
  ROOT_STDOUT,
  ROOT_STDERR,
  ROOT_CONS,
  ROOT_APPEND,
  ROOT_LIST_TO_VECTOR,
  ROOT_COUNT
} Root;

extern Value Roots[ROOT_COUNT];
_Noreturn void OutOfMemory(void);

/* Makes a heap of at most `limit` bytes for the calling thread. Returns NULL,
 * or what went wrong. */
const char *HeapOpen(size_t limit, bool keepStatistics);
void HeapClose(void);
void HeapCollect(void);
void HeapPrintStatistics(FILE *out);

/* Makes a vector of values, and a vector of as many weakly held keys. Both are
 * filled with UNBOUND. A key that dies becomes NULL, and its value may too. */
void HeapMakeWeakVectors(Value *keysReturn, Value *valuesReturn, size_t length);
void HeapSetWeakKey(Value keys, size_t index, Value key);

/* A dependency is stale once an object that was added to it may have moved. */
Value HeapMakeDependency(void);
void HeapDependencyAdd(Value dependency, Value object);
bool HeapDependencyIsStale(Value dependency, Value key);
void HeapDependencyReset(Value dependency);

/* Once a registered object is unreachable, HeapNextFinalized returns it. That
 * returns NULL when no object is waiting. */
void HeapFinalize(Value object);
Value HeapNextFinalized(void);

/* Makes an object whose slots are `first`, `rest`, and then copies of `fill`.
 * A collection between reserve and commit would not see the object, so commit
 * then fails and the object is built again. */
static inline Value HeapMake(Space space, Type type, size_t slots, Value first,
                             Args rest, Value fill)
{
  size_t size = SizeForSlots(slots);
  Value object;
  do {
    object = HeapReserve(space, size);
    object->header = Header(type, slots);
    object->slot[0] = first;
    for (size_t i = 1; i < slots; ++i)
      object->slot[i] = i <= rest.count ? rest.at[i - 1] : fill;
  } while (!HeapCommit(space, object, size));
  return object;
}

/* The collector never reads a leaf's body, so the caller fills it in later. */
static inline Value HeapMakeLeaf(Type type, size_t bytes)
{
  size_t slots = (bytes + sizeof(Value) - 1) / sizeof(Value);
  size_t size = SizeForSlots(slots);
  Value object;
  do {
    object = HeapReserve(SPACE_LEAVES, size);
    object->header = Header(type, slots);
  } while (!HeapCommit(SPACE_LEAVES, object, size));
  return object;
}

#endif
