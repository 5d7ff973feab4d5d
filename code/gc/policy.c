/* When to collect, and how much. */

#include "gc/policy.h"

#include <math.h>

#include "gc/gc.h"
#include "os/process.h"

/* The nursery grows while minor collections take more than the first share of
 * the time, and shrinks below the second. A larger one lets more objects die,
 * but takes memory and falls out of the cache. */
#define BUSY_SHARE 0.06
#define IDLE_SHARE 0.015
#define NURSERY_LEAST (2 * MB)
#define NURSERY_USUAL (12 * MB) /* it may be this large in any heap */
#define NURSERY_OF_HEAP 0.25    /* or this fraction of the old space */
#define NURSERY_OF_SCANNED 0.4  /* or this, if each pause scans it all */

/* If more than this survives, tracing the nursery costs more than it saves. */
#define HIGH_SURVIVAL 0.6
enum { MOST_UNTRACED = 8 }; /* nurseries, between samples */

/* The old space may grow by this much for each unit of work that it takes to
 * mark, and by this fraction of its size, before it is collected again. */
#define GROWTH_PER_WORK 0.55
#define GROWTH_PER_BYTE 0.08
#define GROWTH_LEAST (4 * MB)

/* The part of that growth during which a collection in slices runs. More
 * spreads the pauses out; less lets less garbage float. */
#define RUNWAY 0.2
#define SHORTEST_INTERVAL (64 * KB)

/* If the client writes all over a small heap, slices can cost several times
 * what one pause would. So unless it has set a pause time: when slicing has
 * added this much to a collection that would have taken no more than so many
 * pause times, the next so many are not sliced. */
#define COSTLY_SLICES 0.5
enum { UNSLICED_PAUSES = 8, UNSLICED_RUN = 32 };

/* Garbage in an old space that is not growing is collected after this many
 * times its size has been allocated. Fruitless collections double the wait. */
enum { PATIENCE_LEAST = 32, PATIENCE_MOST = 512 };

/* Allocation during a ramp counts for this fraction of its size. */
enum { RAMP_DIVISOR = 4 };

/* Guesses, until there are measurements. */
#define FIRST_COPY_RATE 1e9
#define FIRST_MARK_RATE 2e9

static Size policyScale(Size size, double factor)
{
  double scaled = (double)size * factor;
  return scaled < (double)(SIZE_MAX / 4) ? (Size)scaled : SIZE_MAX / 4;
}

/* Mixes the rate of a sample into an average, if it is large enough to mean
 * something. */
static void policyMeasure(double *rateIO, Size size, double seconds)
{
  if (size >= MB && seconds > 0)
    *rateIO = (*rateIO + (double)size / seconds) / 2;
}

/* What can be done at a rate in one pause. */
static Size policyInPause(const PolicyStruct *policy, double rate)
{
  return policyScale(1, rate * policy->pauseTime * PAUSE_SHARE);
}

/* Under stress, true one time in `odds`. */
static Bool policyChance(Policy policy, uint32_t odds)
{
  policy->random = policy->random * 1664525 + 1013904223;
  return (policy->random >> 16) % odds == 0;
}

void PolicyInit(Gc gc)
{
  gc->policy = (PolicyStruct){.pauseTime = DEFAULT_PAUSE_TIME,
                              .nursery = NURSERY_LEAST,
                              .copyRate = FIRST_COPY_RATE,
                              .resumed = OsNow(),
                              .allowance = GROWTH_LEAST,
                              .stale = (uint64_t)PATIENCE_LEAST * GROWTH_LEAST,
                              .patience = PATIENCE_LEAST,
                              .markRate = FIRST_MARK_RATE};
  gc->defaultChain.capacity = NURSERY_LEAST;
}

void PolicySetPauseTime(Gc gc, double pauseTime)
{
  gc->policy.pauseTime = pauseTime;
  gc->policy.strict = true;
  gc->policy.unsliced = 0;
  PolicyReview(gc);
}

static Bool policySlices(Gc gc)
{
  return TrackerIsPrecise(&gc->tracker) && gc->policy.unsliced == 0;
}

/* The least growth of the old space that any chain in use asks for. */
static Size policyLeastGrowth(Gc gc)
{
  Size least = gc->defaultChain.pools > 0 ? GROWTH_LEAST : SIZE_MAX;
  RING_FOR (node, &gc->chains) {
    const ChainStruct *chain = PARENT(ChainStruct, ring, node);
    if (chain->pools > 0)
      least = Min(least,
                  chain->generations > 1 ? chain->oldCapacity : GROWTH_LEAST);
  }
  return least == SIZE_MAX ? GROWTH_LEAST : least;
}

