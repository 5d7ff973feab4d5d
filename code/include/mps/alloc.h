/* Part of mps.h: allocation, by call and through allocation points. */

#ifndef mps_alloc_h
#define mps_alloc_h

/* For manual pools. */
mps_res_t mps_alloc(mps_addr_t *p_o, mps_pool_t pool, size_t size);
void mps_free(mps_pool_t pool, mps_addr_t p, size_t size);

/* An allocation point belongs to one thread at a time. The reserved block is
 * [init, alloc) and [alloc, limit) is free. The collector sets `limit` to null
 * to make the owner call in. */
typedef struct mps_ap_s {
  mps_addr_t init;
  mps_addr_t alloc;
  mps_addr_t limit;
} mps_ap_s;

/* The rank of the references in the objects that a point allocates. */
extern const struct mps_key_s _mps_key_RANK;
#define MPS_KEY_RANK (&_mps_key_RANK)
#define MPS_KEY_RANK_FIELD rank

/* Whether those objects are tables hashed by address. */
extern const struct mps_key_s _mps_key_ap_hash_arrays;
#define MPS_KEY_AP_HASH_ARRAYS (&_mps_key_ap_hash_arrays)
#define MPS_KEY_AP_HASH_ARRAYS_FIELD b

mps_res_t mps_ap_create_k(mps_ap_t *ap_o, mps_pool_t pool, mps_arg_s args[]);
void mps_ap_destroy(mps_ap_t ap);

/* To allocate, reserve a block, make it a valid object and commit it. If the
 * commit returns false, a collection intervened: start again.
 *
 * These are also macros, which may evaluate an argument more than once. The
 * permit, an extension, lets a request draw on the arena's reservoir. */
mps_res_t(mps_reserve)(mps_addr_t *p_o, mps_ap_t ap, size_t size);
mps_res_t(mps_reserve_with_reservoir_permit)(mps_addr_t *p_o, mps_ap_t ap,
                                             size_t size);
mps_bool_t(mps_commit)(mps_ap_t ap, mps_addr_t p, size_t size);

/* Their slow paths, for a client that generates the fast paths itself. */
mps_res_t mps_ap_fill(mps_addr_t *p_o, mps_ap_t ap, size_t size);
mps_res_t mps_ap_fill_with_reservoir_permit(mps_addr_t *p_o, mps_ap_t ap,
                                            size_t size);
mps_bool_t mps_ap_trip(mps_ap_t ap, mps_addr_t p, size_t size);

/* Popping a frame declares dead all that was allocated since it was pushed. */
mps_res_t mps_ap_frame_push(mps_frame_t *frame_o, mps_ap_t ap);
mps_res_t mps_ap_frame_pop(mps_ap_t ap, mps_frame_t frame);

/* A ramp is a stretch of allocation most of which dies at its end. */
mps_alloc_pattern_t mps_alloc_pattern_ramp(void);
mps_alloc_pattern_t mps_alloc_pattern_ramp_collect_all(void);
mps_res_t mps_ap_alloc_pattern_begin(mps_ap_t ap, mps_alloc_pattern_t pattern);
mps_res_t mps_ap_alloc_pattern_end(mps_ap_t ap, mps_alloc_pattern_t pattern);
mps_res_t mps_ap_alloc_pattern_reset(mps_ap_t ap);

/* Deprecated. */
mps_res_t mps_ap_create(mps_ap_t *ap_o, mps_pool_t pool, ...);
mps_res_t mps_ap_create_v(mps_ap_t *ap_o, mps_pool_t pool, va_list args);

/* The fast paths. The collector may stop a thread between any two
 * instructions, so these accesses have to be compiled in this order:
 *
 *   store alloc, initialize the object, store init, load limit.
 *
 * Stopping a thread synchronizes with it, so no processor fence is needed. */

#ifdef __GNUC__

/* Always expanded in place, in every dialect; no symbol is emitted. */
#define _mps_INLINE \
  extern __inline__ __attribute__((__gnu_inline__, __always_inline__))

_mps_INLINE mps_res_t _mps_reserve(mps_addr_t *_p_o, mps_ap_t _ap, size_t _size,
                                   mps_bool_t _permit)
{
  mps_word_t _end;

  /* With a constant size, the first test is only a jump on carry. */
  if (__builtin_expect(
          __builtin_add_overflow((mps_word_t)_ap->alloc, _size, &_end) ||
              _size == 0 || _end > (mps_word_t)_ap->limit,
          0)) {
    /* The caller's variable does not escape, so it can stay in a register. */
    mps_addr_t _block;
    mps_res_t _res =
        _permit ? mps_ap_fill_with_reservoir_permit(&_block, _ap, _size)
                : mps_ap_fill(&_block, _ap, _size);
    if (_res == MPS_RES_OK)
      *_p_o = _block;
    return _res;
  }
  _ap->alloc = (mps_addr_t)_end;
  __asm__ __volatile__("" : : : "memory");
  *_p_o = _ap->init;
  return MPS_RES_OK;
}

_mps_INLINE mps_bool_t _mps_commit(mps_ap_t _ap, mps_addr_t _p, size_t _size)
{
  __asm__ __volatile__("" : : : "memory");
  _ap->init = _ap->alloc;
  /* The operand keeps the new object's address where the collector sees it. */
  __asm__ __volatile__("" : : "r"(_p) : "memory");
  if (__builtin_expect(!_ap->limit, 0))
    return mps_ap_trip(_ap, _p, _size) != 0;
  return 1;
}

#define mps_reserve(p_o, ap, size) _mps_reserve(p_o, ap, size, 0)
#define mps_reserve_with_reservoir_permit(p_o, ap, size) \
  _mps_reserve(p_o, ap, size, 1)
#define mps_commit(ap, p, size) _mps_commit(ap, p, size)

#else

/* In standard C, `volatile` would order the accesses to the point but not the
 * client's stores to the object. A call through a volatile pointer orders them
 * all, even under whole-program optimization. */
static mps_res_t (*const volatile _mps_reserve)(mps_addr_t *, mps_ap_t,
                                                size_t) = mps_reserve;
static mps_res_t (*const volatile _mps_reserve_permit)(
    mps_addr_t *, mps_ap_t, size_t) = mps_reserve_with_reservoir_permit;
static mps_bool_t (*const volatile _mps_commit)(mps_ap_t, mps_addr_t,
                                                size_t) = mps_commit;

#define mps_reserve(p_o, ap, size) _mps_reserve(p_o, ap, size)
#define mps_reserve_with_reservoir_permit(p_o, ap, size) \
  _mps_reserve_permit(p_o, ap, size)
#define mps_commit(ap, p, size) _mps_commit(ap, p, size)

#endif

/* Reserving as a statement, which assigns to the lvalues res_v and p_v. */
#define MPS_RESERVE_BLOCK(res_v, p_v, ap, size) \
  ((void)((res_v) = mps_reserve(&(p_v), ap, size)))
#define MPS_RESERVE_WITH_RESERVOIR_PERMIT_BLOCK(res_v, p_v, ap, size) \
  ((void)((res_v) = mps_reserve_with_reservoir_permit(&(p_v), ap, size)))

#endif
