/* AMC: automatic pools whose objects may move. */

#ifndef mpscamc_h
#define mpscamc_h

#include "mps.h"

_mps_PUBLIC_BEGIN

mps_pool_class_t mps_class_amc(void);

/* For objects that hold no references. */
mps_pool_class_t mps_class_amcz(void);

/* Deprecated. Visits every object in a pool. The arena must be parked. */
typedef void (*mps_amc_apply_stepper_t)(mps_addr_t object, void *p, size_t s);
void mps_amc_apply(mps_pool_t pool, mps_amc_apply_stepper_t stepper, void *p,
                   size_t s);

_mps_PUBLIC_END

#endif
