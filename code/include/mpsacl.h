/* The arena class that lives in memory supplied by the client. */

#ifndef mpsacl_h
#define mpsacl_h

#include "mps.h"

_mps_PUBLIC_BEGIN

mps_arena_class_t mps_arena_class_cl(void);

/* Where that memory starts. MPS_KEY_ARENA_SIZE gives its size. */
extern const struct mps_key_s _mps_key_ARENA_CL_BASE;
#define MPS_KEY_ARENA_CL_BASE (&_mps_key_ARENA_CL_BASE)
#define MPS_KEY_ARENA_CL_BASE_FIELD addr

_mps_PUBLIC_END

#endif
