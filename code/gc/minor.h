/* Minor collections: they condemn the young objects, and run in one pause. */

#ifndef GC_MINOR_H
#define GC_MINOR_H

#include "gc/gc.h"

typedef struct MinorOutcome {
  Size condemned, survived, copied;
} MinorOutcome;

/* The threads are stopped, and the marks say which objects are old. */
MinorOutcome MinorCollect(Gc gc);

#endif
