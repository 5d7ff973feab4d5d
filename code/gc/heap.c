/* Automatic pools, and their allocation points. */

#include "gc/heap.h"

#include "gc/age.h"
#include "gc/collect.h"
#include "gc/major.h"

/* Under RANGELAND_STRESS, buffers are this small. */
enum { STRESS_BUFFER = 256 };

/* A buffer is at most this fraction of its nursery, or a grain. */
enum { BUFFER_DIVISOR = 4 };

static Bool heapSuitsFormat(const HeapStruct *heap, const FormatStruct *format)
{
  return format->skip != NULL &&
         (!heap->traits.scanned || format->scan != NULL) &&
         (!heap->traits.moves ||
          (format->forward != NULL && format->isForwarded != NULL));
}

/* Reads MPS_KEY_GEN. One past a chain's last generation is the oldest of all.
 */
static Res heapReadTenured(Bool *tenuredIO, const ChainStruct *chain,
                           ArgList args)
{
  const mps_arg_s *generation = ArgFind(args, MPS_KEY_GEN);
  if (generation == NULL)
    return ResOK;
  *tenuredIO = generation->val.u > 0;
  return generation->val.u <= chain->generations ? ResOK : ResPARAM;
}

void HeapFormatVarargs(mps_arg_s args[MPS_ARGS_MAX], va_list varargs)
{
  args[0] = (mps_arg_s){MPS_KEY_FORMAT, {.format = va_arg(varargs, mps_fmt_t)}};
}

void HeapRankVarargs(mps_arg_s args[MPS_ARGS_MAX], va_list varargs)
{
  args[0] = (mps_arg_s){MPS_KEY_RANK, {.rank = va_arg(varargs, mps_rank_t)}};
}

Res HeapInit(Pool pool, HeapTraits traits, ArgList args)
{
  Heap heap = HeapOfPool(pool);
  Arena arena = pool->arena;
  Gc gc = arena->gc;
  Format format;

  heap->traits = traits;
  Res res = FormatFromArgs(&format, arena, args);
  if (res != ResOK)
    return res;
  if (!heapSuitsFormat(heap, format))
    return ResPARAM;

  heap->interior = ARG_OR(args, MPS_KEY_INTERIOR, true) != 0;
  heap->chain = ARG_OR(args, MPS_KEY_CHAIN, &gc->defaultChain);
  REQUIRE(ChainCheck(heap->chain), "MPS_KEY_CHAIN is not a live chain");
  REQUIRE(heap->chain->arena == arena, "the chain belongs to another arena");
  res = heapReadTenured(&heap->tenured, heap->chain, args);
  if (res != ResOK)
    return res;

  GcAddHeap(gc, heap);
  FormatAttach(format, &heap->pool);
  ++heap->chain->pools;
  PolicyReview(gc);
  return ResOK;
}

void HeapFinish(Pool pool)
{
  Heap heap = HeapOfPool(pool);
  Gc gc = HeapGc(heap);

  MajorForgetHeap(gc, heap);
  GcRemoveHeap(gc, heap);
  for (Index rank = 0; rank < RANKS; ++rank)
    if (heap->spaces[rank] != NULL)
      SpaceDestroy(heap->spaces[rank]);
  --heap->chain->pools;
  FormatDetach(pool);
}

Size HeapTotalSize(Pool pool)
{
  const HeapStruct *heap = HeapOfPool(pool);
  Size size = 0;
  for (Index rank = 0; rank < RANKS; ++rank)
    if (heap->spaces[rank] != NULL)
      size += heap->spaces[rank]->size;
  return size;
}

Size HeapFreeSize(Pool pool)
{
  const HeapStruct *heap = HeapOfPool(pool);
  Size size = HeapTotalSize(pool);

  for (Index rank = 0; rank < RANKS; ++rank)
    if (heap->spaces[rank] != NULL)
      size -= heap->spaces[rank]->used;
  RING_FOR (node, &pool->buffers) {
    Buffer buffer = PARENT(BufferStruct, poolRing, node);
    if (buffer->limit != 0)
      size -= BufferCommitted(buffer) - HeapBufferOf(buffer)->taken;
  }
  return size;
}

