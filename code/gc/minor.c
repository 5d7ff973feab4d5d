/* Minor collections, in the order in which they happen.
 *
 * The invariant: an old object that refers to a young one is on a dirty page.
 * So the roots and the dirty pages lead to every young object that is live.
 */

#include "gc/minor.h"

#include <math.h>

#include "gc/age.h"
#include "gc/copy.h"
#include "gc/dirty.h"
#include "gc/quarantine.h"
#include "gc/settle.h"
#include "gc/verify.h"

/* A nursery segment in which no more than this fraction is pinned stays young
 * for one more cycle. Most pins are brief, and then the segment is saved. */
enum { LINGER_DIVISOR = 4 };

/* The zones of the young objects. Outside the nursery they lie among old ones,
 * and stripes as narrow as a region tell them apart better than the arena's. */
static void minorSetZones(Trace trace, Bool inNursery)
{
  const ArenaStruct *arena = trace->gc->arena;
  Shift shift = ChunkZoneShift(arena->largest);

  if (!inNursery)
    shift = (Shift)Min(shift, HighestBit(REGION_GRAINS * arena->grainSize));
  trace->zoneShift = shift;
  trace->white = ZONES_NONE;
  RING_FOR (node, &trace->gc->young) {
    const SegStruct *seg = SEG_OF(ageRing, node);
    for (Addr addr = AlignDown(seg->base, (Size)1 << shift);
         seg->used > seg->oldSize && addr < seg->limit &&
         trace->white != ZONES_ALL;
         addr += (Size)1 << shift)
      trace->white |= ZoneOfAddr(addr, shift);
  }
}

/* Decides what will happen to the survivors in each young segment. */
static Size minorCondemn(Gc gc)
{
  Size condemned = 0;
  Size inNursery = 0;
  RangeStruct moving = RangeOf(UINTPTR_MAX, 0);
  Bool parallel = true;

  RING_FOR (node, &gc->young) {
    Seg seg = SEG_OF(ageRing, node);
    const SpaceStruct *space = seg->space;

    RingRemove(&seg->holeRing);
    seg->kept = seg->oldSize > 0;
    if (seg->used == seg->oldSize)
      continue;
    condemned += seg->used - seg->oldSize;
    inNursery += seg->inNursery ? seg->used - seg->oldSize : 0;
    if (space->moves && !seg->large && !seg->stays && !seg->held) {
      seg->tract.state = seg->kept ? SegMIXED : SegMOVING;
      seg->sought = !seg->kept && !seg->lingered;
      parallel &= space->parallel;
      moving.base = Min(moving.base, seg->base);
      moving.limit = Max(moving.limit, seg->limit);
    }
  }
  minorSetZones(&gc->trace, inNursery > condemned / 2);
  TraceBegin(&gc->trace, &CopyKind, parallel);
  gc->trace.moving = moving.limit > 0 ? moving : RangeOf(0, 0);
  return condemned;
}

/* A young object with ambiguous references may turn out to be live after
 * copying has begun. So whatever it might refer to is pinned now. */
static void minorPinForYoung(Gc gc)
{
  Tracer tracer = &gc->trace.main;

  tracer->white = SegMOVING;
  RING_FOR (node, &gc->young) {
    Seg seg = SEG_OF(ageRing, node);
    if (seg->space->rank != RankAMBIG)
      continue;
    for (BTRun run = {0, 0}; BTNextRun(&run, seg->valid, SegGranules(seg));)
      TraceScan(tracer, seg, SegRunRange(seg, run));
  }
  tracer->white = SegYOUNG;
}

/* All pinning ends before any copying starts. Returns the ranks whose dirty
 * pages are still to be scanned. */
static Ranks minorPin(Gc gc)
{
  TraceRoots(&gc->trace, RankAMBIG);
  if (gc->sizeOfRank[RankAMBIG] == 0 || RangeIsEmpty(&gc->trace.moving))
    return RANKS_OF(RankAMBIG) | RANKS_OF(RankEXACT);
  DirtyPin(&gc->trace);
  minorPinForYoung(gc);
  return RANKS_OF(RankEXACT);
}

static void minorTrace(Trace trace, Ranks dirty)
{
  TraceRoots(trace, RankEXACT);
  TraceRoots(trace, RankEPHEMERON);
  (void)TraceDrain(trace);
  (void)DirtyTrace(trace, dirty | RANKS_OF(RankEPHEMERON), dirty);
  Settle(trace);
}

/* Keeps dirty the old segments that refer to objects which may stay young. */
static void minorRemember(Gc gc)
{
  for (Seg seg = gc->trace.remembering; seg != NULL;
       seg = seg->nextRemembering) {
    if (!SegIsYoung(seg)) {
      seg->remembers = false;
      SegDirty(seg);
    }
  }
  gc->trace.remembering = NULL;
}

/* Frees the dead, and makes the survivors old. Returns their size. */
static Size minorSweep(Seg seg)
{
  Bool lingers = seg->sought;
  Bool remembers = seg->remembers;

  seg->tract.state = SegYOUNG;
  seg->sought = seg->remembers = false;
  if (!seg->kept) {
    SegEmpty(seg);
    SpaceFile(seg);
    return 0;
  }

  SegSweep(seg);
  Size survived = seg->used - seg->oldSize;
  if (lingers && !seg->tracked && seg->used <= SegSize(seg) / LINGER_DIVISOR) {
    SegClearMarks(seg);
    seg->lingered = true;
    seg->holeBound = 0; /* nothing more is allocated in it meanwhile */
  } else {
    AgeMature(seg);
    if (remembers)
      SegDirty(seg);
  }
  return survived;
}

MinorOutcome MinorCollect(Gc gc)
{
  MinorOutcome outcome = {0};

  REQUIRE(!gc->needsMajor &&
              (gc->phase == PhaseIDLE || gc->phase == PhaseCOMPACT),
          "a minor collection was started when a major one was needed");
  ++gc->minors;
  GcTrapBuffers(gc);
  AgePromoteTenured(gc);
  QuarantineRelease(gc, false);
  AgeFreeIdle(gc); /* a whole cycle has passed without a use for them */
  TraceSetBudget(&gc->trace, INFINITY, SIZE_MAX);

  outcome.condemned = minorCondemn(gc);
  ObserveStep(gc, "pin");
  Ranks dirty = minorPin(gc);
  ObserveStep(gc, "trace young objects");
  minorTrace(&gc->trace, dirty);
  for (Index i = 0; CrewTracer(gc, i) != NULL; ++i)
    outcome.copied += CopyFinish(CrewTracer(gc, i));
  if (outcome.copied > 0)
    MovesNote(&gc->moves, MovedYOUNG);
  if (gc->verify)
    Verify(gc);

  ObserveStep(gc, "sweep young objects");
  minorRemember(gc);
  outcome.survived = outcome.copied;
  gc->sweepingYoung = true;
  RING_FOR (node, &gc->young)
    outcome.survived += minorSweep(SEG_OF(ageRing, node));
  gc->sweepingYoung = false;
  return outcome;
}
