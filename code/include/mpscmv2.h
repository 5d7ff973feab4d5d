/* A deprecated name for mpscmvt.h. */

#ifndef mpscmv2_h
#define mpscmv2_h

#include "mpscmvt.h"

#endif
