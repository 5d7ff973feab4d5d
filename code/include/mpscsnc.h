/* SNC: pools of scanned objects that are freed by popping allocation frames. */

#ifndef mpscsnc_h
#define mpscsnc_h

#include "mps.h"

_mps_PUBLIC_BEGIN

mps_pool_class_t mps_class_snc(void);

_mps_PUBLIC_END

#endif
