/* Allocating and freeing in any manual pool. */

#include "pool/manual.h"

#include "arena/arena.h"
#include "gc/collect.h"

Res ManualAlloc(Addr *baseReturn, Pool pool, Size size)
{
  if (pool->poolClass->alloc == NULL)
    return ResUNIMPL;
  if (size == 0)
    return ResPARAM;
  if (size > SIZE_MAX / 2)
    return ResRESOURCE;

  Effort effort = EffortNONE;
  Res res;
  do
    res = pool->poolClass->alloc(baseReturn, pool, size);
  while (res != ResOK && CollectForRoom(pool->arena->gc, res, &effort));
  return res;
}

void ManualFree(Pool pool, Addr base, Size size)
{
  REQUIRE(pool->poolClass->free != NULL,
          "blocks in an %s pool cannot be freed one by one",
          pool->poolClass->name);
  REQUIRE(base != 0, "the block is null");
  REQUIRE(IsAligned(base, pool->alignment),
          "the block, %p, is not aligned to %zu", AddrPtr(base),
          pool->alignment);
  REQUIRE(size != 0 && size <= SIZE_MAX / 2 &&
              base + AlignUp(size, pool->alignment) > base,
          "the size, %zu, cannot be that of a block", size);
  pool->poolClass->free(pool, base, size);
}
