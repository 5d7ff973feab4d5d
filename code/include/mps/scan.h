/* Part of mps.h: what a scan method uses to report references. */

#ifndef mps_scan_h
#define mps_scan_h

/* A reference concerns the collector only if its zone's bit is set in `_w`.
 * Its zone is (reference >> _zs) modulo the number of bits in a word. `_ufs` is
 * there for code that writes to it; the collector never reads it. */
typedef struct mps_ss_s {
  mps_word_t _zs, _w, _ufs;
} mps_ss_s;

mps_res_t _mps_fix2(mps_ss_t ss, mps_addr_t *ref_io);

/* The MPS_FIX macros work only between these two:
 *
 *   MPS_SCAN_BEGIN(ss) {
 *     res = MPS_FIX12(ss, &pair->head);
 *     if (res != MPS_RES_OK)
 *       return res;
 *   } MPS_SCAN_END(ss);
 *
 * Clients' own fix macros name these locals, so all of them are declared. */
/* clang-format off */
#define MPS_SCAN_BEGIN(state)                                   \
  do {                                                          \
    mps_ss_t _ss = (state);                                     \
    mps_word_t _mps_zs = _ss->_zs, _mps_w = _ss->_w;            \
    mps_word_t _mps_ufs = 0, _mps_wt = 0;                       \
    (void)_mps_zs, (void)_mps_w, (void)_mps_ufs, (void)_mps_wt; \
    {

#define MPS_SCAN_END(state) \
    }                       \
    (void)(state);          \
  } while (0)
/* clang-format on */

/* Whether `ref` has to be passed to MPS_FIX2. It may carry a tag in its low
 * bits. */
#define MPS_FIX1(state, ref)                                          \
  (((_mps_w >>                                                        \
     (((mps_word_t)(ref) >> _mps_zs) % (CHAR_BIT * sizeof _mps_w))) & \
    1) != 0)

/* Reports the untagged reference at `ref_io`, and may update it. If the result
 * is not MPS_RES_OK, the scan method returns it at once. */
#define MPS_FIX2(state, ref_io) _mps_fix2(state, ref_io)

/* Both steps together. */
#define MPS_FIX12(state, ref_io)                       \
  (!MPS_FIX1(state, *(ref_io)) ? (mps_res_t)MPS_RES_OK \
                               : MPS_FIX2(state, ref_io))
#define MPS_FIX MPS_FIX12 /* deprecated */

/* Wraps a call that passes the scan state to another function. */
#define MPS_FIX_CALL(state, call) \
  do {                            \
    (void)(state);                \
    (void)(call);                 \
  } while (0)

/* Extension: report an entry of `object`, which has the ephemeron rank. The
 * entry lives while its key does; while its key or its value does; or while
 * both do. A dead entry comes back with a null key. */
mps_res_t mps_fix_weak_pair(mps_ss_t ss, mps_addr_t object, mps_addr_t *key,
                            mps_addr_t *value);
mps_res_t mps_fix_weak_or_pair(mps_ss_t ss, mps_addr_t object, mps_addr_t *key,
                               mps_addr_t *value);
mps_res_t mps_fix_weak_and_pair(mps_ss_t ss, mps_addr_t object, mps_addr_t *key,
                                mps_addr_t *value);

/* The tag of a word is word & mask. */
typedef struct mps_scan_tag_s {
  mps_word_t mask;
  mps_word_t pattern;
} mps_scan_tag_s, *mps_scan_tag_t;

/* Area scanners. The first fixes every word as it is. The others take an
 * mps_scan_tag_t as their closure and fix, less its tag: every word; each word
 * whose tag is the pattern; each word whose tag is the pattern or zero. */
mps_res_t mps_scan_area(mps_ss_t ss, void *base, void *limit, void *closure);
mps_res_t mps_scan_area_masked(mps_ss_t ss, void *base, void *limit,
                               void *closure);
mps_res_t mps_scan_area_tagged(mps_ss_t ss, void *base, void *limit,
                               void *closure);
mps_res_t mps_scan_area_tagged_or_zero(mps_ss_t ss, void *base, void *limit,
                                       void *closure);

#endif
