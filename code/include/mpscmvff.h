/* MVFF: manual pools of blocks of any size, placed by first fit. */

#ifndef mpscmvff_h
#define mpscmvff_h

#include "mps.h"

_mps_PUBLIC_BEGIN

mps_pool_class_t mps_class_mvff(void);

/* Also takes MPS_KEY_POOL_DEBUG_OPTIONS. */
mps_pool_class_t mps_class_mvff_debug(void);

/* Whether to choose the lowest free range that fits, or else the highest. */
extern const struct mps_key_s _mps_key_MVFF_FIRST_FIT;
#define MPS_KEY_MVFF_FIRST_FIT (&_mps_key_MVFF_FIRST_FIT)
#define MPS_KEY_MVFF_FIRST_FIT_FIELD b

/* Whether to allocate from the top of that range. */
extern const struct mps_key_s _mps_key_MVFF_SLOT_HIGH;
#define MPS_KEY_MVFF_SLOT_HIGH (&_mps_key_MVFF_SLOT_HIGH)
#define MPS_KEY_MVFF_SLOT_HIGH_FIELD b

/* Whether to ask the arena for high addresses. */
extern const struct mps_key_s _mps_key_MVFF_ARENA_HIGH;
#define MPS_KEY_MVFF_ARENA_HIGH (&_mps_key_MVFF_ARENA_HIGH)
#define MPS_KEY_MVFF_ARENA_HIGH_FIELD b

/* Deprecated. */
#define mps_mvff_size mps_pool_total_size
#define mps_mvff_free_size mps_pool_free_size

_mps_PUBLIC_END

#endif
