/* LO: automatic pools of unmoving objects that hold no references. */

#ifndef mpsclo_h
#define mpsclo_h

#include "mps.h"

_mps_PUBLIC_BEGIN

mps_pool_class_t mps_class_lo(void);

_mps_PUBLIC_END

#endif
