/* The object format: what the collector needs to know about value.h. */

#ifndef SCHEME_FORMAT_H
#define SCHEME_FORMAT_H

#include "mps.h"

mps_res_t MakeObjectFormat(mps_fmt_t *formatReturn, mps_arena_t arena);

/* The object that the scan of a weak object writes to, or NULL. */
mps_addr_t DependentObject(mps_addr_t object);

#endif
