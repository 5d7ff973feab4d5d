/* Regions: pools that bump through the caller's buffer. An extension. */

#ifndef mpscrgn_h
#define mpscrgn_h

#include "mps.h"

_mps_PUBLIC_BEGIN

/* Also takes MPS_KEY_ALIGN. A full region returns MPS_RES_LIMIT. */
mps_pool_class_t mps_class_region(void);

/* The buffer, which must outlast the pool. Both are required. */
extern const struct mps_key_s _mps_key_REGION_BASE;
#define MPS_KEY_REGION_BASE (&_mps_key_REGION_BASE)
#define MPS_KEY_REGION_BASE_FIELD addr
extern const struct mps_key_s _mps_key_REGION_SIZE;
#define MPS_KEY_REGION_SIZE (&_mps_key_REGION_SIZE)
#define MPS_KEY_REGION_SIZE_FIELD size

/* Frees every block. Returns MPS_RES_UNIMPL if the pool is not a region. */
mps_res_t mps_region_reset(mps_pool_t pool);

_mps_PUBLIC_END

#endif
