/* Settling the references that are weaker than exact, in order of strength. */

#include "gc/settle.h"

#include <math.h>

#include "gc/dirty.h"
#include "gc/ephemeron.h"
#include "gc/gc.h"
#include "gc/grey.h"

static void settleSeg(Trace trace, Seg seg)
{
  for (BTRun run = {0, 0}; BTNextRun(&run, seg->mark, SegGranules(seg));)
    GreyPushRange(&trace->main, seg, SegRunRange(seg, run));
  (void)TraceDrain(trace);
}

/* Scans each root and survivor of a rank that may refer to what is condemned.
 */
static void settleRank(Trace trace, Rank rank)
{
  Gc gc = trace->gc;

  TraceRoots(trace, rank);
  (void)TraceDrain(trace);
  if (gc->sizeOfRank[rank] == 0)
    return;

  if (trace->kind->major) {
    RING_FOR (node, &gc->spaces) {
      Space space = PARENT(SpaceStruct, gcRing, node);
      if (space->rank == rank)
        RING_FOR (segNode, &space->segs)
          settleSeg(trace, SEG_OF(spaceRing, segNode));
    }
    return;
  }

  (void)DirtyTrace(trace, RANKS_OF(rank),
                   trace->stage == StageSETTLING ? RANKS_OF(rank) : 0);
  RING_FOR (node, &gc->young) {
    Seg seg = SEG_OF(ageRing, node);
    if (seg->space->rank == rank && seg->kept)
      settleSeg(trace, seg);
  }
}

static void settleEnter(Trace trace, Stage stage)
{
  trace->stage = stage;
  TracerSetRank(&trace->main, RankEXACT);
}

void Settle(Trace trace)
{
  Gc gc = trace->gc;

  ObserveStep(gc, "finalize and clear weak references");
  TraceSetDeadline(trace, INFINITY);
  if (gc->sizeOfRank[RankEPHEMERON] > 0 ||
      !RingIsEmpty(&gc->roots[RankEPHEMERON])) {
    settleEnter(trace, StageWAITING);
    settleRank(trace, RankEPHEMERON);
  }

  FinalTrace(gc, &trace->main);
  (void)TraceDrain(trace);

  EphemeronForget(trace);
  settleEnter(trace, StageSETTLING);
  settleRank(trace, RankEPHEMERON);
  settleRank(trace, RankWEAK);
  GreyDiscard(trace); /* nothing is grey, but there may be spare bundles */
}
