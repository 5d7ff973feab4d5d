/* The client's requests for blocks. */

#include "pool/manual.h"

#include "arena/arena.h"
#include "gc/collect.h"

/* What can be said of a request for `size` bytes without asking the pool. */
static Res manualVet(const PoolStruct *pool, Offers offer, Size size)
{
  if (!PoolOffers(pool, offer))
    return ResUNIMPL;
  if (size == 0)
    return ResPARAM;
  return size > BLOCK_MOST ? ResRESOURCE : ResOK;
}

void ManualRequireBlock(const PoolStruct *pool, Addr base, Size size)
{
  REQUIRE(base != 0, "the block is null");
  REQUIRE(IsAligned(base, pool->alignment),
          "the block, %p, is not aligned to %zu", AddrPtr(base),
          pool->alignment);
  REQUIRE(size != 0 && size <= BLOCK_MOST &&
              base + AlignUp(size, pool->alignment) > base,
          "the size, %zu, cannot be that of a block", size);
}

Res ManualAlloc(Addr *baseReturn, Pool pool, Size size)
{
  Effort effort = EffortNONE;
  Res res = manualVet(pool, OfferALLOC, size);

  if (res != ResOK)
    return res;
  do
    res = pool->poolClass->alloc(baseReturn, pool, size);
  while (res != ResOK && CollectForRoom(pool->arena->gc, res, &effort));
  return res;
}

Res ManualAllocAligned(Addr *baseReturn, Pool pool, Size size, Align align)
{
  Effort effort = EffortNONE;
  Res res = manualVet(pool, OfferALIGNED, size);

  if (res != ResOK)
    return res;
  if (!IsPowerOfTwo(align))
    return ResPARAM;
  if (align > BLOCK_MOST - size)
    return ResRESOURCE;
  do
    res = pool->poolClass->allocAligned(baseReturn, pool, size, align);
  while (res != ResOK && CollectForRoom(pool->arena->gc, res, &effort));
  return res;
}

void ManualFree(Pool pool, Addr base, Size size)
{
  REQUIRE(PoolOffers(pool, OfferFREE),
          "blocks in this %s pool cannot be freed one by one",
          pool->poolClass->name);
  ManualRequireBlock(pool, base, size);
  pool->poolClass->free(pool, base, size);
}

/* No collection is tried: it could not choose which memory to free. */
Res ManualExpand(Pool pool, Addr base, Size size, Size delta)
{
  if (!PoolOffers(pool, OfferEXPAND))
    return ResUNIMPL;
  ManualRequireBlock(pool, base, size);
  if (delta > BLOCK_MOST - size)
    return ResRESOURCE;
  return delta == 0 ? ResOK : pool->poolClass->expand(pool, base, size, delta);
}

Res ManualRealloc(Addr *baseIO, Pool pool, Size oldSize, Size newSize)
{
  Effort effort = EffortNONE;
  Res res = manualVet(pool, OfferREALLOC, newSize);

  if (res != ResOK)
    return res;
  if (*baseIO == 0 && oldSize == 0)
    return ManualAlloc(baseIO, pool, newSize);
  ManualRequireBlock(pool, *baseIO, oldSize);
  do
    res = pool->poolClass->realloc(baseIO, pool, oldSize, newSize);
  while (res != ResOK && CollectForRoom(pool->arena->gc, res, &effort));
  return res;
}

/* An owner may be committing, but any value of its `init` gives an answer that
 * was true during the call. */
mps_ternary_t ManualIsEmpty(Pool pool)
{
  Size unused = pool->poolClass->freeSize(pool);

  RING_FOR (node, &pool->buffers) {
    const BufferStruct *buffer = PARENT(BufferStruct, poolRing, node);
    unused += buffer->limit - BufferCommitted(buffer);
  }
  return Ternary(unused >= pool->poolClass->totalSize(pool));
}
