/* The client's requests for blocks in any pool, with the arena locked. Each
 * checks the request, calls the pool's method, and makes room if need be. A
 * block that could not be one of the pool's is an assertion. */

#ifndef POOL_MANUAL_H
#define POOL_MANUAL_H

#include "arena/pool.h"

Res ManualAlloc(Addr *baseReturn, Pool pool, Size size);
Res ManualAllocAligned(Addr *baseReturn, Pool pool, Size size, Align align);
void ManualFree(Pool pool, Addr base, Size size);
Res ManualExpand(Pool pool, Addr base, Size size, Size delta);

/* A null block of no bytes is allocated afresh. */
Res ManualRealloc(Addr *baseIO, Pool pool, Size oldSize, Size newSize);

/* Makes that assertion alone. */
void ManualRequireBlock(const PoolStruct *pool, Addr base, Size size);

/* The `isEmpty` method of a pool whose sizes are exact, and count its buffers
 * as in use. */
mps_ternary_t ManualIsEmpty(Pool pool);

#endif
