/* Scanning the marked objects on dirty pages. */

#ifndef GC_DIRTY_H
#define GC_DIRTY_H

#include "gc/trace.h"

/* Scans those in segments of the given ranks, and drains. The pages of `clean`
 * ranks become clean. Nothing is grey at
 * the start. False if the budget ran out. */
Bool DirtyTrace(Trace trace, Ranks ranks, Ranks clean);

/* Scans those in ambiguous segments, without draining: nothing moves. */
void DirtyPin(Trace trace);

#endif
