/* Entry points: allocation points, their frames and their patterns. */

#include "api/enter.h"

mps_res_t mps_ap_create_k(mps_ap_t *ap_o, mps_pool_t pool, mps_arg_s args[])
{
  Arena arena = ENTER_POOL(pool);
  Buffer buffer;
  Res res;

  REQUIRE_OUT(ap_o);
  SHEDDING(res, arena, BufferCreate(&buffer, pool, args));
  if (res == ResOK)
    *ap_o = &buffer->ap;
  return ApiReturn(arena, res);
}

mps_res_t mps_ap_create_v(mps_ap_t *ap_o, mps_pool_t pool, va_list args)
{
  mps_arg_s keywords[MPS_ARGS_MAX];

  REQUIRE_LIVE(PoolCheck, pool, "pool");
  ApiVarargs(keywords, pool->poolClass->bufferVarargs, args);
  return mps_ap_create_k(ap_o, pool, keywords);
}

mps_res_t mps_ap_create(mps_ap_t *ap_o, mps_pool_t pool, ...)
{
  va_list args;
  va_start(args, pool);
  Res res = mps_ap_create_v(ap_o, pool, args);
  va_end(args);
  return res;
}

void mps_ap_destroy(mps_ap_t ap)
{
  Arena arena = ENTER_AP(ap);
  BufferDestroy(BufferOfAP(ap));
  ApiLeave(arena);
}

static Res apiFill(mps_addr_t *p_o, Arena arena, mps_ap_t ap, Size size,
                   Bool permit)
{
  Addr base;

  REQUIRE_OUT(p_o);
  arena->permit = permit;
  Res res = BufferFill(&base, BufferOfAP(ap), size);
  arena->permit = false;
  if (res == ResOK)
    *p_o = AddrPtr(base);
  return ApiReturn(arena, res);
}

mps_res_t mps_ap_fill(mps_addr_t *p_o, mps_ap_t ap, size_t size)
{
  Buffer buffer = BufferOfAP(ap);
  Addr base;

  if (p_o != NULL && BufferCheck(buffer) && buffer->automatic &&
      HeapBufferStep(&base, buffer, size)) {
    *p_o = AddrPtr(base);
    return ResOK;
  }
  return apiFill(p_o, ENTER_AP(ap), ap, size, false);
}

mps_res_t mps_ap_fill_with_reservoir_permit(mps_addr_t *p_o, mps_ap_t ap,
                                            size_t size)
{
  return apiFill(p_o, ENTER_AP(ap), ap, size, true);
}

mps_bool_t mps_ap_trip(mps_ap_t ap, mps_addr_t p, size_t size)
{
  Arena arena = ENTER_AP(ap);

  UNUSED(p);
  UNUSED(size);
  BufferTrip(BufferOfAP(ap));
  ApiLeave(arena);
  return false;
}

mps_res_t(mps_reserve)(mps_addr_t *p_o, mps_ap_t ap, size_t size)
{
  return mps_reserve(p_o, ap, size);
}

mps_res_t(mps_reserve_with_reservoir_permit)(mps_addr_t *p_o, mps_ap_t ap,
                                             size_t size)
{
  return mps_reserve_with_reservoir_permit(p_o, ap, size);
}

mps_bool_t(mps_commit)(mps_ap_t ap, mps_addr_t p, size_t size)
{
  return mps_commit(ap, p, size);
}

void(mps_write_barrier)(mps_arena_t arena, const void *slot, mps_addr_t ref)
{
  mps_write_barrier(arena, slot, ref);
}

/* A pool that has no use for frames accepts them, and does nothing. */

mps_res_t(mps_ap_frame_push)(mps_frame_t *frame_o, mps_ap_t ap)
{
  Arena arena = ENTER_AP(ap);
  Buffer buffer = BufferOfAP(ap);
  PoolClass poolClass = buffer->pool->poolClass;
  Addr frame = 0;

  REQUIRE_OUT(frame_o);
  Res res = ap->init != ap->alloc ? ResFAIL
            : poolClass->framePush != NULL
                ? poolClass->framePush(&frame, buffer)
                : ResOK;
  if (res == ResOK)
    *frame_o = AddrPtr(frame);
  return ApiReturn(arena, res);
}

mps_res_t(mps_ap_frame_pop)(mps_ap_t ap, mps_frame_t frame)
{
  Arena arena = ENTER_AP(ap);
  Buffer buffer = BufferOfAP(ap);
  PoolClass poolClass = buffer->pool->poolClass;

  return ApiReturn(arena, ap->init != ap->alloc ? ResFAIL
                          : poolClass->framePop != NULL
                              ? poolClass->framePop(buffer, PtrAddr(frame))
                              : ResOK);
}

struct mps_alloc_pattern_s {
  Bool collectsAll;
};

static const struct mps_alloc_pattern_s apiRamps[] = {{false}, {true}};

mps_alloc_pattern_t mps_alloc_pattern_ramp(void)
{
  return AddrPtr(PtrAddr(&apiRamps[0]));
}

mps_alloc_pattern_t mps_alloc_pattern_ramp_collect_all(void)
{
  return AddrPtr(PtrAddr(&apiRamps[1]));
}

static Bool apiIsPattern(const struct mps_alloc_pattern_s *pattern)
{
  return pattern == &apiRamps[0] || pattern == &apiRamps[1];
}

mps_res_t mps_ap_alloc_pattern_begin(mps_ap_t ap, mps_alloc_pattern_t pattern)
{
  Arena arena = ENTER_AP(ap);
  Buffer buffer = BufferOfAP(ap);

  if (!apiIsPattern(pattern))
    return ApiReturn(arena, ResPARAM);
  ++buffer->ramps;
  buffer->collectsAll |= pattern->collectsAll;
  return ApiReturn(arena, ResOK);
}

static Res apiEndRamps(Arena arena, Buffer buffer, Count count)
{
  buffer->ramps -= count;
  if (buffer->ramps == 0 && buffer->collectsAll) {
    buffer->collectsAll = false;
    arena->gc->policy.wanted = true;
  }
  return ApiReturn(arena, ResOK);
}

mps_res_t mps_ap_alloc_pattern_end(mps_ap_t ap, mps_alloc_pattern_t pattern)
{
  Arena arena = ENTER_AP(ap);

  if (!apiIsPattern(pattern))
    return ApiReturn(arena, ResPARAM);
  if (BufferOfAP(ap)->ramps == 0)
    return ApiReturn(arena, ResFAIL);
  return apiEndRamps(arena, BufferOfAP(ap), 1);
}

mps_res_t mps_ap_alloc_pattern_reset(mps_ap_t ap)
{
  Arena arena = ENTER_AP(ap);
  return apiEndRamps(arena, BufferOfAP(ap), BufferOfAP(ap)->ramps);
}
