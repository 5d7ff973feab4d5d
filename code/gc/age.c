/* The ages of segments. */

#include "gc/age.h"

static Gc ageGc(const SegStruct *seg)
{
  return HeapGc(seg->space->heap);
}

void AgeRejuvenate(Seg seg)
{
  Gc gc = ageGc(seg);

  if (SegIsYoung(seg))
    return;
  seg->tract.state = SegYOUNG;
  seg->oldSize = seg->used;
  RingRemove(&seg->ageRing);
  RingAppend(&gc->young, &seg->ageRing);
}

void AgeMature(Seg seg)
{
  seg->tract.state = SegOLD;
  seg->sought = seg->lingered = false;
  seg->cursor = seg->base;
  seg->holeBound = SegSize(seg) - seg->used;
  RingRemove(&seg->ageRing);
  if (seg->used > 0)
    TrackerAdd(&ageGc(seg)->tracker, seg);
  SpaceFile(seg);
}

static void agePromote(Gc gc, Seg seg)
{
  if (!GcIsMarking(gc))
    SegMarkAll(seg);
  AgeMature(seg);
}

void AgePromoteTenured(Gc gc)
{
  RING_FOR (node, &gc->young) {
    Seg seg = SEG_OF(ageRing, node);
    if (seg->tenured && seg->used > 0) {
      agePromote(gc, seg);
      SegDirty(seg); /* it may refer to young objects */
    }
  }
}

void AgePromoteAll(Gc gc)
{
  ObserveStep(gc, "promote");

  /* An ambiguous reference to a reserved block may be on a page that is about
   * to be cleaned. */
  if (gc->sizeOfRank[RankAMBIG] > 0)
    GcTrapBuffers(gc);
  RING_FOR (node, &gc->young)
    agePromote(gc, SEG_OF(ageRing, node));

  /* With nothing young, only a marker has a use for dirty pages. */
  if (gc->phase != PhaseMARK)
    TrackerCleanAll(&gc->tracker);
  NurseryPromoted(gc);
}

void AgeDemote(Seg seg)
{
  TrackerRemove(&ageGc(seg)->tracker, seg);
  SegClearMarks(seg);
  RingRemove(&seg->holeRing);
  AgeRejuvenate(seg);
  seg->oldSize = 0;
  seg->tenured = seg->stays = seg->held = seg->sought = false;
  seg->lingered = true;
}

void AgeForget(Seg seg)
{
  seg->tract.state = SegOLD;
  seg->sought = seg->lingered = seg->held = false;
  RingRemove(&seg->ageRing);
}

void AgeRetire(Seg seg)
{
  Gc gc = ageGc(seg);
  Space space = seg->space;

  /* Within a minor collection, empty segments are the nursery's next round. */
  Bool reusable = seg->inNursery || !space->moves;
  if (!gc->sweepingYoung || !reusable || seg->large || seg->tracked ||
      (SegSize(seg) < SEG_SIZE && space->size > 2 * SEG_SIZE)) {
    SegDestroy(seg);
    return;
  }
  AgeForget(seg);
  RingAppend(&gc->idle, &seg->ageRing);
  RingAppend(&space->idle, &seg->holeRing);
}

void AgeFreeIdle(Gc gc)
{
  RING_FOR (node, &gc->idle)
    SegDestroy(SEG_OF(ageRing, node));
}
