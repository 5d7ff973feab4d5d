/* RANGELAND_VERIFY: checking a trace before anything is freed. */

#ifndef GC_VERIFY_H
#define GC_VERIFY_H

#include "gc/gc.h"

/* Fails an assertion unless the marked objects include all that is reachable.
 */
void Verify(Gc gc);

/* Asserts that `skip` leads from end to end of what a buffer has committed. */
void VerifyCommitted(Gc gc, const SegStruct *seg, RangeStruct objects);

/* Stands before a tracer's fix, and passes over references to no object. The
 * client's methods would be given poison; and Verify can say who holds them. */
Res VerifyFix(Tracer tracer, mps_addr_t *refIO);

/* Whether a buffer is lent only the block being reserved, so that the size of
 * each is known. */
static inline Bool VerifiesEachBlock(const GcStruct *gc)
{
  return gc->verify && gc->stress == 1;
}

#endif
