/* The layout in object.h as an object format. */

#ifndef BENCH_GC_FORMAT_H
#define BENCH_GC_FORMAT_H

#include <stdbool.h>

#include "mps.h"

/* parallel has no effect where the interface lacks MPS_KEY_FMT_PARALLEL. */
mps_fmt_t ObjectFormatCreate(mps_arena_t arena, bool parallel);

#endif
