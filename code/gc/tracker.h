/* Write tracking: which pages of old objects must be scanned. See
 * design/tracking.md. Each grain of a chunk has three bits:
 *
 *   tracked   It is in a segment with old objects that hold references.
 *   dirty     It is tracked, and may refer to a young object; or, while a major
 *             collection marks, from a marked object to one that is not.
 *   armed     The kernel was told to report the next write to it.
 *
 * Each pause starts by making dirty every tracked grain that is not armed, or
 * has been written. So arming is only ever an optimization: it is always safe
 * to leave it undone, or to fail at it. With the client's barrier nothing is
 * armed, and only what the barrier reports becomes dirty.
 */

#ifndef GC_TRACKER_H
#define GC_TRACKER_H

#include "gc/seg.h"
#include "os/watch.h"

typedef enum TrackerKind {
  TrackerSCAN,
  TrackerKERNEL,
  TrackerBARRIER
} TrackerKind;

typedef struct TrackerStruct {
  Arena arena;
  Bool started;
  TrackerKind kind;
  const char *reason; /* why it is of that kind */
  Bool eager;         /* arm whatever can be, to test the tracking */
  Bool urgent;        /* arm what has not yet been found to be written */
  Bool paused;
  Bool proved;     /* the watch has reported a trial write */
  Bool checked;    /* the descriptors have been checked in this pause */
  Count firstCost; /* what arming a region for the first time has led to */
  Count faults;    /* since the pause before this */
  Count opens;     /* calls to disarm in this pause */
  double openTime; /* what they took */
  OsWatchStruct watch;
} TrackerStruct, *Tracker;

/* Receives a run of dirty grains in one segment. Returns whether to go on. */
typedef Bool (*DirtyVisitor)(Seg seg, RangeStruct dirty, void *closure);

/* Gives the client's barrier a table to mark, and frees it if it has one. */
Res TrackerUseCards(Arena arena);
void TrackerFreeCards(Arena arena);

static inline Bool TrackerHasCards(const ArenaStruct *arena)
{
  return arena->head.barrier._mask != 0;
}

/* Chooses the kind. Starting again is harmless. */
void TrackerStart(Tracker tracker, Arena arena);
void TrackerFinish(Tracker tracker);

/* Before a pause. The first proves the kernel's watch, so that a brief program
 * never has to. */
void TrackerPrepare(Tracker tracker);

/* In the child of a fork, which may have lost some registered threads. */
void TrackerForked(Tracker tracker, Bool lostThreads);

/* The name of the kind in use, and why it is. Both strings are constants. */
const char *TrackerName(Tracker tracker, const char **reasonReturn);

/* Whether a clean page can stay clean until it is written. */
static inline Bool TrackerIsPrecise(const TrackerStruct *tracker)
{
  return tracker->kind != TrackerSCAN;
}

/* Starts to track a segment, as clean, if it holds references; and stops.
 * Neither minds if it is so already. Adding is only for within a pause. */
void TrackerAdd(Tracker tracker, Seg seg);
void TrackerRemove(Tracker tracker, Seg seg);

/* The range is tracked. Cleaning is only for within a pause. */
void TrackerDirty(Tracker tracker, RangeStruct range);
void TrackerClean(Tracker tracker, RangeStruct range);
void TrackerDirtyAll(Tracker tracker);
void TrackerCleanAll(Tracker tracker);

/* Whether any of a range is armed. */
Bool TrackerIsArmed(const TrackerStruct *tracker, RangeStruct range);

/* Disarms the regions of a range, so that it can be written without faults.
 * Within a pause, that makes nothing dirty. */
void TrackerOpen(Tracker tracker, RangeStruct range);

/* Keeps the regions of a range from being armed at the end of this pause. */
void TrackerKeepOpen(Tracker tracker, RangeStruct range);

/* A pause starts with a harvest. It ends by arming what is worth arming; or, if
 * the next pause will not care what was written, by disarming everything. */
void TrackerHarvest(Tracker tracker);
void TrackerArm(Tracker tracker, Bool urgent);
void TrackerRest(Tracker tracker);

Size TrackerDirtySize(const TrackerStruct *tracker);

/* Visits dirty grains in order of address. False if the visitor stopped it. */
Bool TrackerVisitDirty(Tracker tracker, DirtyVisitor visit, void *closure);

/* ---- For the tracker's own files. */

/* Steps through the stretches of a chunk's grains whose regions have anything
 * tracked or armed. It starts from {0, 0}. */
Bool TrackerNextStretch(BTRun *stretchIO, const ChunkStruct *chunk);

/* Whether the kernel's watch can be used; and letting go of it. */
Bool TrackerCanWatch(Tracker tracker);
void TrackerFallBack(Tracker tracker, const char *reason);

/* Makes dirty what the barrier has marked, clearing the marks. */
void TrackerReadCards(Tracker tracker);
void TrackerMarkAllCards(Tracker tracker);

#endif
