/* The loop that scans grey objects. With the fix functions and the client's
 * methods, it is the critical path of a collection. */

#include "gc/ephemeron.h"
#include "gc/gc.h"
#include "gc/grey.h"

enum {
  /* Objects wait in a queue this long while they are fetched into the cache. */
  PREFETCH_QUEUE = 8,

  /* The work between looks at the clock and at the other tracers. */
  CHECK_WORK = 16 * 1024,

  /* What it costs to mark an object that need not be scanned. */
  LEAF_WORK = 32,

  /* A large object is scanned in parts of this size, if its format can. */
  PART_SIZE = 4096
};

static ALWAYS_INLINE void drainSetBits(Seg seg, Index base, Index limit,
                                       Bool shared)
{
  if (!shared) {
    BTSetShortRange(seg->mark, base, limit);
    return;
  }
  /* Only the words at either end can be shared with other objects. */
  Word bits = BTFrom(base);
  for (; (base ^ (limit - 1)) >= WORD_BITS; bits = ~(Word)0) {
    if (bits == ~(Word)0)
      AO_store((AO_t *)&seg->mark[base / WORD_BITS], bits);
    else
      AO_or((AO_t *)&seg->mark[base / WORD_BITS], bits);
    base = AlignDown(base, WORD_BITS) + WORD_BITS;
  }
  AO_or((AO_t *)&seg->mark[base / WORD_BITS], bits & BTThrough(limit - 1));
}

/* Marks the rest of an object whose first bit is marked. Returns its size. */
static ALWAYS_INLINE Size drainCover(Seg seg, Addr ref, Bool shared)
{
  Size size = PtrAddr(seg->space->format.skip(AddrPtr(ref))) - ref;
  Size offset = ref - seg->origin;

  if (UNLIKELY(size - 1 >= SegSize(seg) - offset))
    SegBadSkip(seg, ref, size);
  drainSetBits(seg, offset >> seg->shift, (offset + size) >> seg->shift,
               shared);
  return size;
}

/* Scans a range of a large segment whose format can scan part of an object. The
 * range need not be whole objects. */
static void drainScanPart(Tracer tracer, Seg seg, RangeStruct range)
{
  Trace trace = tracer->trace;
  const FormatStruct *format = &seg->space->format;
  RangeStruct first;
  RangeStruct last;

  if (!SegFindObject(&first, seg, range.base))
    return;
  if (range.limit > first.limit) { /* the client has made it many objects */
    if (SegFindObject(&last, seg, range.limit - 1))
      TraceScan(tracer, seg, RangeOf(first.base, last.limit));
    return;
  }

  /* Halving gives other tracers something large to take. */
  while (RangeSize(&range) >= (Size)2 * PART_SIZE) {
    Addr middle = AlignDown(range.base + RangeSize(&range) / 2, PART_SIZE);
    if (middle + format->header >= range.limit)
      break;
    GreyPushRange(tracer, seg, RangeOf(middle, range.limit));
    range.limit = middle;
  }
  TracerLock(tracer);
  TrackerOpenAround(&trace->gc->tracker, range);
  TracerUnlock(tracer);
  TraceCheckScan(format->scanPart(&tracer->ss,
                                  AddrPtr(first.base + format->header),
                                  AddrPtr(range.base), AddrPtr(range.limit)));
  if (tracer->sawSought)
    TraceRememberPart(tracer, seg, range);
  tracer->work += RangeSize(&range);
}

static NOINLINE void drainScanUnusual(Tracer tracer, Seg seg, Grey grey)
{
  Addr base = grey.ref - seg->space->format.header;
  RangeStruct range = RangeOf(base, base + grey.size);

  if (SpaceScansParts(seg))
    drainScanPart(tracer, seg, range);
  else
    TraceScan(tracer, seg, range);
}

static NOINLINE void drainOpen(Tracer tracer, Seg seg)
{
  Gc gc = tracer->trace->gc;

  TracerLock(tracer);
  TrackerOpenAround(&gc->tracker, SegRange(seg));
  seg->opened = gc->pauses;
  TracerUnlock(tracer);
}

