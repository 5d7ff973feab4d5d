/* What one thread of a workload works with. */

#ifndef BENCH_GC_MUTATOR_H
#define BENCH_GC_MUTATOR_H

#include "common/random.h"
#include "common/util.h"
#include "gc/backend.h"
#include "gc/meter.h"

typedef struct Mutator {
  Heap heap;
  Meter meter;
  Random random;
  double scale; /* of the live data, and of the work in proportion */
} Mutator;

#endif
