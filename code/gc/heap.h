/* Heaps: what every automatic pool is. A pool class only chooses the settings.
 */

#ifndef GC_HEAP_H
#define GC_HEAP_H

#include "gc/buffer.h"
#include "gc/chain.h"
#include "gc/space.h"

/* The most of a template for free space that is used. */
enum { SPLAT_MAX = 64 };

/* What sets one class of automatic pool apart from another. */
typedef struct HeapTraits {
  Bool moves;
  Bool scanned;
  Bool formatless;  /* its objects are blocks: see gc/block.h */
  Ranks otherRanks; /* that an allocation point may have, besides exact */
  Bool ephemeral;   /* that is the default rank, rather than exact */
  mps_addr_t (*findDependent)(mps_addr_t object);
} HeapTraits;

typedef struct HeapStruct {
  PoolStruct pool;
  HeapTraits traits;
  Bool interior; /* ambiguous interior pointers keep objects alive */
  Bool tenured;  /* objects are born old, unless their point says otherwise */
  const FormatStruct *format; /* the pool's, or BlockFormat */
  Chain chain;
  Space spaces[RANKS];
  RingStruct pins, finals; /* of its objects, which go when it does */

  /* Memory that holds no object is filled with this, by its address. */
  Bool splats;
  Bool checksSplat; /* and is checked when it is used again */
  Size splatSize;
  unsigned char splat[SPLAT_MAX];
} HeapStruct;

enum { BUFFER_HOLES = 48 };

typedef struct HeapBufferStruct {
  BufferStruct buffer;
  Space space;
  Seg seg; /* NULL if the buffer has no range, or has used up a large one */
  Bool tenured;
  Bool single;    /* it has been lent just one block, to verify */
  Count fills;    /* while verifying */
  Size usualSize; /* of the larger objects that have been asked for lately */

  /* The holes that it has been lent, so that it can go from one to the next
   * without the lock. It is in `current`. Each of those before has been cut
   * down to its objects, and each from `synced` on starts at the first object
   * that is not yet in the segment's tables. */
  Index synced, current, count;
  RangeStruct holes[BUFFER_HOLES];
} HeapBufferStruct, *HeapBuffer;

Res HeapInit(Pool pool, HeapTraits traits, ArgList args);

/* Reads MPS_KEY_GEN. One past a chain's last generation is the oldest of all.
 */
Res HeapReadTenured(Bool *tenuredIO, const ChainStruct *chain, ArgList args);

/* Varargs methods that take just a format, and just a rank. */
void HeapFormatVarargs(mps_arg_s args[MPS_ARGS_MAX], va_list varargs);
void HeapRankVarargs(mps_arg_s args[MPS_ARGS_MAX], va_list varargs);

/* Has the heap fill free space with a template, and check it. */
void HeapSetSplat(Heap heap, const void *splat, Size size);

/* The methods of an automatic pool class. */
void HeapFinish(Pool pool);
Size HeapTotalSize(Pool pool);
Size HeapFreeSize(Pool pool);
Res HeapBufferInit(Buffer buffer, ArgList args);
Res HeapBufferFill(Range rangeReturn, Buffer buffer, Size size);
void HeapBufferEmpty(Buffer buffer, RangeStruct unused);
Res HeapWalk(Pool pool, ObjectsVisitor visit, void *closure);
void HeapCheckFreeSpace(Pool pool);
Bool HeapDescribe(Pool pool, struct mps_lib_stream_s *stream);
mps_ternary_t HeapIsEmpty(Pool pool);
mps_ternary_t HeapResolve(Range objectReturn, Pool pool, Addr interior);

#define HEAP_METHODS                                                    \
  .size = sizeof(HeapStruct), .automatic = true, .finish = HeapFinish,  \
  .totalSize = HeapTotalSize, .freeSize = HeapFreeSize,                 \
  .bufferSize = sizeof(HeapBufferStruct), .bufferInit = HeapBufferInit, \
  .bufferFill = HeapBufferFill, .bufferEmpty = HeapBufferEmpty,         \
  .walk = HeapWalk, .owns = PoolOwnsGrain, .isEmpty = HeapIsEmpty,      \
  .resolve = HeapResolve, .describe = HeapDescribe

/* Moves on to the next of its holes that has `size` bytes, if there is one and
 * the buffer is not trapped. No pause may come meanwhile. */
Bool HeapBufferAdvance(HeapBuffer own, Size size);

/* Reserves a block in one of the buffer's next holes, without the lock. False
 * if the slow way must be taken. */
Bool HeapBufferStep(Addr *baseReturn, Buffer buffer, Size size);

/* The part of its segment that a buffer may be writing to. */
RangeStruct HeapBufferLent(Buffer buffer);

/* Makes the buffer's committed objects valid. Its owner is stopped. */
void HeapBufferSync(Buffer buffer);

/* About how many bytes that would be, even while the owner runs. */
Size HeapBufferUnsynced(Buffer buffer);

/* Fills memory with the heap's template, or checks that it still is. */
void HeapVacate(const HeapStruct *heap, RangeStruct range);
void HeapCheckVacant(const HeapStruct *heap, RangeStruct range);

static inline HeapBuffer HeapBufferOf(Buffer buffer)
{
  return PARENT(HeapBufferStruct, buffer, buffer);
}

static inline Heap HeapOfPool(Pool pool)
{
  return PARENT(HeapStruct, pool, pool);
}

static inline struct GcStruct *HeapGc(const HeapStruct *heap)
{
  return heap->pool.arena->gc;
}

#endif
