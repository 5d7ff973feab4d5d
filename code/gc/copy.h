/* The fix functions of a minor collection, which copy what they can. */

#ifndef GC_COPY_H
#define GC_COPY_H

#include "gc/trace.h"

extern const struct TraceKindStruct CopyKind;

/* Gives back the room that a tracer has not used. Returns the bytes copied. */
Size CopyFinish(Tracer tracer);

#endif
