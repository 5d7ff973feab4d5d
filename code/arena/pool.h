/* Pools and their classes. Unless it says otherwise, a method is called with
 * the arena's lock held, and one that is NULL is not supported. */

#ifndef ARENA_POOL_H
#define ARENA_POOL_H

#include "arena/chunk.h"

typedef struct BufferStruct *Buffer; /* see gc/buffer.h */
typedef struct mps_fmt_s *Format;    /* see gc/format.h */

/* Receives whole objects in [base, limit), as base addresses. */
typedef Res (*ObjectsVisitor)(Pool pool, RangeStruct objects, void *closure);

struct mps_pool_class_s {
  const char *name;
  Size size;      /* of a structure that starts with a PoolStruct */
  Bool automatic; /* the structure starts with a HeapStruct: see gc/heap.h */

  /* Turn the arguments of the deprecated creation calls into keywords. The
   * list starts out full of MPS_KEY_ARGS_END. */
  void (*varargs)(mps_arg_s args[MPS_ARGS_MAX], va_list varargs);
  void (*bufferVarargs)(mps_arg_s args[MPS_ARGS_MAX], va_list varargs);

  /* The structure starts out zeroed, apart from its PoolStruct. */
  Res (*init)(Pool pool, ArgList args);
  void (*finish)(Pool pool);
  Size (*totalSize)(Pool pool);
  Size (*freeSize)(Pool pool);

  /* Returns to the arena what the pool holds but does not use. Called when
   * memory runs out, from outside any other method. Optional. */
  void (*shed)(Pool pool);

  Res (*alloc)(Addr *baseReturn, Pool pool, Size size);
  void (*free)(Pool pool, Addr base, Size size);

  /* `align` is a power of two. A block that cannot grow is left as it was. */
  Res (*allocAligned)(Addr *baseReturn, Pool pool, Size size, Align align);
  Res (*expand)(Pool pool, Addr base, Size size, Size delta);
  Res (*realloc)(Addr *baseIO, Pool pool, Size oldSize, Size newSize);

  mps_ternary_t (*owns)(Pool pool, Addr addr);
  mps_ternary_t (*isEmpty)(Pool pool);
  mps_ternary_t (*resolve)(Range blockReturn, Pool pool, Addr interior);

  /* Allocation points. `bufferSize` is that of a structure which starts with a
   * BufferStruct; zero means a plain one. Init and finish are optional. */
  Size bufferSize;
  Res (*bufferInit)(Buffer buffer, ArgList args);
  void (*bufferFinish)(Buffer buffer);
  /* Finds at least `size` bytes, which is aligned and not zero. */
  Res (*bufferFill)(Range rangeReturn, Buffer buffer, Size size);
  /* Takes back a buffer: there are objects from its base to `unused`. */
  void (*bufferEmpty)(Buffer buffer, RangeStruct unused);
  Res (*framePush)(Addr *frameReturn, Buffer buffer);
  Res (*framePop)(Buffer buffer, Addr frame);

  /* Visits every formatted object, until the visitor fails. */
  Res (*walk)(Pool pool, ObjectsVisitor visit, void *closure);

  void (*checkFenceposts)(Pool pool);
  void (*checkFreeSpace)(Pool pool);
};

typedef const struct mps_pool_class_s *PoolClass;

typedef struct mps_pool_s {
  Sig sig;
  PoolClass poolClass;
  Arena arena;
  Align alignment;   /* a word, unless init changes it */
  Format format;     /* NULL unless init sets it */
  TractStruct tract; /* for grains that need no description of their own */
  RingStruct ring;   /* in the arena, if the client created it */
  RingStruct buffers;
  Count caches; /* segregated allocation caches */
} PoolStruct;

/* For a pool that is embedded in another structure. Its class's `init` is not
 * called. */
void PoolInit(Pool pool, Arena arena, PoolClass poolClass);

Res PoolCreate(Pool *poolReturn, Arena arena, PoolClass poolClass,
               ArgList args);
void PoolDestroy(Pool pool);
Bool PoolCheck(const PoolStruct *pool);

/* Calls every pool's `shed`. */
void PoolsShed(Arena arena);

/* The interface's class handles are not const, but nothing writes to them. */
static inline mps_pool_class_t PoolClassHandle(PoolClass poolClass)
{
  return AddrPtr(PtrAddr(poolClass));
}

#endif