/* The bytes that could still be allocated, in the arena or in segments. */
static Size policyRoom(Gc gc)
{
  Size used = gc->policy.live + gc->policy.grown;
  return Min(ArenaRoom(gc->arena), SIZE_MAX / 4) + GcSize(gc) -
         Min(used, GcSize(gc));
}

/* Leaves room to copy into, and for the client's other calls. */
static void policySizeNursery(Gc gc)
{
  gc->defaultChain.capacity =
      Min(gc->policy.nursery, Max(policyRoom(gc) / 2, SEG_SIZE));
}

void PolicyReview(Gc gc)
{
  Policy policy = &gc->policy;
  Size growth =
      policyScale(Min(policy->lastWork, policy->live), GROWTH_PER_WORK) +
      policyScale(policy->live, GROWTH_PER_BYTE);
  Size most = Max((policyRoom(gc) + policy->grown) / 4 * 3, policy->live / 16);

  policy->allowance = Min(Max(growth, policyLeastGrowth(gc)), most);
  policy->runway = policy->lastWork > policyInPause(policy, policy->markRate) &&
                           policySlices(gc)
                       ? policyScale(policy->allowance, RUNWAY)
                       : 0;
  policySizeNursery(gc);
}

void PolicyAllocated(Gc gc, const HeapBufferStruct *own, Size size)
{
  Policy policy = &gc->policy;

  policy->allocated += size;
  if (own->tenured) {
    policy->grown += size;
  } else {
    policy->young += size;
    own->space->heap->chain->young +=
        own->buffer.ramps > 0 ? size / RAMP_DIVISOR : size;
  }
}

static Bool policyHasGrown(const PolicyStruct *policy)
{
  Size grown = policy->grown + (policy->untraced ? policy->young : 0);
  return grown + policy->runway >= policy->allowance;
}

Bool PolicyIsDue(Gc gc, const HeapBufferStruct *own, Size size)
{
  Policy policy = &gc->policy;
  const ChainStruct *chain = own->space->heap->chain;

  /* Other threads must not keep a large object from ever being committed. */
  if (own->buffer.trips > 0 && (size > LARGE_SIZE || gc->stress > 0))
    policy->quietUntil =
        policy->allocated + ((uint64_t)size << Min(own->buffer.trips, 16));
  if (gc->clamped || policy->allocated < policy->quietUntil)
    return false;

  if (gc->stress > 0 && ++policy->fills % gc->stress == 0)
    return true;
  if (gc->phase != PhaseIDLE)
    return policy->allocated + size - policy->slicedAt >= policy->interval;
  if (policyHasGrown(policy))
    return true;
  if (policy->untraced)
    return policy->allocated >= policy->sampleAt;
  return chain->young > 0 && chain->young + size > chain->capacity;
}

const char *PolicyWhyMajor(Gc gc)
{
  const PolicyStruct *policy = &gc->policy;
  Size expected = Max(policy->footprint, policy->live + policy->allowance) +
                  policy->young + gc->defaultChain.capacity;

  if (gc->needsMajor)
    return "A pool has been destroyed.";
  if (policy->wanted)
    return "A ramp has ended.";
  if (policyHasGrown(policy))
    return "The old space has grown.";
  if (policy->allocated >= policy->stale)
    return "The old space has not been collected for a long time.";
  if (policy->grown > 0 && gc->defaultChain.pools > 0 &&
      GcSize(gc) / 2 > expected)
    return "The old space is fragmented.";
  return NULL;
}

Plan PolicyPlan(Gc gc, const char **whyReturn)
{
  Policy policy = &gc->policy;

  if (gc->phase != PhaseIDLE)
    return PlanSLICE;
  if (gc->needsMajor || policy->untraced) {
    *whyReturn = PolicyWhyMajor(gc);
    return *whyReturn != NULL ? PlanMAJOR : PlanPROMOTE;
  }
  if (gc->stress > 0) {
    *whyReturn = "RANGELAND_STRESS is set.";
    return policyChance(policy, 64)   ? PlanFULL
           : policyChance(policy, 32) ? PlanPROMOTE
           : policyChance(policy, 32) ? PlanMAJOR
                                      : PlanMINOR;
  }
  *whyReturn = "The nursery is full.";
  return PlanMINOR;
}

Bool PolicyExpectsSurvival(Gc gc)
{
  if (gc->stress > 0)
    return policyChance(&gc->policy, 16);
  return gc->policy.streak > 0 || gc->phase != PhaseIDLE;
}

