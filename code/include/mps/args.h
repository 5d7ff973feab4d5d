/* Part of mps.h: keyword arguments. A class ignores the keys it has no use for.
 */

#ifndef mps_args_h
#define mps_args_h

struct mps_pool_debug_option_s;

/* MPS_KEY_X_FIELD names the member of `val` that goes with MPS_KEY_X. */
typedef struct mps_arg_s {
  mps_key_t key;
  union {
    mps_bool_t b;
    char c;
    int i;
    unsigned u;
    long l;
    unsigned long ul;
    float f;
    double d;
    size_t size;
    mps_align_t align;
    mps_word_t count;
    mps_rank_t rank;
    void *p;
    mps_addr_t addr;
    const char *string;
    mps_chain_t chain;
    mps_fmt_t format;
    mps_pool_t pool;
    struct mps_pool_debug_option_s *pool_debug_options;
    mps_fun_t fun;
    mps_addr_t (*addr_method)(mps_addr_t addr);
    mps_fmt_class_t fmt_class;
    mps_fmt_fwd_t fmt_fwd;
    mps_fmt_isfwd_t fmt_isfwd;
    mps_fmt_pad_t fmt_pad;
    mps_fmt_scan_t fmt_scan;
    mps_fmt_skip_t fmt_skip;
  } val;
} mps_arg_s;

/* A list is an array that ends with MPS_KEY_ARGS_END. It has at most
 * MPS_ARGS_MAX elements, that one included. */
#define MPS_ARGS_MAX 32
extern const struct mps_key_s _mps_key_ARGS_END;
#define MPS_KEY_ARGS_END (&_mps_key_ARGS_END)
extern mps_arg_s mps_args_none[];

/* Sets args[i].key, with an assertion that i is in range. */
void _mps_args_set_key(mps_arg_s args[MPS_ARGS_MAX], unsigned i, mps_key_t key);

/* Builds a list on the stack. It is complete after every step:
 *
 *   MPS_ARGS_BEGIN(args) {
 *     MPS_ARGS_ADD(args, MPS_KEY_FORMAT, format);
 *     res = mps_pool_create_k(&pool, arena, mps_class_amc(), args);
 *   } MPS_ARGS_END(args);
 */
/* clang-format off */
#define MPS_ARGS_BEGIN(list)                 \
  do {                                       \
    unsigned list##_i = 0;                   \
    mps_arg_s list[MPS_ARGS_MAX];            \
    (list)[list##_i].key = MPS_KEY_ARGS_END; \
    do {

#define MPS_ARGS_END(list) \
    } while (0);           \
  } while (0)
/* clang-format on */

#define MPS_ARGS_ADD(list, name, value) \
  MPS_ARGS_ADD_FIELD(list, name, name##_FIELD, value)

#define MPS_ARGS_ADD_FIELD(list, name, member, value)        \
  do {                                                       \
    _mps_args_set_key(list, list##_i + 1, MPS_KEY_ARGS_END); \
    (list)[list##_i].val.member = (value);                   \
    (list)[list##_i++].key = (name);                         \
  } while (0)

/* Deprecated. Closes the list, so that adding to it is an assertion. */
#define MPS_ARGS_DONE(list) ((void)(list##_i = MPS_ARGS_MAX - 1))

#endif
