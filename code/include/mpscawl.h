/* AWL: automatic pools of unmoving objects that may hold weak references. */

#ifndef mpscawl_h
#define mpscawl_h

#include "mps.h"

_mps_PUBLIC_BEGIN

mps_pool_class_t mps_class_awl(void);

/* Extension: a class that is used just as AWL is. */
mps_pool_class_t mps_class_awl0(void);

/* Extension: for objects that hold ephemerons. See mps_fix_weak_pair. */
mps_pool_class_t mps_class_aeph(void);

/* Returns the other object, if any, that scanning `object` reads or writes. */
typedef mps_addr_t (*mps_awl_find_dependent_t)(mps_addr_t object);
extern const struct mps_key_s _mps_key_AWL_FIND_DEPENDENT;
#define MPS_KEY_AWL_FIND_DEPENDENT (&_mps_key_AWL_FIND_DEPENDENT)
#define MPS_KEY_AWL_FIND_DEPENDENT_FIELD addr_method

_mps_PUBLIC_END

#endif
