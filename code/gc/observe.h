/* Showing what the collector does: RANGELAND_LOG and RANGELAND_TRACE. A pause
 * is noted as it goes, and reported once the threads are running again. */

#ifndef GC_OBSERVE_H
#define GC_OBSERVE_H

#include "gc/message.h"

enum { STEPS_MAX = 16 };

typedef struct ObserverStruct {
  Bool log, timeline;
  unsigned track; /* the first of this arena's in the timeline */

  Count stepCount;
  struct {
    const char *name;
    double start;
  } steps[STEPS_MAX];

  const char *trackerReason; /* the one that was last logged */
  Bool minorEnded, majorEnded;
  Count majorPauses;
  double majorTime, majorLongest;
} ObserverStruct;

void ObserveInit(Gc gc, Bool log);

/* Notes that the pause has gone on to something else. */
void ObserveStep(Gc gc, const char *name);

void ObservePause(Gc gc, Bool major);

#endif