Res HeapBufferInit(Buffer buffer, ArgList args)
{
  Heap heap = HeapOfPool(buffer->pool);
  HeapBuffer own = HeapBufferOf(buffer);

  /* A class with only one rank does not read the key. */
  mps_rank_t rank = heap->traits.ephemeral ? RankEPHEMERON : RankEXACT;
  if (heap->traits.otherRanks != 0)
    rank = ARG_OR(args, MPS_KEY_RANK, rank);
  if (rank != RankEXACT &&
      (rank >= RANKS || (heap->traits.otherRanks & RANKS_OF(rank)) == 0))
    return ResPARAM;

  own->tenured = heap->tenured || ARG_OR(args, MPS_KEY_AP_HASH_ARRAYS, false);
  Res res = heapReadTenured(&own->tenured, heap->chain, args);
  if (res == ResOK && heap->spaces[rank] == NULL)
    res = SpaceCreate(&heap->spaces[rank], heap, (Rank)rank);
  if (res != ResOK)
    return res;
  own->space = heap->spaces[rank];
  BufferWatch(buffer);
  return ResOK;
}

static void heapTake(HeapBuffer own, Addr limit)
{
  RangeStruct objects = RangeOf(own->taken, limit);
  Heap heap = own->space->heap;

  if (RangeIsEmpty(&objects))
    return;
  AgeRejuvenate(own->seg);
  SegAdd(own->seg, objects);
  own->space->used += RangeSize(&objects);
  own->taken = limit;
  PolicyAllocated(HeapGc(heap), own, RangeSize(&objects));
}

void HeapBufferSync(Buffer buffer)
{
  if (buffer->limit != 0)
    heapTake(HeapBufferOf(buffer), BufferCommitted(buffer));
}

void HeapBufferEmpty(Buffer buffer, RangeStruct unused)
{
  HeapBuffer own = HeapBufferOf(buffer);
  Heap heap = own->space->heap;
  Seg seg = own->seg;

  heapTake(own, unused.base);
  if (heap->checksSplat) /* a block may have been reserved and given up */
    HeapVacate(heap, unused);
  seg->cursor =
      SegIsYoung(seg) && buffer->trappedAt == 0 ? unused.base : seg->base;
  seg->buffer = NULL;
  own->seg = NULL;
  SpaceFile(seg);
}

Res HeapBufferFill(Range rangeReturn, Buffer buffer, Size size)
{
  HeapBuffer own = HeapBufferOf(buffer);
  Heap heap = own->space->heap;
  Gc gc = HeapGc(heap);

  if (PolicyIsDue(gc, own, size))
    CollectPoll(gc);
  Res res =
      SpaceTakeYoung(&own->seg, rangeReturn, own->space, size, own->tenured);
  if (res != ResOK)
    return res;

  Size most = gc->stress > 0 ? STRESS_BUFFER
                             : Max(heap->chain->capacity / BUFFER_DIVISOR,
                                   heap->pool.arena->grainSize);
  most = Max(size, AlignUp(most, heap->pool.alignment));
  rangeReturn->limit = rangeReturn->base + Min(RangeSize(rangeReturn), most);
  if (heap->checksSplat)
    HeapCheckVacant(heap, *rangeReturn);
  own->seg->buffer = buffer;
  own->taken = rangeReturn->base;
  return ResOK;
}

Res HeapWalk(Pool pool, ObjectsVisitor visit, void *closure)
{
  const HeapStruct *heap = HeapOfPool(pool);

  for (Index rank = 0; rank < RANKS; ++rank) {
    if (heap->spaces[rank] == NULL)
      continue;
    RING_FOR (node, &heap->spaces[rank]->segs) {
      Seg seg = SEG_OF(spaceRing, node);
      const Word *objects = GcIsUnswept(seg) ? seg->mark : seg->valid;
      for (BTRun run = {0, 0}; BTNextRun(&run, objects, SegGranules(seg));) {
        Res res = visit(pool, SegRunRange(seg, run), closure);
        if (res != ResOK)
          return res;
      }
    }
  }
  return ResOK;
}
