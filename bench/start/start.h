/* The shortest life that a collector can have. */

#ifndef BENCH_START_START_H
#define BENCH_START_START_H

#include "gc/backend.h"

/* Start the collector, call body with this thread's stack as a root, and shut
 * down as far as the collector is able to. */
void StartAndStop(void (*body)(Heap *heap));

#endif
