/* Ephemerons: pairs of references that live or die together. See
 * design/weakness.md. */

#ifndef GC_EPHEMERON_H
#define GC_EPHEMERON_H

#include "gc/trace.h"

/* The exact fix while pairs are waiting. */
Res EphemeronFix(Tracer tracer, mps_addr_t *refIO);

/* Notes that the object which was at `ref` has been reached. */
void EphemeronWake(Trace trace, Addr ref);

/* Fixes what was waiting for those objects. False if nothing was. */
Bool EphemeronResume(Trace trace);

/* Drops the pairs that are still waiting. */
void EphemeronForget(Trace trace);

#endif
