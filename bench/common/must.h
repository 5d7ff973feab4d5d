/* Calls to the MPS interface that a benchmark cannot do without. */

#ifndef BENCH_COMMON_MUST_H
#define BENCH_COMMON_MUST_H

#include "common/util.h"

#include "mps.h"

#define MUST(call) MustSucceed(call, #call)

static inline void MustSucceed(mps_res_t res, const char *call)
{
  if (__builtin_expect(res != MPS_RES_OK, 0))
    Fail("%s failed with result code %d", call, res);
}

#endif
