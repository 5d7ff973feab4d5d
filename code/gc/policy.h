/* When to collect, and how much. Nothing here bears on correctness. See
 * design/policy.md. */

#ifndef GC_POLICY_H
#define GC_POLICY_H

#include "gc/heap.h"
#include "gc/trace.h"

#define DEFAULT_PAUSE_TIME 0.010

/* Tracing stops at this part of the pause time, to leave time for the rest. */
#define PAUSE_SHARE 0.55

typedef enum Plan {
  PlanMINOR,
  PlanPROMOTE, /* make the young objects old without tracing them */
  PlanMAJOR,   /* start one */
  PlanSLICE,   /* carry one on */
  PlanFULL
} Plan;

/* Sizes are in bytes, and times in seconds. */
typedef struct PolicyStruct {
  double pauseTime;
  Bool strict;         /* the client chose the pause time */
  uint64_t allocated;  /* ever */
  uint64_t quietUntil; /* nothing is due until `allocated` reaches this */

  /* The nursery. */
  Size young;        /* allocated since it was last emptied */
  Size nursery;      /* the capacity that the default chain would like */
  Count streak;      /* minor collections in a row in which most survived */
  Bool untraced;     /* it is not being collected, but promoted, */
  uint64_t sampleAt; /* until `allocated` reaches this */
  double copyRate;   /* survivors per second */
  double resumed;    /* when the client was last let go after one */

  /* The old space. */
  Size live, footprint; /* after the last major collection */
  Size grown;           /* since then */
  Size allowance;       /* the growth by which the next should end */
  Size runway;          /* the part of that during which it runs */
  uint64_t stale;       /* one is due anyway when `allocated` reaches this */
  Count patience;
  Bool steady; /* the last one freed most of what had been added */
  Bool wanted; /* the client has hinted at one */

  /* The major collection under way. */
  uint64_t startedAt, slicedAt; /* values of `allocated` */
  Size interval;                /* between slices */
  Count rounds;
  Size roundAt, lastRound; /* work: at the last scan of the roots, and between
                              the last two */
  Size expectedWork, work, lastWork;
  double time,
      overhead;    /* in its slices, and the part that slicing has caused */
  Count unsliced;  /* this many more collections run in one pause */
  Size judged;     /* the live size when that was decided */
  double markRate; /* work per second */

  Count fills;     /* under stress */
  uint32_t random; /* likewise */
} PolicyStruct, *Policy;

void PolicyInit(Gc gc);
void PolicySetPauseTime(Gc gc, double pauseTime);

/* Works out the sizes again, after a limit, a chain or the heap has changed. */
void PolicyReview(Gc gc);

void PolicyAllocated(Gc gc, const HeapBufferStruct *own, Size size);

/* Whether to do some work before a buffer is refilled, and then what. */
Bool PolicyIsDue(Gc gc, const HeapBufferStruct *own, Size size);
Plan PolicyPlan(Gc gc, const char **whyReturn);

/* Whether to start a major collection now, or else NULL. Says why. */
const char *PolicyWhyMajor(Gc gc);

/* Whether new objects should be put where they can stay. */
Bool PolicyExpectsSurvival(Gc gc);

/* Whether the next pause will want to know what has been written. */
Bool PolicyWantsTracking(Gc gc);

/* Sets the trace's budget for a slice in a pause that began at `start`. */
void PolicyBudgetSlice(Gc gc, double start);

/* How many bytes of objects one pause may move to compact the heap. */
Size PolicyCopyBudget(Gc gc);

/* Whether idle time should be spent on a collection that fits in `seconds`. */
Bool PolicyIdleMajor(Gc gc, double seconds);
Bool PolicyIdleMinor(Gc gc, double seconds);

/* What has happened. */
void PolicyMinorEnded(Gc gc, Size condemned, Size survived, double start);
void PolicyPromotedAll(Gc gc);
void PolicyMajorStarted(Gc gc);
void PolicyRoundBegins(Gc gc); /* the marker is about to scan the roots */
void PolicySliceEnded(Gc gc, double start);
void PolicyMajorEnded(Gc gc, Size condemned, Size live);

#endif
