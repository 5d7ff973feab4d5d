/* Part of mps.h: arenas, which own memory and run the collector. */

#ifndef mps_arena_h
#define mps_arena_h

/* Address space to reserve at first, and the unit in which it is handed out. */
extern const struct mps_key_s _mps_key_ARENA_SIZE;
#define MPS_KEY_ARENA_SIZE (&_mps_key_ARENA_SIZE)
#define MPS_KEY_ARENA_SIZE_FIELD size
extern const struct mps_key_s _mps_key_ARENA_GRAIN_SIZE;
#define MPS_KEY_ARENA_GRAIN_SIZE (&_mps_key_ARENA_GRAIN_SIZE)
#define MPS_KEY_ARENA_GRAIN_SIZE_FIELD size

/* Whether placement takes account of zones. */
extern const struct mps_key_s _mps_key_ARENA_ZONED;
#define MPS_KEY_ARENA_ZONED (&_mps_key_ARENA_ZONED)
#define MPS_KEY_ARENA_ZONED_FIELD b

/* The most memory to commit, and the fraction of committed memory that may be
 * kept though unused. The limit on spare memory in bytes is deprecated. */
extern const struct mps_key_s _mps_key_COMMIT_LIMIT;
#define MPS_KEY_COMMIT_LIMIT (&_mps_key_COMMIT_LIMIT)
#define MPS_KEY_COMMIT_LIMIT_FIELD size
extern const struct mps_key_s _mps_key_SPARE;
#define MPS_KEY_SPARE (&_mps_key_SPARE)
#define MPS_KEY_SPARE_FIELD d
extern const struct mps_key_s _mps_key_SPARE_COMMIT_LIMIT;
#define MPS_KEY_SPARE_COMMIT_LIMIT (&_mps_key_SPARE_COMMIT_LIMIT)
#define MPS_KEY_SPARE_COMMIT_LIMIT_FIELD size

/* The longest pause to aim for, in seconds. */
extern const struct mps_key_s _mps_key_PAUSE_TIME;
#define MPS_KEY_PAUSE_TIME (&_mps_key_PAUSE_TIME)
#define MPS_KEY_PAUSE_TIME_FIELD d

/* Functions, cast to mps_fun_t, that are told when the arena gains and gives
 * up address space. */
typedef void (*mps_arena_extended_t)(mps_arena_t arena, void *base,
                                     size_t size);
typedef void (*mps_arena_contracted_t)(mps_arena_t arena, void *base,
                                       size_t size);
extern const struct mps_key_s _mps_key_arena_extended;
#define MPS_KEY_ARENA_EXTENDED (&_mps_key_arena_extended)
#define MPS_KEY_ARENA_EXTENDED_FIELD fun
extern const struct mps_key_s _mps_key_arena_contracted;
#define MPS_KEY_ARENA_CONTRACTED (&_mps_key_arena_contracted)
#define MPS_KEY_ARENA_CONTRACTED_FIELD fun

/* Has a meaning only on Windows. */
extern const struct mps_key_s _mps_key_VMW3_TOP_DOWN;
#define MPS_KEY_VMW3_TOP_DOWN (&_mps_key_VMW3_TOP_DOWN)
#define MPS_KEY_VMW3_TOP_DOWN_FIELD b

/* Extension: whether the arena's memory may hold machine code. */
extern const struct mps_key_s _mps_key_ARENA_EXECUTABLE;
#define MPS_KEY_ARENA_EXECUTABLE (&_mps_key_ARENA_EXECUTABLE)
#define MPS_KEY_ARENA_EXECUTABLE_FIELD b

/* Extension: the most threads that may trace at once, counting the one that
 * collects. Zero, the default, means as many as the process has processors. */
extern const struct mps_key_s _mps_key_ARENA_WORKERS;
#define MPS_KEY_ARENA_WORKERS (&_mps_key_ARENA_WORKERS)
#define MPS_KEY_ARENA_WORKERS_FIELD count

mps_res_t mps_arena_create_k(mps_arena_t *arena_o,
                             mps_arena_class_t arena_class, mps_arg_s args[]);
void mps_arena_destroy(mps_arena_t arena);

/* Gives a client arena another block of memory. */
mps_res_t mps_arena_extend(mps_arena_t arena, mps_addr_t base, size_t size);

/* Memory use, in bytes. */
size_t mps_arena_reserved(mps_arena_t arena);
size_t mps_arena_committed(mps_arena_t arena);
size_t mps_arena_spare_committed(mps_arena_t arena);

/* The settings that the keys above give their first values. */
size_t mps_arena_commit_limit(mps_arena_t arena);
mps_res_t mps_arena_commit_limit_set(mps_arena_t arena, size_t limit);
double mps_arena_spare(mps_arena_t arena);
void mps_arena_spare_set(mps_arena_t arena, double spare);
double mps_arena_pause_time(mps_arena_t arena);
void mps_arena_pause_time_set(mps_arena_t arena, double pause_time);

/* Extension: memory held back for requests that carry a reservoir permit. */
void mps_reservoir_limit_set(mps_arena_t arena, size_t size);
size_t mps_reservoir_limit(mps_arena_t arena);
size_t mps_reservoir_available(mps_arena_t arena);

/* A clamped arena moves nothing and starts no collection. A parked one has no
 * collection under way either. Releasing undoes both. The postmortem state is
 * for a debugger, and there is no way back from it. */
void mps_arena_clamp(mps_arena_t arena);
void mps_arena_park(mps_arena_t arena);
void mps_arena_release(mps_arena_t arena);
void mps_arena_postmortem(mps_arena_t arena);

/* Collects everything, and leaves the arena parked. */
mps_res_t mps_arena_collect(mps_arena_t arena);

/* Asks for a full collection, and leaves the arena released. */
mps_res_t mps_arena_start_collect(mps_arena_t arena);

/* Offers `interval` seconds of idle time, with `multiplier` such offers to
 * come. Returns whether there was work to do. */
mps_bool_t mps_arena_step(mps_arena_t arena, double interval,
                          double multiplier);

/* How many collections may have moved objects. */
mps_word_t mps_collections(mps_arena_t arena);

/* Whether a thread is in the middle of an operation on the arena. */
mps_bool_t mps_arena_busy(mps_arena_t arena);

/* Deprecated. */
mps_res_t mps_arena_create(mps_arena_t *arena_o, mps_arena_class_t arena_class,
                           ...);
mps_res_t mps_arena_create_v(mps_arena_t *arena_o,
                             mps_arena_class_t arena_class, va_list args);
size_t mps_arena_spare_commit_limit(mps_arena_t arena);
void mps_arena_spare_commit_limit_set(mps_arena_t arena, size_t limit);

#endif
