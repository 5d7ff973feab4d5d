/* Write tracking: which pages of old objects must be scanned. See
 * design/tracking.md. Each grain of a chunk has three bits:
 *
 *   tracked   It is in a segment with old objects that hold references.
 *   dirty     It is tracked, and may refer to a young object; or, while a major
 *             collection marks, from a marked object to one that is not.
 *   armed     The kernel was told to report the next write to it.
 *
 * Whenever the client runs, a grain that is tracked and not dirty is armed, or
 * else TrackerHarvest will take every grain as dirty. Within a pause, the bits
 * change freely and TrackerSync brings the kernel into line.
 */

#ifndef GC_TRACKER_H
#define GC_TRACKER_H

#include "gc/seg.h"
#include "os/watch.h"

typedef enum TrackerKind { TrackerSCAN, TrackerKERNEL } TrackerKind;

typedef struct TrackerStruct {
  Arena arena;
  Bool started;
  TrackerKind kind;
  const char *reason; /* why it is of that kind */
  Bool checked;       /* the descriptors have been checked under this lock */
  OsWatchStruct watch;
} TrackerStruct, *Tracker;

/* Receives a run of dirty grains in one segment. Returns whether to go on. */
typedef Bool (*DirtyVisitor)(Seg seg, RangeStruct dirty, void *closure);

/* Chooses the kind. Starting again is harmless. */
void TrackerStart(Tracker tracker, Arena arena);
void TrackerFinish(Tracker tracker);

/* Whether a clean page stays clean until it is written. */
static inline Bool TrackerIsPrecise(const TrackerStruct *tracker)
{
  return tracker->kind != TrackerSCAN;
}

/* Starts to track a segment, as clean, if it holds references; and stops.
 * Neither minds if it is so already. Adding is only for within a pause. */
void TrackerAdd(Tracker tracker, Seg seg);
void TrackerRemove(Tracker tracker, Seg seg);

void TrackerDirty(Tracker tracker, Seg seg);
void TrackerDirtyAll(Tracker tracker);

/* Makes a tracked range dirty, and writable without faults. */
void TrackerRelease(Tracker tracker, RangeStruct range);

/* The rest are for within a pause, which starts with Harvest and ends with
 * Sync. */
void TrackerHarvest(Tracker tracker);
void TrackerSync(Tracker tracker);
void TrackerClean(Tracker tracker, RangeStruct range);
void TrackerCleanAll(Tracker tracker);

/* Lets the collector write to a range without faults, and without making it
 * dirty. The second does so for the regions around it as well. */
void TrackerOpen(Tracker tracker, RangeStruct range);
void TrackerOpenAround(Tracker tracker, RangeStruct range);

/* Visits dirty grains in order of address. False if the visitor stopped it. */
Bool TrackerVisitDirty(Tracker tracker, DirtyVisitor visit, void *closure);

#endif
