/* Major collections, in the order in which they happen.
 *
 * The invariant, between the slices that mark: a marked object that has been
 * scanned, and refers to one that is not marked, is on a dirty page. So marking
 * is complete when one pause scans the roots and the dirty pages and leaves
 * nothing grey. Nothing moves meanwhile, and new objects are not marked until
 * they are reached.
 */

#include "gc/major.h"

#include <math.h>

#include "gc/age.h"
#include "gc/compact.h"
#include "gc/dirty.h"
#include "gc/grey.h"
#include "gc/settle.h"
#include "gc/verify.h"

/* Clearing or sweeping a segment costs about as much as scanning this fraction
 * of it. */
enum { TABLE_DIVISOR = 128 };

static ALWAYS_INLINE Res majorFix(Tracer tracer, mps_addr_t *refIO, Bool shared)
{
  Addr ref = PtrAddr(*refIO);
  Seg seg = TracerWhiteSeg(tracer, ref, SegOLD);

  if (seg != NULL) {
    if (UNLIKELY(seg->sought))
      tracer->sawSought = true;
    (void)GreyShade(tracer, seg, ref, shared);
  }
  return ResOK;
}

static Res majorFixAlone(Tracer tracer, mps_addr_t *refIO)
{
  return majorFix(tracer, refIO, false);
}

static Res majorFixShared(Tracer tracer, mps_addr_t *refIO)
{
  return majorFix(tracer, refIO, true);
}

static Res majorFixWeak(Tracer tracer, mps_addr_t *refIO)
{
  Addr ref = PtrAddr(*refIO);
  Seg seg = TracerWhiteSeg(tracer, ref, SegOLD);

  if (seg == NULL)
    return ResOK;
  if (BTGet(seg->mark, SegRefGranule(seg, ref))) {
    tracer->sawSought |= seg->sought;
  } else {
    *refIO = NULL;
    tracer->splatted = true;
  }
  return ResOK;
}

static const struct TraceKindStruct majorKind = {.major = true,
                                                 .exact = majorFixAlone,
                                                 .shared = majorFixShared,
                                                 .weak = majorFixWeak};

/* Passes each pending segment to `visit`. False if the budget ran out. */
static Bool majorVisitPending(Gc gc, void (*visit)(Gc gc, Seg seg))
{
  RING_FOR (node, &gc->pending) {
    Seg seg = SEG_OF(cycleRing, node);
    Size work = SegSize(seg) / TABLE_DIVISOR;

    RingRemove(node);
    RingAppend(&gc->segs, node);
    visit(gc, seg);
    if (!TraceSpend(gc->trace, work))
      break;
  }
  return RingIsEmpty(&gc->pending);
}

static void majorClearSeg(Gc gc, Seg seg)
{
  SegClearMarks(seg);
  seg->remembers = seg->awaited = false;
  CompactConsider(gc, seg);
}

static void majorRestart(Gc gc)
{
  GreyDiscard(gc->trace);
  CompactCancel(gc);
  RingAppendAll(&gc->pending, &gc->segs);
  gc->trace->rememberedSize = 0;
  gc->phase = PhaseCLEAR;
}

static Bool majorMark(Gc gc)
{
  Trace trace = gc->trace;
  const Ranks strong =
      RANKS_OF(RankAMBIG) | RANKS_OF(RankEXACT) | RANKS_OF(RankEPHEMERON);

  TraceBegin(trace, &majorKind, ZONES_ALL, true);
  if (!TraceDrain(trace))
    return false;
  TraceRoots(trace, RankAMBIG);
  TraceRoots(trace, RankEXACT);
  TraceRoots(trace, RankEPHEMERON);
  if (!TraceDrain(trace) || !DirtyTrace(trace, strong, strong))
    return false;

  double deadline = trace->deadline;
  Settle(trace);
  trace->deadline = deadline;
  if (gc->verify)
    Verify(gc);
  return true;
}

static void majorBeginSweep(Gc gc)
{
  /* A reserved block may refer to objects that are now dead. */
  GcTrapBuffers(gc);
  TrackerCleanAll(&gc->tracker);
  CompactDecide(gc);
  gc->majorReport.condemned = GcUsed(gc);
  gc->majorReport.live = 0;
  RingAppendAll(&gc->pending, &gc->segs);
  ++gc->sweeps;
  gc->phase = PhaseSWEEP;
}

static void majorSweepSeg(Gc gc, Seg seg)
{
  SegSweep(seg);
  seg->swept = gc->sweeps;
  gc->majorReport.live += seg->used;
  if (seg->remembers && !RingIsEmpty(&gc->candidates))
    TrackerDirty(&gc->tracker, seg);
  seg->remembers = false;
  if (seg->used == 0)
    seg->sought = false;
  SpaceFile(seg);
}

static void majorEnd(Gc gc)
{
  gc->phase = PhaseIDLE;
  PolicyMajorEnded(gc, gc->majorReport.condemned, gc->majorReport.live);
  ReportEnd(gc, &gc->majorReport);
}

/* Brings a collection that has finished marking to an end, moving nothing. */
static void majorHurry(Gc gc)
{
  if (gc->phase != PhaseSWEEP && gc->phase != PhaseCOMPACT)
    return;
  CompactCancel(gc);
  TraceSetBudget(gc->trace, INFINITY, SIZE_MAX);
  (void)majorVisitPending(gc, majorSweepSeg);
  majorEnd(gc);
}

void MajorStart(Gc gc, const char *why)
{
  majorHurry(gc);
  if (gc->phase == PhaseIDLE)
    ReportStart(gc, &gc->majorReport, why);
  AgeFreeIdle(gc);
  majorRestart(gc);
  gc->needsMajor = false;
  PolicyMajorStarted(gc);
}

void MajorAdvance(Gc gc)
{
  if (GcIsMarking(gc))
    AgePromoteAll(gc);

  if (gc->phase == PhaseCOMPACT) {
    CompactCandidates(gc);
    majorEnd(gc);
  }
  if (gc->phase == PhaseCLEAR && majorVisitPending(gc, majorClearSeg)) {
    TrackerCleanAll(&gc->tracker); /* nothing is marked yet */
    gc->phase = PhaseMARK;
  }
  if (gc->phase == PhaseMARK && majorMark(gc))
    majorBeginSweep(gc);
  if (gc->phase == PhaseSWEEP && majorVisitPending(gc, majorSweepSeg)) {
    if (RingIsEmpty(&gc->candidates))
      majorEnd(gc);
    else
      gc->phase = PhaseCOMPACT; /* which gets a pause to itself */
  }
}

void MajorForgetHeap(Gc gc, Heap heap)
{
  Bool last = gc->heapCount == 1;

  if (!last && HeapTotalSize(&heap->pool) == 0)
    return;
  majorHurry(gc);
  if (GcIsMarking(gc))
    majorRestart(gc);
  else
    gc->needsMajor = !last;
  if (last && gc->phase != PhaseIDLE) {
    RingAppendAll(&gc->segs, &gc->pending);
    majorEnd(gc);
  }
}
