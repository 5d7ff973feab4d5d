/* Holding back the segments in which objects have died. */

#include "gc/quarantine.h"

#include "gc/age.h"

/* In minor collections. Longer catches older references, in more memory. */
enum { QUARANTINE_TIME = 8 };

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
  RING_FOR (node, &gc->quarantined) {
    Seg seg = SEG_OF(holeRing, node);
    seg->quarantine = all ? 0 : (uint8_t)(seg->quarantine - 1);
    if (seg->quarantine == 0)
      SpaceFile(seg);
  }
}
