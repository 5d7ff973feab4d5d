/* MFS: manual pools of small blocks that are all one size. */

#ifndef mpscmfs_h
#define mpscmfs_h

#include "mps.h"

_mps_PUBLIC_BEGIN

mps_pool_class_t mps_class_mfs(void);

/* That size. */
extern const struct mps_key_s _mps_key_MFS_UNIT_SIZE;
#define MPS_KEY_MFS_UNIT_SIZE (&_mps_key_MFS_UNIT_SIZE)
#define MPS_KEY_MFS_UNIT_SIZE_FIELD size

_mps_PUBLIC_END

#endif