Bool PolicyWantsTracking(Gc gc)
{
  if (gc->phase == PhaseCLEAR)
    return false;
  return gc->phase == PhaseMARK || !RingIsEmpty(&gc->candidates) ||
         !gc->policy.untraced;
}

static void policyEmptyNursery(Gc gc)
{
  gc->policy.young = 0;
  gc->defaultChain.young = 0;
  RING_FOR (node, &gc->chains)
    PARENT(ChainStruct, ring, node)->young = 0;
}

/* The largest nursery that is worth its memory. If all of it survived, it could
 * still be copied in about a pause. */
static Size policyLargestNursery(Gc gc)
{
  const PolicyStruct *policy = &gc->policy;
  Size old = policy->live + policy->grown;

  /* Without a tracker, every pause scans the old space in any case. */
  if (!TrackerIsPrecise(&gc->tracker))
    return Max(NURSERY_USUAL, policyScale(old, NURSERY_OF_SCANNED));
  return Min(
      Max(NURSERY_USUAL, policyScale(old, NURSERY_OF_HEAP)),
      policyScale(NURSERY_USUAL, policy->pauseTime / DEFAULT_PAUSE_TIME));
}

void PolicyMinorEnded(Gc gc, Size condemned, Size survived, double start)
{
  Policy policy = &gc->policy;
  double now = OsNow();
  double share = (now - start) / (now - policy->resumed);
  Size largest = policyLargestNursery(gc);
  Size cycle = Max(policy->young, SEG_SIZE);

  if (survived > condemned / 8)
    policyMeasure(&policy->copyRate, survived, now - start);
  policy->resumed = now;
  policy->grown += survived;

  Bool adaptive = gc->defaultChain.young > policy->young / 2;
  if ((double)survived > HIGH_SURVIVAL * (double)condemned && gc->stress == 0 &&
      (!adaptive || policy->streak > 0 || policy->nursery >= largest / 2)) {
    ++policy->streak;
    policy->untraced = true;
    policy->sampleAt =
        policy->allocated +
        Max(policyScale(cycle, (double)Min((Count)1 << Min(policy->streak, 8),
                                           MOST_UNTRACED)),
            policy->steady && policy->streak > 1 ? 2 * policy->allowance : 0);
  } else {
    policy->untraced = false;
    policy->streak = 0;
  }

  /* Only the time that survivors take depends on the size of the nursery. */
  double budget = policy->pauseTime * PAUSE_SHARE;
  double pause = TrackerIsPrecise(&gc->tracker) ? now - start : 0;
  if (pause > budget && (double)survived / policy->copyRate > pause / 2)
    policy->nursery = policyScale(policy->nursery, budget / pause);
  else if (share > BUSY_SHARE)
    policy->nursery +=
        pause < budget / 2 ? policy->nursery : policy->nursery / 8;
  else if (share < IDLE_SHARE)
    policy->nursery -= policy->nursery / 16;
  policy->nursery = Max(Min(policy->nursery, largest), NURSERY_LEAST);
  policyEmptyNursery(gc);
  policySizeNursery(gc);
}

void PolicyPromotedAll(Gc gc)
{
  gc->policy.grown += gc->policy.young;
  if (gc->policy.allocated >= gc->policy.sampleAt)
    gc->policy.untraced = false;
  gc->policy.resumed = OsNow();
  policyEmptyNursery(gc);
}

void PolicyMajorStarted(Gc gc)
{
  Policy policy = &gc->policy;

  policy->wanted = false;
  policy->startedAt = policy->slicedAt = policy->allocated;
  policy->interval = 0;
  policy->expectedWork = policy->lastWork + policy->grown / 2 + 1;
  policy->work = policy->roundAt = 0;
  policy->lastRound = SIZE_MAX;
  policy->rounds = 0;
  policy->time = policy->overhead = 0;
}

/* The allocation over which the collection under way is spread. */
static Size policyRunway(const PolicyStruct *policy)
{
  return policyScale(policy->allowance, RUNWAY) + 1;
}

void PolicyBudgetSlice(Gc gc, double start)
{
  const PolicyStruct *policy = &gc->policy;
  uint64_t spent = policy->allocated - policy->startedAt;
  double pace = (double)policy->expectedWork / (double)policyRunway(policy);

  /* Slices get nowhere if every page is dirty at each; and a collection that
   * the client keeps outrunning has to end some time. */
  if (!policySlices(gc) || spent / 2 > policy->allowance)
    TraceSetBudget(&gc->trace, INFINITY, SIZE_MAX);
  else if (gc->stress > 0)
    TraceSetBudget(&gc->trace, start,
                   Max(policy->expectedWork, policy->work) / 4);
  else
    TraceSetBudget(&gc->trace, start + policy->pauseTime * PAUSE_SHARE,
                   Min(policyScale(SHORTEST_INTERVAL, pace), MB));
}

