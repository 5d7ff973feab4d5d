/* The workers that help to trace formats which allow it. See
 * design/tracing.md. */

#ifndef GC_CREW_H
#define GC_CREW_H

#include "gc/trace.h"

typedef struct CrewStruct {
  Count most; /* tracers that the client allows; zero for no limit */
  Bool wanted, hired;
  int process; /* in which the workers run */
  Count count;
  struct WorkerStruct *workers[TRACERS_MAX - 1];

  volatile unsigned round; /* changes to wake the workers */
  volatile AO_t awake;     /* they watch for work rather than sleep */
  volatile AO_t quit;

  /* Changed under the trace's lock. */
  volatile AO_t open; /* workers may take packets */
  volatile AO_t busy; /* tracers that have, or may make, grey objects */
} CrewStruct, *Crew;

/* Whether a trace that has work to share should call CrewDrain. If there are no
 * workers yet, it asks for them. */
Bool CrewCanHelp(Gc gc);

/* Drains with the workers, until only deferred objects are grey or the budget
 * runs out. */
void CrewDrain(Gc gc);

/* Whether a tracer is waiting for work. */
Bool CrewHasIdle(Gc gc);

/* The tracers, the main one first, or NULL after the last. */
Tracer CrewTracer(Gc gc, Index i);

/* Before a pause, forgets workers that were lost in a fork. After it, lets them
 * sleep, and starts them if they were asked for. */
void CrewBeforePause(Gc gc);
void CrewAfterPause(Gc gc);

void CrewFinish(Gc gc);

#endif
