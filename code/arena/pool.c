/* What all pools have in common. */

#include "arena/pool.h"

#include <string.h>

#include "arena/arena.h"

#define POOL_SIG SIG('P', 'o', 'o', 'l')

void PoolInit(Pool pool, Arena arena, PoolClass poolClass)
{
  *pool = (PoolStruct){.sig = POOL_SIG,
                       .poolClass = poolClass,
                       .arena = arena,
                       .alignment = sizeof(Word),
                       .tract.pool = pool};
  RingInit(&pool->ring);
  RingInit(&pool->buffers);
}

static void poolFree(Pool pool)
{
  pool->sig = SIG_FINISHED;
  ControlFree(pool->arena, pool, pool->poolClass->size);
}

Res PoolCreate(Pool *poolReturn, Arena arena, PoolClass poolClass, ArgList args)
{
  void *block;
  Res res = ControlAlloc(&block, arena, poolClass->size);
  if (res != ResOK)
    return res;

  Pool pool = memset(block, 0, poolClass->size);
  PoolInit(pool, arena, poolClass);
  res = poolClass->init(pool, args);
  if (res != ResOK) {
    poolFree(pool);
    return res;
  }
  RingAppend(&arena->pools, &pool->ring);
  *poolReturn = pool;
  return ResOK;
}

void PoolDestroy(Pool pool)
{
  REQUIRE(RingIsEmpty(&pool->buffers),
          "the pool still has allocation points: destroy them first");
  REQUIRE(pool->caches == 0,
          "the pool still has allocation caches: destroy them first");
  RingRemove(&pool->ring);
  pool->poolClass->finish(pool);
  poolFree(pool);
}

Bool PoolCheck(const PoolStruct *pool)
{
  return pool != NULL && pool->sig == POOL_SIG && pool->tract.pool == pool;
}

void PoolsShed(Arena arena)
{
  RING_FOR (node, &arena->pools) {
    Pool pool = PARENT(PoolStruct, ring, node);
    if (pool->poolClass->shed != NULL)
      pool->poolClass->shed(pool);
  }
}
