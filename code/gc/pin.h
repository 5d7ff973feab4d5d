/* Pins that the client asks for. Each is an ambiguous root of one word. */

#ifndef GC_PIN_H
#define GC_PIN_H

#include "gc/trace.h"

Res PinAdd(Gc gc, Addr addr);

/* False if the address is not pinned. */
Bool PinRemove(Gc gc, Addr addr);

void PinScan(Gc gc, Tracer tracer);
void PinForgetHeap(Gc gc, Heap heap);

#endif
