/* Extension. Automatic pools that need no format. Blocks come from mps_alloc,
 * are aligned as malloc's are, and never move. A pointer to any byte of a block
 * keeps it alive. */

#ifndef mpsccons_h
#define mpsccons_h

#include "mps.h"

_mps_PUBLIC_BEGIN

/* Blocks start out zeroed, and each aligned word may be a reference. */
mps_pool_class_t mps_class_conservative(void);

/* Blocks are neither zeroed nor scanned. */
mps_pool_class_t mps_class_conservative_leaf(void);

_mps_PUBLIC_END

#endif
