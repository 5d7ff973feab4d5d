/* The entry points that allocate and free blocks in manual pools. */

#include "api/enter.h"
#include "pool/cache.h"
#include "pool/manual.h"

static NOINLINE Res manualAllocSlowly(mps_addr_t *p_o, Pool pool, Size size)
{
  Cache cache = CacheEnter(pool);
  Addr base = cache != NULL && p_o != NULL ? CacheAllocNear(cache, size) : 0;

  CacheLeave();
  if (base != 0) {
    *p_o = AddrPtr(base);
    return ResOK;
  }
  CachePrepare();
  Arena arena = ApiEnterPool("mps_alloc", pool);
  REQUIRE_OUT(p_o);
  Res res = ManualAlloc(&base, pool, size);
  if (res == ResOK)
    *p_o = AddrPtr(base);
  return ApiReturn(arena, res);
}

mps_res_t mps_alloc(mps_addr_t *p_o, mps_pool_t pool, size_t size)
{
  Cache cache = CacheEnter(pool);
  Addr block =
      LIKELY(cache != NULL && p_o != NULL) ? CacheAlloc(cache, size) : 0;

  CacheLeave();
  if (UNLIKELY(block == 0))
    return manualAllocSlowly(p_o, pool, size);
  *p_o = AddrPtr(block);
  return ResOK;
}

static NOINLINE void manualFreeSlowly(Pool pool, mps_addr_t p, Size size)
{
  CachePrepare();
  Arena arena = ApiEnterPool("mps_free", pool);
  ManualFree(pool, PtrAddr(p), size);
  ApiLeave(arena);
}

void mps_free(mps_pool_t pool, mps_addr_t p, size_t size)
{
  Cache cache = CacheEnter(pool);
  Bool cached = LIKELY(cache != NULL) && CacheFree(cache, PtrAddr(p), size);

  CacheLeave();
  if (UNLIKELY(!cached))
    manualFreeSlowly(pool, p, size);
}
