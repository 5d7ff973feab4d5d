/* Pacing the slices of a major collection. */

#include "gc/pace.h"

#include <math.h>

#include "gc/gc.h"
#include "os/process.h"

/* The least allocation between slices that have got far, and between any. */
#define USUAL_INTERVAL (512 * KB)
#define SHORTEST_INTERVAL (64 * KB)

/* If the client writes all over a small heap, slices can cost several times
 * what one pause would. So unless it has set a pause time: when slicing has
 * added this much to collecting a heap of up to this size, the next so many
 * collections are not sliced, as long as they take no more than so many pause
 * times and the heap is not growing fast past its largest size. */
#define COSTLY_SLICES 0.35
#define UNSLICED_LIVE (128 * MB)
enum { UNSLICED_PAUSES = 12, UNSLICED_RUN = 32 };

/* This many rounds that gain nothing are taken to be more than a burst. */
enum { SETBACKS = 3 };

/* About what a write to an armed page costs, in seconds, with what follows. */
#define FAULT_TIME 5e-6

/* Disarming is matched by arming, and by the misses that follow both. */
enum { OPEN_FACTOR = 3 };

/* A guess, until there are measurements. */
#define FIRST_RATE 2e9

void PaceInit(Gc gc)
{
  gc->pace = (PaceStruct){.rate = FIRST_RATE};
}

/* Slices get nowhere if every page is dirty at each. */
static Bool paceSlices(Gc gc)
{
  return TrackerIsPrecise(&gc->tracker) &&
         (gc->pace.unsliced == 0 || gc->policy.strict ||
          PolicyOldSize(&gc->policy) > 3 * UNSLICED_LIVE / 2);
}

Bool PaceExpectsSlices(Gc gc)
{
  return paceSlices(gc) &&
         gc->pace.lastWork > PolicyInPause(&gc->policy, gc->pace.rate);
}

void PaceStart(Gc gc)
{
  Pace pace = &gc->pace;

  pace->startedAt = pace->slicedAt = gc->policy.allocated;
  pace->interval = pace->work = pace->rounds = pace->setbacks = 0;
  pace->expectedWork = pace->lastWork + gc->policy.grown / 2 + 1;
  pace->lastRound = 0;
  pace->time = pace->overhead = 0;
}

static Size paceRunway(Gc gc)
{
  return PolicyScale(gc->policy.allowance, RUNWAY) + 1;
}

static Size paceSpent(Gc gc)
{
  return (Size)(gc->policy.allocated - gc->pace.startedAt);
}

/* A collection that the client keeps outrunning has to end some time, and soon
 * if it has used more memory than is left. */
static Bool paceIsOutrun(Gc gc)
{
  Size spent = paceSpent(gc);
  return spent / 2 > gc->policy.allowance ||
         (spent > paceRunway(gc) && spent > PolicyRoom(gc));
}

void PaceSetBudget(Gc gc)
{
  const PaceStruct *pace = &gc->pace;
  double needed = (double)pace->expectedWork / (double)paceRunway(gc);

  if (!paceSlices(gc) || paceIsOutrun(gc))
    TraceSetBudget(&gc->trace, INFINITY, SIZE_MAX);
  else if (gc->stress > 0)
    TraceSetBudget(&gc->trace, 0, Max(pace->expectedWork, pace->work) / 4);
  else
    TraceSetBudget(&gc->trace, gc->pausedAt + PolicyTraceTime(&gc->policy),
                   Min(PolicyScale(SHORTEST_INTERVAL, needed), MB));
}

/* A round finds what was made and written during the one before. If the rounds
 * stop getting shorter, and the dirty pages fewer, none will ever fit in a
 * pause, so this one is the last. One that was cut short is no standard, so the
 * standard falls only by half. */
void PaceBeginRound(Gc gc)
{
  Pace pace = &gc->pace;
  Size work = pace->work + gc->trace.work;
  Size round = work - pace->roundAt;
  Size dirty = TrackerDirtySize(&gc->tracker);

  if (pace->rounds > 1 && round >= pace->lastRound / 4 * 3 &&
      dirty >= pace->lastDirty && ++pace->setbacks >= SETBACKS)
    TraceSetDeadline(&gc->trace, INFINITY);
  if (pace->rounds++ > 0)
    pace->lastRound = Max(round, pace->lastRound / 2);
  pace->lastDirty = dirty;
  pace->roundAt = work;
}

void PaceEndSlice(Gc gc, double start)
{
  Pace pace = &gc->pace;
  Size work = gc->trace.work;
  double time = OsNow() - start;

  PolicyMeasure(&pace->rate, work, time);
  if (pace->time > 0)
    pace->overhead +=
        OPEN_FACTOR * gc->tracker.openTime +
        FAULT_TIME * (double)gc->tracker.faults +
        time * (double)Min(gc->trace.rescanned, work) / (double)(work + 1);
  pace->time += time;
  pace->work += work;
  pace->slicedAt = gc->policy.allocated;

  /* Share what is left of the runway among the slices that seem to be left, and
   * in any case let the client allocate much less than was just marked. */
  Size left = pace->expectedWork - Min(pace->work, pace->expectedWork);
  Size runway = paceRunway(gc) - Min(paceSpent(gc), paceRunway(gc));
  Size fair = PolicyScale(runway, (double)work / (double)(left + 2 * work + 1));
  pace->interval = Max(Min(fair, work / 4),
                       Min(USUAL_INTERVAL, Max(work / 4, SHORTEST_INTERVAL)));
}

void PaceEnd(Gc gc, Size live)
{
  Pace pace = &gc->pace;
  double plain = pace->time + (OsNow() - gc->pausedAt) - pace->overhead;
  Bool growing = live - live / 4 > pace->mostLive;

  pace->mostLive = Max(pace->mostLive, live);
  pace->lastWork = pace->work + gc->trace.work;
  pace->lastSpent = paceSpent(gc);
  if (live > UNSLICED_LIVE || growing) {
    pace->unsliced = 0;
  } else if (pace->unsliced > 0) {
    pace->unsliced =
        plain < UNSLICED_PAUSES * gc->policy.pauseTime ? pace->unsliced - 1 : 0;
  } else if (gc->tracker.kind == TrackerKERNEL && gc->stress == 0 &&
             pace->overhead > COSTLY_SLICES * plain) {
    pace->unsliced = UNSLICED_RUN;
  }
}
