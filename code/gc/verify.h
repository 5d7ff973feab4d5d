/* RANGELAND_VERIFY: checking a trace before anything is freed. */

#ifndef GC_VERIFY_H
#define GC_VERIFY_H

#include "gc/gc.h"

/* Fails an assertion unless the marked objects include all that is reachable.
 */
void Verify(Gc gc);

/* Asserts that `skip` leads from end to end of each run of young objects. */
void VerifySizes(Gc gc);

#endif
