/* Packets of grey objects, and what happens when there is no memory for one. */

#include "gc/grey.h"

#include <string.h>

#include "gc/bundle.h"
#include "gc/gc.h"

enum { PACKET_GREYS = GREY_STACK / 2 };

typedef struct PacketStruct {
  Packet next;
  Count count;
  Grey greys[PACKET_GREYS];
} PacketStruct;

/* Puts an empty packet on a list, or returns NULL. The trace is locked. */
static Packet greyAddPacket(Tracer tracer, Packet next)
{
  void *block;
  if (ControlAlloc(&block, tracer->arena, sizeof(PacketStruct)) != ResOK)
    return NULL;
  Packet packet = block;
  packet->next = next;
  packet->count = 0;
  return packet;
}

void GreyMarkRest(Seg seg, Index base, Index limit)
{
  Index last = (limit - 1) / WORD_BITS;

  /* Only the last word can be shared with another object. */
  for (Index w = base / WORD_BITS; w < last; ++w)
    AO_store((AO_t *)&seg->mark[w], ~(Word)0);
  AO_or((AO_t *)&seg->mark[last], BTThrough(limit - 1));
}

void GreyKeep(Tracer tracer, Seg seg, Addr ref)
{
  if (SegIsMarked(seg, ref))
    return;
  Size size = GreySize(seg, ref);
  seg->kept = true;
  if (GreyMark(seg, ref, size, tracer->shared) && seg->space->scanned)
    GreyPush(tracer, ref, size);
}

/* Drops an entry, leaving a note in its segment. The trace is locked. This
 * thread may not be allowed to call `skip`, so it marks only the first bit. */
static void greyOverflow(Tracer tracer, Grey grey)
{
  Seg seg = TracerWhiteSeg(tracer, grey.ref, SegOLD);
  Index first = SegRefGranule(seg, grey.ref);

  AO_or((AO_t *)&seg->mark[first / WORD_BITS], BTBit(first));
  seg->kept = true;
  if (!seg->overflowed) {
    seg->overflowed = true;
    seg->nextOverflowed = tracer->trace->overflowed;
    tracer->trace->overflowed = seg;
  }
}

static void greyPack(Tracer tracer, const Grey *greys, Count count)
{
  Trace trace = tracer->trace;

  if (count == 0)
    return;
  TracerLock(tracer);
  Packet packet = greyAddPacket(tracer, trace->packets);
  if (packet != NULL) {
    packet->count = count;
    memcpy(packet->greys, greys, count * sizeof(Grey));
    trace->packets = packet;
  }
  for (Index i = 0; packet == NULL && i < count; ++i)
    greyOverflow(tracer, greys[i]);
  TracerUnlock(tracer);
}

/* Takes the oldest entries off the stack, to bundles if `bundling`, and else to
 * a packet. Those can outlast the pause, by when an address that is in no
 * segment may be in a new one, so such entries are dropped here. */
static void greyUnstack(Tracer tracer, Count count, Bool bundling)
{
  Count packed = 0;

  for (Index i = 0; i < count; ++i) {
    Grey grey = tracer->stack[i];
    Seg seg = TracerWhiteSeg(tracer, grey.ref, SegOLD);
    if (seg != NULL &&
        (grey.size > 0 || !((bundling && BundleAdd(tracer, seg, grey.ref)) ||
                            SegIsMarked(seg, grey.ref))))
      tracer->stack[packed++] = grey;
  }
  greyPack(tracer, tracer->stack, packed);
  tracer->top -= count;
  memmove(tracer->stack, tracer->stack + count,
          (Size)(tracer->top - tracer->stack) * sizeof(Grey));
}

static Count greyDepth(const TracerStruct *tracer)
{
  return (Count)(tracer->top - tracer->stack);
}

void GreySpill(Tracer tracer)
{
  greyUnstack(tracer, PACKET_GREYS, true);
}

void GreySpillAll(Tracer tracer)
{
  while (greyDepth(tracer) > 0)
    greyUnstack(tracer, Min(greyDepth(tracer), PACKET_GREYS), true);
}

