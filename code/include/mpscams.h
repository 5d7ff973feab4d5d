/* AMS: automatic pools whose objects never move. */

#ifndef mpscams_h
#define mpscams_h

#include "mps.h"

_mps_PUBLIC_BEGIN

mps_pool_class_t mps_class_ams(void);

/* Also takes MPS_KEY_POOL_DEBUG_OPTIONS. */
mps_pool_class_t mps_class_ams_debug(void);

/* Whether ambiguous references may point at the pool's objects. */
extern const struct mps_key_s _mps_key_AMS_SUPPORT_AMBIGUOUS;
#define MPS_KEY_AMS_SUPPORT_AMBIGUOUS (&_mps_key_AMS_SUPPORT_AMBIGUOUS)
#define MPS_KEY_AMS_SUPPORT_AMBIGUOUS_FIELD b

_mps_PUBLIC_END

#endif