void PolicyRoundBegins(Gc gc)
{
  Policy policy = &gc->policy;
  Size work = policy->work + gc->trace.work;

  /* A round finds what was made during the one before. Unless the rounds are
   * getting shorter, none will ever fit in a pause. */
  if (policy->rounds++ > 0) {
    Size round = work - policy->roundAt;
    if (round > policy->lastRound / 4 * 3)
      TraceSetDeadline(&gc->trace, INFINITY);
    policy->lastRound = round;
  }
  policy->roundAt = work;
}

void PolicySliceEnded(Gc gc, double start)
{
  Policy policy = &gc->policy;
  Size work = gc->trace.work;
  Size runway = policyRunway(policy);
  Size spent = (Size)(policy->allocated - policy->startedAt);

  double time = OsNow() - start;
  policyMeasure(&policy->markRate, work, time);

  /* Opening is matched by arming, and by the misses that follow both. */
  if (policy->time > 0)
    policy->overhead +=
        3 * gc->tracker.openTime +
        time * (double)Min(gc->trace.rescanned, work) / (double)(work + 1);
  policy->time += time;
  policy->work += work;
  policy->slicedAt = policy->allocated;

  /* Share what is left of the runway among the slices that seem to be left. */
  Size left = policy->expectedWork - Min(policy->work, policy->expectedWork);
  Size interval = policyScale(runway - Min(spent, runway),
                              (double)work / (double)(left + 2 * work + 1));
  policy->interval = gc->phase == PhaseMARK
                         ? Max(Min(interval, work / 4), 8 * SHORTEST_INTERVAL)
                         : 8 * SHORTEST_INTERVAL;
  policy->interval = Min(policy->interval, Max(work, SHORTEST_INTERVAL));
}

/* Decides whether the next major collections are to be sliced. */
static void policyJudgeSlices(Gc gc, Size live)
{
  Policy policy = &gc->policy;
  double plain = policy->time + (OsNow() - gc->pausedAt) - policy->overhead;
  Bool brief = plain < UNSLICED_PAUSES * policy->pauseTime;

  if (policy->unsliced > 0)
    policy->unsliced =
        brief && live / 3 < policy->judged / 2 ? policy->unsliced - 1 : 0;
  else if (!policy->strict && gc->tracker.kind == TrackerKERNEL &&
           gc->stress == 0 && brief &&
           policy->overhead > COSTLY_SLICES * plain && policy->steady)
    policy->unsliced = UNSLICED_RUN;
  if (policy->unsliced == UNSLICED_RUN)
    policy->judged = live;
}

void PolicyMajorEnded(Gc gc, Size condemned, Size live)
{
  Policy policy = &gc->policy;
  Bool fruitless = condemned - live < condemned / 8;

  policy->patience = fruitless && policy->allocated >= policy->stale
                         ? Min(2 * policy->patience, PATIENCE_MOST)
                         : (fruitless ? policy->patience : PATIENCE_LEAST);
  policy->stale =
      policy->allocated + (uint64_t)policy->patience * Max(live, GROWTH_LEAST);
  policy->steady = condemned - live > policy->grown / 2;
  policyJudgeSlices(gc, live);
  policy->live = live;
  policy->footprint = GcSize(gc);
  policy->grown = 0;
  policy->lastWork = policy->work + gc->trace.work;
  policy->resumed = OsNow();
  PolicyReview(gc);

  /* Keep as much spare memory as the heap will want before the next one. */
  Commit commit = &gc->arena->commit;
  Size holes = policy->footprint - Min(live, policy->footprint);
  commit->target =
      CommitSize(gc->arena) - commit->spare + policy->nursery +
      Min(policy->allowance - Min(holes, policy->allowance), SIZE_MAX / 4);
}

Size PolicyCopyBudget(Gc gc)
{
  return policyInPause(&gc->policy, gc->policy.copyRate) / 2;
}

Bool PolicyIdleMajor(Gc gc, double seconds)
{
  const PolicyStruct *policy = &gc->policy;
  Size fresh = policy->grown + policy->young;

  return policy->allocated > policy->slicedAt &&
         policy->allocated - policy->slicedAt >= policy->live / 8 &&
         (double)(policy->lastWork + fresh) / policy->markRate < seconds;
}

Bool PolicyIdleMinor(Gc gc, double seconds)
{
  const PolicyStruct *policy = &gc->policy;
  return !gc->needsMajor && policy->young > gc->defaultChain.capacity / 2 &&
         (double)policy->young / policy->copyRate < seconds;
}
