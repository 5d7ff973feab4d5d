/* Automatic pools. */

#include "gc/heap.h"

#include "gc/block.h"
#include "gc/major.h"
#include "gc/walk.h"
#include "land/class.h"

static Bool heapSuitsFormat(const HeapStruct *heap, const FormatStruct *format)
{
  return format->skip != NULL &&
         (!heap->traits.scanned || format->scan != NULL) &&
         (!heap->traits.moves ||
          (format->forward != NULL && format->isForwarded != NULL));
}

Res HeapReadTenured(Bool *tenuredIO, const ChainStruct *chain, ArgList args)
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
  Format format = NULL;

  heap->traits = traits;
  RingInit(&heap->pins);
  RingInit(&heap->finals);
  Res res = traits.formatless ? ResOK : FormatFromArgs(&format, arena, args);
  if (res != ResOK)
    return res;
  if (format != NULL && !heapSuitsFormat(heap, format))
    return ResPARAM;

  heap->format = format != NULL ? format : &BlockFormat;
  heap->interior = format == NULL || ARG_OR(args, MPS_KEY_INTERIOR, true) != 0;
  heap->chain = ARG_OR(args, MPS_KEY_CHAIN, &gc->defaultChain);
  REQUIRE(ChainCheck(heap->chain), "MPS_KEY_CHAIN is not a live chain");
  REQUIRE(heap->chain->arena == arena, "the chain belongs to another arena");
  res = HeapReadTenured(&heap->tenured, heap->chain, args);
  if (res != ResOK)
    return res;

  GcAddHeap(gc, heap);
  if (format != NULL)
    FormatAttach(format, pool);
  pool->alignment = heap->format->alignment;
  ReservoirCover(&arena->reservoir, pool->alignment);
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
  if (pool->format != NULL)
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
  RING_FOR (node, &pool->buffers)
    size -= HeapBufferUnsynced(PARENT(BufferStruct, poolRing, node));
  return size;
}

mps_ternary_t HeapIsEmpty(Pool pool)
{
  return Ternary(pool->poolClass->freeSize(pool) == HeapTotalSize(pool));
}

mps_ternary_t HeapResolve(Range objectReturn, Pool pool, Addr interior)
{
  Seg seg = SegOfAddr(pool->arena, interior);
  return Ternary(seg != NULL && seg->tract.pool == pool &&
                 WalkFindObject(objectReturn, seg, interior));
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

Bool HeapDescribe(Pool pool, mps_lib_FILE *stream)
{
  static const char *const ranks[] = {[RankAMBIG] = "ambiguous",
                                      [RankEXACT] = "exact",
                                      [RankEPHEMERON] = "ephemeron",
                                      [RankWEAK] = "weak"};
  const HeapStruct *heap = HeapOfPool(pool);
  Bool ok = true;

  for (Index rank = 0; ok && rank < RANKS; ++rank) {
    const SpaceStruct *space = heap->spaces[rank];
    Count segs = 0;
    Count young = 0;
    if (space == NULL)
      continue;
    RING_FOR (node, &space->segs) {
      ++segs;
      young += SegIsYoung(SEG_OF(spaceRing, node));
    }
    ok = LandPrint(
        stream, "  %s objects: %zu bytes of segments, %zu young of %zu\n",
        space->scanned ? ranks[rank] : "leaf", space->size, young, segs);
  }
  return ok;
}
