/* MVT: manual pools that keep together the blocks allocated together. */

#ifndef mpscmvt_h
#define mpscmvt_h

#include "mps.h"

_mps_PUBLIC_BEGIN

mps_pool_class_t mps_class_mvt(void);

/* How many blocks' worth of free memory to keep in hand. */
extern const struct mps_key_s _mps_key_MVT_RESERVE_DEPTH;
#define MPS_KEY_MVT_RESERVE_DEPTH (&_mps_key_MVT_RESERVE_DEPTH)
#define MPS_KEY_MVT_RESERVE_DEPTH_FIELD count

/* The fraction of the pool that may be free before it turns to first fit. */
extern const struct mps_key_s _mps_key_MVT_FRAG_LIMIT;
#define MPS_KEY_MVT_FRAG_LIMIT (&_mps_key_MVT_FRAG_LIMIT)
#define MPS_KEY_MVT_FRAG_LIMIT_FIELD d

/* Deprecated. */
#define mps_mvt_size mps_pool_total_size
#define mps_mvt_free_size mps_pool_free_size

_mps_PUBLIC_END

#endif
