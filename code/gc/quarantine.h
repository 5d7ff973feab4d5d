/* Under RANGELAND_STRESS, memory that objects have left is not used again for a
 * while. A stale reference then finds poison, not some new object. */

#ifndef GC_QUARANTINE_H
#define GC_QUARANTINE_H

#include "gc/gc.h"

/* Notes that a segment has lost objects. */
void QuarantineNote(Gc gc, Seg seg);

/* Takes a segment that is in no list, if it has lost some lately. */
Bool QuarantineTake(Gc gc, Seg seg);

/* Files the segments that have waited long enough, or else all of them. */
void QuarantineRelease(Gc gc, Bool all);

#endif
