/* Allocating and freeing in any manual pool, with the arena locked. */

#ifndef POOL_MANUAL_H
#define POOL_MANUAL_H

#include "arena/pool.h"

/* Checks the request, and makes room for it if need be. */
Res ManualAlloc(Addr *baseReturn, Pool pool, Size size);

/* Asserts unless the block could be one of the pool's. */
void ManualFree(Pool pool, Addr base, Size size);

#endif
