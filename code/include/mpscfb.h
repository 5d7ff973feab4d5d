/* Fallback pools: two pools as one. An extension. */

#ifndef mpscfb_h
#define mpscfb_h

#include "mps.h"

_mps_PUBLIC_BEGIN

/* Allocation tries the primary, and then the secondary. Any other request goes
 * to the one that owns the block. Destroy it before either of them. */
mps_pool_class_t mps_class_fallback(void);

/* Both are required, and are pools of the same arena. */
extern const struct mps_key_s _mps_key_FALLBACK_PRIMARY;
#define MPS_KEY_FALLBACK_PRIMARY (&_mps_key_FALLBACK_PRIMARY)
#define MPS_KEY_FALLBACK_PRIMARY_FIELD pool
extern const struct mps_key_s _mps_key_FALLBACK_SECONDARY;
#define MPS_KEY_FALLBACK_SECONDARY (&_mps_key_FALLBACK_SECONDARY)
#define MPS_KEY_FALLBACK_SECONDARY_FIELD pool

_mps_PUBLIC_END

#endif
