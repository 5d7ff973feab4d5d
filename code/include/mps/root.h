/* Part of mps.h: ranks, threads and roots. */

#ifndef mps_root_h
#define mps_root_h

/* An ambiguous reference may be any word, and pins what it points to. An exact
 * one is updated when its object moves. A weak one is too, but keeps nothing
 * alive: it is set to null when its object dies. */
mps_rank_t mps_rank_ambig(void);
mps_rank_t mps_rank_exact(void);
mps_rank_t mps_rank_weak(void);

/* Extension: the rank of objects that are scanned with mps_fix_weak_pair. */
mps_rank_t mps_rank_ephemeron(void);

/* Root modes: the client's promises that a root does not change, and that its
 * pages may be protected. */
#define MPS_RM_CONST ((mps_rm_t)1)
#define MPS_RM_PROT ((mps_rm_t)2)
#define MPS_RM_PROT_INNER ((mps_rm_t)2)

/* A thread that touches collected memory registers itself, so that the
 * collector can stop it. */
mps_res_t mps_thread_reg(mps_thr_t *thread_o, mps_arena_t arena);
void mps_thread_dereg(mps_thr_t thread);

/* Whatever `scan` fixes when it is given p and s. */
mps_res_t mps_root_create(mps_root_t *root_o, mps_arena_t arena,
                          mps_rank_t rank, mps_rm_t mode, mps_root_scan_t scan,
                          void *p, size_t s);

/* The words in [base, limit). The tagged form passes `scan` a pointer to an
 * mps_scan_tag_s as its closure. */
mps_res_t mps_root_create_area(mps_root_t *root_o, mps_arena_t arena,
                               mps_rank_t rank, mps_rm_t mode, void *base,
                               void *limit, mps_area_scan_t scan,
                               void *closure);
mps_res_t mps_root_create_area_tagged(mps_root_t *root_o, mps_arena_t arena,
                                      mps_rank_t rank, mps_rm_t mode,
                                      void *base, void *limit,
                                      mps_area_scan_t scan, mps_word_t mask,
                                      mps_word_t pattern);

/* An array of `count` references. */
mps_res_t mps_root_create_table(mps_root_t *root_o, mps_arena_t arena,
                                mps_rank_t rank, mps_rm_t mode,
                                mps_addr_t *base, size_t count);

/* The formatted objects in [base, limit). */
mps_res_t mps_root_create_fmt(mps_root_t *root_o, mps_arena_t arena,
                              mps_rank_t rank, mps_rm_t mode,
                              mps_fmt_scan_t scan, mps_addr_t base,
                              mps_addr_t limit);

/* A thread's registers, and its stack as far as the address `cold`. */
mps_res_t mps_root_create_thread(mps_root_t *root_o, mps_arena_t arena,
                                 mps_thr_t thread, void *cold);
mps_res_t mps_root_create_thread_scanned(mps_root_t *root_o, mps_arena_t arena,
                                         mps_rank_t rank, mps_rm_t mode,
                                         mps_thr_t thread, mps_area_scan_t scan,
                                         void *closure, void *cold);
mps_res_t mps_root_create_thread_tagged(mps_root_t *root_o, mps_arena_t arena,
                                        mps_rank_t rank, mps_rm_t mode,
                                        mps_thr_t thread, mps_area_scan_t scan,
                                        mps_word_t mask, mps_word_t pattern,
                                        void *cold);

void mps_root_destroy(mps_root_t root);

/* Visits each reference from a root to an automatic pool, in a parked arena. */
typedef void (*mps_roots_stepper_t)(mps_addr_t *ref, mps_root_t root, void *p,
                                    size_t s);
void mps_arena_roots_walk(mps_arena_t arena, mps_roots_stepper_t stepper,
                          void *p, size_t s);

/* Deprecated. */
mps_res_t mps_root_create_table_masked(mps_root_t *root_o, mps_arena_t arena,
                                       mps_rank_t rank, mps_rm_t mode,
                                       mps_addr_t *base, size_t count,
                                       mps_word_t mask);
mps_res_t mps_root_create_reg(mps_root_t *root_o, mps_arena_t arena,
                              mps_rank_t rank, mps_rm_t mode, mps_thr_t thread,
                              mps_reg_scan_t scan, void *p, size_t s);
mps_res_t mps_stack_scan_ambig(mps_ss_t ss, mps_thr_t thread, void *p,
                               size_t s);

#endif
