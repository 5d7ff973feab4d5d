/* The end of a trace: ephemerons, finalization and weak references. */

#ifndef GC_SETTLE_H
#define GC_SETTLE_H

#include "gc/trace.h"

/* Everything that is strongly reachable has been scanned. This runs to the end,
 * whatever the budget. */
void Settle(Trace trace);

#endif
