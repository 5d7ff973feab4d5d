/* Fragmentation when blocks that are allocated together die together. */

#ifndef BENCH_MANUAL_LIFETIMES_H
#define BENCH_MANUAL_LIFETIMES_H

#include <stdbool.h>

/* Run on MVT if temporal, and otherwise on MVFF. Prints the peak and the mean
 * of the pool's total size over the live bytes. */
void LifetimesRun(bool temporal, double scale);

#endif
