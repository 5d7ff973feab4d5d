/* Part of mps.h: scalars, handles, result codes and callback types. */

#ifndef mps_types_h
#define mps_types_h

typedef unsigned long mps_word_t; /* as wide as a pointer */
typedef void *mps_addr_t;
typedef size_t mps_align_t; /* a power of two */
typedef int mps_bool_t;
typedef int mps_res_t;
typedef unsigned mps_rank_t;
typedef unsigned mps_rm_t;
typedef unsigned mps_message_type_t;
typedef mps_word_t mps_clock_t;
typedef mps_word_t mps_label_t;

typedef struct mps_alloc_pattern_s *mps_alloc_pattern_t;
typedef struct mps_ap_s *mps_ap_t;
typedef struct mps_arena_class_s *mps_arena_class_t;
typedef struct mps_arena_s *mps_arena_t;
typedef struct mps_chain_s *mps_chain_t;
typedef struct mps_fmt_s *mps_fmt_t;
typedef struct mps_frame_s *mps_frame_t;
typedef const struct mps_key_s *mps_key_t;
typedef struct mps_ld_s *mps_ld_t;
typedef struct mps_message_s *mps_message_t;
typedef struct mps_pool_class_s *mps_pool_class_t;
typedef struct mps_pool_s *mps_pool_t;
typedef struct mps_root_s *mps_root_t;
typedef struct _mps_sac_s *mps_sac_t;
typedef struct mps_ss_s *mps_ss_t;
typedef struct mps_thr_s *mps_thr_t;
typedef struct mps_transform_s *mps_transform_t;
typedef mps_pool_class_t mps_class_t; /* deprecated */

/* The result codes, MPS_RES_OK (zero) to MPS_RES_PARAM, in order of value.
 * ROW(extra, NAME, meaning) is expanded once for each. */
#define _mps_RES_ENUM(ROW, extra)                                    \
  ROW(extra, OK, "the call succeeded")                               \
  ROW(extra, FAIL, "the call failed, and no other code says why")    \
  ROW(extra, RESOURCE, "the system refused a resource")              \
  ROW(extra, MEMORY, "there is not enough memory")                   \
  ROW(extra, LIMIT, "an internal limit is in the way")               \
  ROW(extra, UNIMPL, "the operation is not supported")               \
  ROW(extra, IO, "input or output failed")                           \
  ROW(extra, COMMIT_LIMIT, "the arena's commit limit is in the way") \
  ROW(extra, PARAM, "an argument is not valid")

/* Declares an enumerator for each row of such a table, and then their count. */
#define _mps_ENUM_DEF_ROW(stem, name, meaning) stem##name,
#define _mps_ENUM_DEF(TABLE, stem) \
  enum { TABLE(_mps_ENUM_DEF_ROW, stem) _mps_##stem##LIMIT };

_mps_ENUM_DEF(_mps_RES_ENUM, MPS_RES_)

/* The methods of an object format. */
typedef mps_res_t (*mps_fmt_scan_t)(mps_ss_t ss, mps_addr_t base,
                                    mps_addr_t limit);
typedef mps_addr_t (*mps_fmt_skip_t)(mps_addr_t object);
typedef void (*mps_fmt_fwd_t)(mps_addr_t from, mps_addr_t to);
typedef mps_addr_t (*mps_fmt_isfwd_t)(mps_addr_t object);
typedef void (*mps_fmt_pad_t)(mps_addr_t base, size_t size);
typedef mps_addr_t (*mps_fmt_class_t)(mps_addr_t object);
typedef void (*mps_fmt_copy_t)(mps_addr_t from,
                               mps_addr_t to); /* never called */

/* Scanners of roots. */
typedef mps_res_t (*mps_area_scan_t)(mps_ss_t ss, void *base, void *limit,
                                     void *closure);
typedef mps_res_t (*mps_root_scan_t)(mps_ss_t ss, void *p, size_t s);
typedef mps_res_t (*mps_reg_scan_t)(mps_ss_t ss, mps_thr_t thread, void *p,
                                    size_t s);

/* Any function, cast so that it can be a keyword argument. */
typedef void (*mps_fun_t)(void);

#endif