static ALWAYS_INLINE void drainScanPlain(Tracer tracer, Seg seg, Grey grey)
{
  TraceCheckScan(seg->space->format.scan(&tracer->ss, AddrPtr(grey.ref),
                                         AddrPtr(grey.ref + grey.size)));
  if (UNLIKELY(tracer->sawSought))
    TraceRemember(tracer, seg);
  tracer->work += grey.size;
}

static ALWAYS_INLINE void drainOne(Tracer tracer, Grey grey, Bool major,
                                   Bool shared, unsigned pause)
{
  Seg seg = PARENT(SegStruct, tract, TracerTract(tracer, grey.ref));
  const SpaceStruct *space = seg->space;

  if (shared && UNLIKELY(!space->parallel)) {
    GreyDefer(tracer, grey);
    return;
  }
  if (grey.size == 0)
    grey.size = drainCover(seg, grey.ref, shared);
  if (!space->scanned) {
    tracer->work += LEAF_WORK + grey.size / WORD_BITS;
  } else if (UNLIKELY(!space->plain || seg->large)) {
    drainScanUnusual(tracer, seg, grey);
  } else {
    /* Scan methods store references back even when they have not changed. */
    if (major && UNLIKELY(seg->opened != pause))
      drainOpen(tracer, seg);
    drainScanPlain(tracer, seg, grey);
  }
}

static ALWAYS_INLINE void drainCopy(Tracer tracer)
{
  Copy copy = tracer->greyCopies;
  Grey grey = {copy->scan + copy->space->format.header,
               copy->alloc - copy->scan};

  tracer->greyCopies = copy->nextGrey;
  copy->queued = false;
  copy->scan = copy->alloc;
  if (grey.size > 0)
    drainScanPlain(tracer, copy->seg, grey);
}

/* Counts the work done, and shares some if another tracer has none. Returns
 * whether to go on. */
static NOINLINE Bool drainCheck(Tracer tracer)
{
  Trace trace = tracer->trace;
  Gc gc = trace->gc;
  Count depth = (Count)(tracer->top - tracer->stack);
  Size work = tracer->work;

  tracer->work = 0;
  if (!TraceSpend(trace, work))
    return false;
  if (!tracer->shared)
    return (depth == 0 && trace->packets == NULL) || !CrewCanHelp(gc);
  if (depth > 0 && CrewIsHungry(gc))
    GreySpill(tracer, (depth + 1) / 2);
  return true;
}

/* Returns true when the tracer can find no more, or false if told to stop. */
static ALWAYS_INLINE Bool drainLoop(Tracer tracer, Bool major, Bool shared)
{
  unsigned pause = tracer->trace->gc->pauses;
  Grey queue[PREFETCH_QUEUE];
  Index head = 0;
  Index tail = 0;

  while (LIKELY(tracer->work < CHECK_WORK) || drainCheck(tracer)) {
    if (!major && tracer->greyCopies != NULL) {
      drainCopy(tracer);
      continue;
    }
    for (; tail - head < PREFETCH_QUEUE && tracer->top > tracer->stack;
         ++tail) {
      Grey grey = *--tracer->top;
      __builtin_prefetch(AddrPtr(grey.ref), 1);
      queue[tail % PREFETCH_QUEUE] = grey;
    }
    if (LIKELY(head != tail))
      drainOne(tracer, queue[head++ % PREFETCH_QUEUE], major, shared, pause);
    else if (!GreyRefill(tracer))
      return true;
  }
  for (; head != tail; ++head)
    GreyPush(tracer, queue[head % PREFETCH_QUEUE].ref,
             queue[head % PREFETCH_QUEUE].size);
  return false;
}

static NOINLINE Bool drainAlone(Tracer tracer)
{
  return tracer->trace->kind->major ? drainLoop(tracer, true, false)
                                    : drainLoop(tracer, false, false);
}

void TracerDrainShared(Tracer tracer)
{
  Bool done = tracer->trace->kind->major ? drainLoop(tracer, true, true)
                                         : drainLoop(tracer, false, true);
  if (!done)
    GreySpillAll(tracer);
}

Bool TraceDrain(Trace trace)
{
  Tracer tracer = &trace->main;

  while (!trace->expired) {
    if (!drainAlone(tracer)) {
      if (!trace->expired)
        CrewDrain(trace->gc);
    } else if (!EphemeronResume(trace) && !GreyRecover(trace)) {
      return true;
    }
  }
  return false;
}
