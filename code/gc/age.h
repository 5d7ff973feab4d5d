/* The ages of segments: idle, young and old. */

#ifndef GC_AGE_H
#define GC_AGE_H

#include "gc/gc.h"

/* Makes a segment young, so that the client can allocate in it. */
void AgeRejuvenate(Seg seg);

/* Makes a young segment old. Unless a major collection is marking, its objects
 * must all be marked. The tracker takes it as clean if it did not have it. */
void AgeMature(Seg seg);

/* Makes young objects old without tracing them: those that were allocated
 * tenured, or all. It frees nothing, so it cannot be wrong. The threads are
 * stopped. */
void AgePromoteTenured(Gc gc);
void AgePromoteAll(Gc gc);

/* Makes an old segment's objects young again, so that a minor collection moves
 * them. Every page that refers to them must be dirty. */
void AgeDemote(Seg seg);

/* Frees an empty segment, or keeps it idle for the nursery's next round. */
void AgeRetire(Seg seg);
void AgeFreeIdle(Gc gc);

/* Leaves an empty segment with no age, and so out of minor collections. */
void AgeForget(Seg seg);

#endif
