/* Part of mps.h: finding objects, and depending on or changing where they are.
 */

#ifndef mps_object_h
#define mps_object_h

/* What an address belongs to. */
mps_bool_t mps_arena_has_addr(mps_arena_t arena, mps_addr_t addr);
mps_bool_t mps_addr_pool(mps_pool_t *pool_o, mps_arena_t arena,
                         mps_addr_t addr);
mps_bool_t mps_addr_fmt(mps_fmt_t *fmt_o, mps_arena_t arena, mps_addr_t addr);
mps_res_t mps_addr_object(mps_addr_t *p_o, mps_arena_t arena, mps_addr_t addr);

/* Passes `scan` every run of objects in a pool. The arena must be parked. */
mps_res_t mps_pool_walk(mps_pool_t pool, mps_area_scan_t scan, void *closure);

/* Deprecated. Visits every formatted object in a parked arena. */
typedef void (*mps_formatted_objects_stepper_t)(mps_addr_t object,
                                                mps_fmt_t fmt, mps_pool_t pool,
                                                void *p, size_t s);
void mps_arena_formatted_objects_walk(mps_arena_t arena,
                                      mps_formatted_objects_stepper_t stepper,
                                      void *p, size_t s);

/* Extension: an object stays alive and in place until it has been unpinned as
 * often as it was pinned. */
mps_res_t mps_pin(mps_arena_t arena, mps_addr_t addr);
void mps_unpin(mps_arena_t arena, mps_addr_t addr);

/* A location dependency is stale if an object that was added to it since it
 * was reset may have moved. */
typedef struct mps_ld_s {
  mps_word_t _epoch, _rs;
} mps_ld_s;

void mps_ld_reset(mps_ld_t ld, mps_arena_t arena);
void mps_ld_add(mps_ld_t ld, mps_arena_t arena, mps_addr_t addr);
void mps_ld_merge(mps_ld_t ld, mps_arena_t arena, mps_ld_t from);
mps_bool_t mps_ld_isstale(mps_ld_t ld, mps_arena_t arena, mps_addr_t addr);
mps_bool_t mps_ld_isstale_any(mps_ld_t ld, mps_arena_t arena);

/* A transform redirects every reference to olds[i] to news[i], all at once. */
mps_res_t mps_transform_create(mps_transform_t *transform_o, mps_arena_t arena);
mps_res_t mps_transform_add_oldnew(mps_transform_t transform, mps_addr_t *olds,
                                   mps_addr_t *news, size_t count);
mps_res_t mps_transform_apply(mps_bool_t *applied_o, mps_transform_t transform);
void mps_transform_destroy(mps_transform_t transform);

#endif
