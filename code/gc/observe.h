/* Showing what the collector does: statistics, RANGELAND_LOG and
 * RANGELAND_TRACE. A pause is noted as it goes, and reported once the threads
 * are running again. */

#ifndef GC_OBSERVE_H
#define GC_OBSERVE_H

#include "gc/histogram.h"
#include "gc/message.h"

enum { STEPS_MAX = 16 };

typedef enum Work {
  WorkMINOR,
  WorkMAJOR,
  WorkCOMPACTION,
  WorkPROMOTION,
  WORKS
} Work;

typedef struct ObserverStruct {
  Count counts[WORKS];
  Bool ended[WORKS]; /* in this pause */
  HistogramStruct pauses;

  Bool log, timeline;
  unsigned track; /* the first of this arena's in the timeline */

  Count stepCount;
  struct {
    const char *name;
    double start;
  } steps[STEPS_MAX];

  const char *trackerReason; /* the one that was last logged */
  Count majorPauses;
  double majorTime, majorLongest;
} ObserverStruct;

void ObserveInit(Gc gc, Bool log);

/* Notes that the pause has gone on to something else. */
void ObserveStep(Gc gc, const char *name);

/* Notes that it has finished something. */
void ObserveWork(Gc gc, Work work);

/* The pause is over. */
void ObservePause(Gc gc);

#endif
