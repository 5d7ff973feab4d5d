/* Pacing the slices of a major collection. Work is about the bytes scanned. */

#ifndef GC_PACE_H
#define GC_PACE_H

#include "gc/trace.h"

/* The part of the old space's allowance during which a sliced collection runs.
 * More spreads the pauses out; less lets less garbage float. */
#define RUNWAY 0.2

typedef struct PaceStruct {
  /* The collection under way. */
  uint64_t startedAt, slicedAt; /* in bytes allocated */
  Size interval;                /* the allocation until the next slice */
  Size work, expectedWork;
  Count rounds, setbacks;
  Size roundAt;    /* the work when the latest began */
  Size lastRound;  /* the work of the one before it */
  Size lastDirty;  /* the size of the dirty pages when this one began */
  double time;     /* in its slices */
  double overhead; /* the part of that which slicing has caused */

  /* What earlier ones have shown. */
  Size mostLive;
  Size lastWork;
  Size lastSpent; /* the allocation while it ran */
  double rate;    /* of work */
  Count unsliced; /* this many more are to run in one pause */
} PaceStruct, *Pace;

void PaceInit(Gc gc);

/* Whether the next collection is expected to take several slices. */
Bool PaceExpectsSlices(Gc gc);

void PaceStart(Gc gc);

/* Sets the trace's budget for a slice in this pause. */
void PaceSetBudget(Gc gc);

/* The marker is about to scan the roots. */
void PaceBeginRound(Gc gc);

/* After work that began at `start`, and within the work that ends it all. */
void PaceEndSlice(Gc gc, double start);
void PaceEnd(Gc gc, Size live);

#endif
