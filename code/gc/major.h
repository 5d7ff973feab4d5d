/* Major collections: they condemn everything, and run in slices. */

#ifndef GC_MAJOR_H
#define GC_MAJOR_H

#include "gc/gc.h"

/* Starts one, giving up the marks of any that is under way. */
void MajorStart(Gc gc, const char *why);

/* Carries it on until it ends, or the trace's budget runs out. The threads are
 * stopped. */
void MajorAdvance(Gc gc);

/* Lets the heap's segments be freed, whatever is under way. */
void MajorForgetHeap(Gc gc, Heap heap);

#endif
