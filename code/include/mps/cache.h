/* Part of mps.h: segregated allocation caches, for manual pools. */

#ifndef mps_cache_h
#define mps_cache_h

/* A cache accepts at least this many size classes. */
#define MPS_SAC_CLASS_LIMIT ((size_t)8)

typedef struct mps_sac_class_s {
  size_t mps_block_size;
  size_t mps_cached_count; /* the most blocks to keep */
  unsigned mps_frequency;  /* of requests, relative to the other classes */
} mps_sac_class_s;
#define mps_sac_classes_s mps_sac_class_s /* deprecated */

/* A cache belongs to one thread at a time. `classes` is in order of size. */
mps_res_t mps_sac_create(mps_sac_t *sac_o, mps_pool_t pool, size_t class_count,
                         mps_sac_class_s *classes);
void mps_sac_destroy(mps_sac_t sac);

/* `permit` lets the request draw on the arena's reservoir. */
mps_res_t mps_sac_alloc(mps_addr_t *p_o, mps_sac_t sac, size_t size,
                        mps_bool_t permit);
void mps_sac_free(mps_sac_t sac, mps_addr_t p, size_t size);

/* Returns every cached block to the pool. */
void mps_sac_flush(mps_sac_t sac);

/* The slow paths of the macros below. */
mps_res_t mps_sac_fill(mps_addr_t *p_o, mps_sac_t sac, size_t size,
                       mps_bool_t permit);
void mps_sac_empty(mps_sac_t sac, mps_addr_t p, size_t size);

/* The cached blocks of one class, linked through their first words. */
typedef struct _mps_sac_freelist_block_s {
  size_t _size;
  size_t _count;
  size_t _count_max;
  mps_addr_t _blocks;
} _mps_sac_freelist_block_s;

/* The search for a class works outwards from the size `_middle`.
 *
 * Even elements are the classes above it, smallest first. Their `_size` is the
 * largest size that they serve, and the last has (size_t)-1.
 *
 * Odd elements are the other classes, largest first. Their `_size` is the
 * largest size that is too small for them, and the last has zero. */
typedef struct _mps_sac_s {
  size_t _middle;
  mps_bool_t _trapped;
  _mps_sac_freelist_block_s _freelists[2 * MPS_SAC_CLASS_LIMIT];
} _mps_sac_s;

/* Advances `list` from a cache's first element to the one that serves `size`,
 * which is not zero. */
#define _mps_SAC_SEEK(list, sac, size)                       \
  do {                                                       \
    if ((size) <= (sac)->_middle)                            \
      for (++(list); (list)->_size >= (size); (list) += 2) { \
      }                                                      \
    else                                                     \
      for (; (list)->_size < (size); (list) += 2) {          \
      }                                                      \
  } while (0)

/* Inline forms of mps_sac_alloc and mps_sac_free. res_v and p_v are lvalues.
 * Arguments may be evaluated more than once. */
#define MPS_SAC_ALLOC_FAST(res_v, p_v, sac, size, permit)      \
  do {                                                         \
    const size_t _mps_bytes = (size);                          \
    _mps_sac_freelist_block_s *_mps_list = (sac)->_freelists;  \
    if (_mps_bytes != 0)                                       \
      _mps_SAC_SEEK(_mps_list, sac, _mps_bytes);               \
    if (_mps_bytes == 0 || _mps_list->_count == 0) {           \
      (res_v) = mps_sac_fill(&(p_v), sac, _mps_bytes, permit); \
    } else {                                                   \
      mps_addr_t _mps_block = _mps_list->_blocks;              \
      _mps_list->_count -= 1;                                  \
      _mps_list->_blocks = *(mps_addr_t *)_mps_block;          \
      (p_v) = _mps_block;                                      \
      (res_v) = MPS_RES_OK;                                    \
    }                                                          \
  } while (0)

#define MPS_SAC_FREE_FAST(sac, p, size)                                  \
  do {                                                                   \
    const size_t _mps_bytes = (size);                                    \
    mps_addr_t _mps_block = (p);                                         \
    _mps_sac_freelist_block_s *_mps_list = (sac)->_freelists;            \
    if (_mps_bytes != 0)                                                 \
      _mps_SAC_SEEK(_mps_list, sac, _mps_bytes);                         \
    if (_mps_bytes == 0 || _mps_list->_count >= _mps_list->_count_max) { \
      mps_sac_empty(sac, _mps_block, _mps_bytes);                        \
    } else {                                                             \
      _mps_list->_count += 1;                                            \
      *(mps_addr_t *)_mps_block = _mps_list->_blocks;                    \
      _mps_list->_blocks = _mps_block;                                   \
    }                                                                    \
  } while (0)

/* Deprecated. */
#define MPS_SAC_ALLOC MPS_SAC_ALLOC_FAST
#define MPS_SAC_FREE MPS_SAC_FREE_FAST

#endif