/* Packs references from the oldest bundles, up to but not from `keep`. */
static void greyUnbundle(Tracer tracer, const BundleStruct *keep)
{
  Grey greys[PACKET_GREYS];
  Count count = 0;

  for (Seg seg; count < PACKET_GREYS && tracer->oldest != keep;)
    greys[count++] = (Grey){BundleTake(&seg, tracer), 0};
  greyPack(tracer, greys, count);
}

Bool GreyCanShare(const TracerStruct *tracer)
{
  return greyDepth(tracer) + (tracer->greyCopies != NULL) > 1 ||
         (tracer->oldest != NULL &&
          (tracer->oldest != tracer->newest || greyDepth(tracer) > 0));
}

void GreyShare(Tracer tracer)
{
  Count spare = (greyDepth(tracer) + (tracer->greyCopies != NULL)) / 2;

  if (spare > 0)
    greyUnstack(tracer, spare, false);
  if (tracer->oldest != NULL)
    greyUnbundle(tracer, greyDepth(tracer) > 0 ? NULL : tracer->newest);
}

Bool GreyRefill(Tracer tracer)
{
  Trace trace = tracer->trace;

  TracerLock(tracer);
  Packet packet = trace->packets;
  if (packet != NULL) {
    trace->packets = packet->next;
    memcpy(tracer->stack, packet->greys, packet->count * sizeof(Grey));
    tracer->top = tracer->stack + packet->count;
    ControlFree(tracer->arena, packet, sizeof *packet);
  }
  TracerUnlock(tracer);
  return packet != NULL;
}

void GreyDefer(Tracer tracer, Grey grey)
{
  Trace trace = tracer->trace;

  /* Otherwise, with no memory, a segment could be flagged again for ever. */
  if (grey.size == 0 &&
      SegIsMarked(TracerWhiteSeg(tracer, grey.ref, SegOLD), grey.ref))
    return;
  TracerLock(tracer);
  Packet packet = trace->serialPackets;
  if (packet == NULL || packet->count == PACKET_GREYS)
    packet = greyAddPacket(tracer, packet);
  if (packet != NULL) {
    packet->greys[packet->count++] = grey;
    trace->serialPackets = packet;
  } else {
    greyOverflow(tracer, grey);
  }
  TracerUnlock(tracer);
}

/* Scans every marked object of a segment, completing its marks. Some may have
 * been scanned before, which is harmless. */
static void greyRescan(Tracer tracer, Seg seg)
{
  Count granules = SegGranules(seg);

  for (BTRun run = {0, 0};
       (run.base = BTFindSet(seg->mark, run.limit, granules)) < granules;) {
    RangeStruct object = SegRunRange(seg, run);
    object.limit = FormatSkip(&seg->space->format, object.base);
    run.limit = SegGranule(seg, object.limit);
    BTSetRange(seg->mark, run.base, run.limit);
    TraceScan(tracer, seg, object);
  }
}

Bool GreyRecover(Trace trace)
{
  Packet packet = trace->serialPackets;
  Seg seg = trace->overflowed;

  if (packet != NULL) {
    trace->serialPackets = packet->next;
    packet->next = trace->packets;
    trace->packets = packet;
  } else if (seg != NULL) {
    trace->overflowed = seg->nextOverflowed;
    seg->overflowed = false;
    greyRescan(&trace->main, seg);
  }
  return packet != NULL || seg != NULL;
}

static void greyFreePackets(Arena arena, Packet packet)
{
  for (Packet next; packet != NULL; packet = next) {
    next = packet->next;
    ControlFree(arena, packet, sizeof *packet);
  }
}

void GreyDiscard(Trace trace)
{
  greyFreePackets(trace->gc->arena, trace->packets);
  greyFreePackets(trace->gc->arena, trace->serialPackets);
  trace->packets = trace->serialPackets = NULL;
  for (; trace->overflowed != NULL;
       trace->overflowed = trace->overflowed->nextOverflowed)
    trace->overflowed->overflowed = false;
  trace->main.top = trace->main.stack;
  for (Index i = 0; CrewTracer(trace->gc, i) != NULL; ++i)
    BundleFreeAll(CrewTracer(trace->gc, i));
}
