/* Holding back the segments in which objects have died. */

#include "gc/quarantine.h"

#include "gc/age.h"

/* A segment waits for this many minor collections, and then until those that
 * came after it add up to this size, or this fraction of the arena's room. More
 * catches older references, in more memory. */
enum { QUARANTINE_TIME = 8, QUARANTINE_SIZE = 4 * MB, QUARANTINE_DIVISOR = 8 };

void QuarantineNote(Gc gc, Seg seg)
{
  if (gc->stress > 0)
    seg->quarantine = QUARANTINE_TIME;
}

Bool QuarantineTake(Gc gc, Seg seg)
{
  if (seg->quarantine == 0 || (SegIsYoung(seg) && seg->used > 0))
    return false;
  if (seg->used == 0)
    AgeForget(seg);
  RingAppend(&gc->quarantined, &seg->holeRing);
  return true;
}

void QuarantineRelease(Gc gc, Bool all)
{
  Size held = 0;

  RING_FOR (node, &gc->quarantined)
    held += SegSize(SEG_OF(holeRing, node));
  RING_FOR (node, &gc->quarantined) {
    Seg seg = SEG_OF(holeRing, node);
    held -= SegSize(seg);
    if (!all && seg->quarantine > 1) {
      --seg->quarantine;
    } else if (all || held >= Min(QUARANTINE_SIZE,
                                  ArenaRoom(gc->arena) / QUARANTINE_DIVISOR)) {
      seg->quarantine = 0;
      SpaceFile(seg);
    }
  }
}
