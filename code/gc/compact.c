/* Compacting the old space. */

#include "gc/compact.h"

#include "gc/age.h"
#include "gc/minor.h"

enum {
  /* How full a segment is, in this many steps. */
  STEPS = 16,

  /* A segment that is still less full than this when the next major collection
   * starts has holes that nothing wants. */
  SPARSE_STEPS = 8,

  /* A thorough compaction moves whatever is less full than this. */
  LOOSE_STEPS = 14,

  /* Each of its rounds scans the whole heap, so must free this fraction. */
  GAIN_DIVISOR = 32,

  /* Scanning is about this many times faster than copying. */
  SCAN_SPEED = 3,

  /* A pause to compact must free this fraction of what it scans. */
  SCAN_GAIN = 16,

  /* And this fraction of the heap, since it slows the marker. */
  HEAP_GAIN = 128,

  /* For that reason too, if some candidates turn out not to be worth moving,
   * this many collections look for none. */
  REST = 4
};

/* And at least this much. */
#define LEAST_GAIN (512 * KB)

/* A heap this small is moved altogether, as that costs next to nothing. */
#define SMALL_HEAP (4 * MB)

/* How many bytes of objects one pause may move. */
static Size compactBudget(Gc gc)
{
  return PolicyInPause(&gc->policy, gc->nursery.copyRate) / 3;
}

static Bool compactCanMove(const SegStruct *seg)
{
  return seg->space->moves && !seg->large && !SegIsYoung(seg) && seg->used > 0;
}

/* Old objects in the nursery's zones blunt the zone test, so they count for
 * nothing however many they are. */
static Size compactWeight(const SegStruct *seg)
{
  return seg->inNursery ? 0 : seg->used;
}

static Index compactStep(const SegStruct *seg)
{
  return compactWeight(seg) * STEPS / SegSize(seg);
}

/* The zone test does not matter while the nursery goes untraced. */
static Bool compactIsSparse(Gc gc, const SegStruct *seg)
{
  Size weight = gc->nursery.streak > 0 ? seg->used : compactWeight(seg);
  return weight < SegSize(seg) / STEPS * SPARSE_STEPS;
}

void CompactConsider(Gc gc, Seg seg)
{
  if (gc->thorough || gc->compactRest > 0 || !compactCanMove(seg) ||
      seg->held || seg->buffer != NULL || !compactIsSparse(gc, seg) ||
      gc->candidateSize + seg->used > compactBudget(gc))
    return;
  gc->candidateSize += seg->used;
  seg->sought = true;
  RingRemove(&seg->holeRing);
  RingAppend(&gc->candidates, &seg->ageRing);
}

void CompactCancel(Gc gc)
{
  RING_FOR (node, &gc->candidates) {
    Seg seg = SEG_OF(ageRing, node);
    RingRemove(node);
    seg->sought = false;
    SpaceFile(seg);
  }
  gc->candidateSize = 0;
}

/* Gives up unless the candidates are worth a pause that scans this much. */
static void compactWeigh(Gc gc, Size scanning)
{
  Size size = 0;
  RING_FOR (node, &gc->candidates)
    size += SegSize(SEG_OF(ageRing, node));

  /* Without a tracker, the pause scans everything, and no pause is short. */
  Bool precise = TrackerIsPrecise(&gc->tracker);
  Bool fits = !precise || scanning / SCAN_SPEED <= compactBudget(gc);
  Size least = Max((precise ? scanning : GcSize(gc)) / SCAN_GAIN,
                   Max(GcSize(gc) / HEAP_GAIN, LEAST_GAIN));
  if (gc->stress > 0 || size == 0 || (fits && size >= least))
    return;
  CompactCancel(gc);
  if (gc->phase != PhaseCLEAR)
    gc->compactRest = REST;
}

void CompactReconsider(Gc gc)
{
  gc->compactRest -= gc->compactRest > 0;
  compactWeigh(gc, 0);
}

void CompactDecide(Gc gc)
{
  compactWeigh(gc, gc->trace.rememberedSize);
}

/* Moves the objects that have been made young. */
static void compactMove(Gc gc)
{
  FinalRejuvenate(&gc->final);
  if (MinorCollect(gc).copied > 0)
    MovesNote(&gc->moves, MovedOLD);
  ObserveWork(gc, WorkCOMPACTION);
}

void CompactCandidates(Gc gc)
{
  compactWeigh(gc, TrackerDirtySize(&gc->tracker));
  if (RingIsEmpty(&gc->candidates))
    return;
  RING_FOR (node, &gc->candidates)
    AgeDemote(SEG_OF(ageRing, node));
  gc->candidateSize = 0;
  compactMove(gc);
}

/* Demotes the sparsest segments whose objects there is room for elsewhere.
 * Returns false, having demoted none, if that would free too little. */
static Bool compactDemoteSparsest(Gc gc, Index steps, Size worthwhile)
{
  Size size[STEPS + 1] = {0};
  Size used[STEPS + 1] = {0};
  Size room = Min(ArenaRoom(gc->arena), SIZE_MAX / 2);
  Size gain = 0;

  SEG_FOR (seg, gc->arena) {
    if (compactCanMove(seg)) {
      size[compactStep(seg)] += SegSize(seg);
      used[compactStep(seg)] += compactWeight(seg);
      room += SegSize(seg) - seg->used;
    }
  }

  /* A segment that is emptied takes room for its objects, and gives up its
   * holes: its whole size in all. */
  Index step = 0;
  for (; step < steps && size[step] <= room; ++step) {
    room -= size[step];
    gain += size[step] - used[step];
  }
  if (step < steps)
    gain +=
        (Size)((double)room * (1 - (double)used[step] / (double)size[step]));
  else
    room = 0;
  if (gain < worthwhile)
    return false;

  SEG_FOR (seg, gc->arena) {
    if (!compactCanMove(seg) || compactStep(seg) > step ||
        (compactStep(seg) == step && SegSize(seg) > room))
      continue;
    if (compactStep(seg) == step)
      room -= SegSize(seg);
    AgeDemote(seg);
  }
  return true;
}

void CompactThoroughly(Gc gc)
{
  Bool small = GcUsed(gc) <= SMALL_HEAP || gc->stress > 0;

  for (Bool first = true; gc->movingHeapCount > 0; first = false) {
    Size before = GcSize(gc);
    Size worthwhile = Max(before / GAIN_DIVISOR, 2 * SEG_SIZE);

    if (!(first && small ? compactDemoteSparsest(gc, STEPS + 1, 0)
                         : compactDemoteSparsest(gc, LOOSE_STEPS, worthwhile)))
      return;
    TrackerDirtyAll(&gc->tracker);
    compactMove(gc);
    AgeFreeIdle(gc);
    if (GcSize(gc) + worthwhile > before)
      return;
  }
}
