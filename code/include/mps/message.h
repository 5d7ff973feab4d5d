/* Part of mps.h: messages from the collector, and finalization. */

#ifndef mps_message_h
#define mps_message_h

enum {
  _mps_MESSAGE_TYPE_FINALIZATION = 0,
  _mps_MESSAGE_TYPE_GC = 1,
  _mps_MESSAGE_TYPE_GC_START = 2
};

/* The types are constant expressions, so they can label the cases of a switch.
 */
#define mps_message_type_finalization() _mps_MESSAGE_TYPE_FINALIZATION
#define mps_message_type_gc() _mps_MESSAGE_TYPE_GC
#define mps_message_type_gc_start() _mps_MESSAGE_TYPE_GC_START

/* Only messages of enabled types are posted. At first, none is enabled. */
void mps_message_type_enable(mps_arena_t arena, mps_message_type_t type);
void mps_message_type_disable(mps_arena_t arena, mps_message_type_t type);

/* Whether a message is waiting, and the type of the first. */
mps_bool_t mps_message_poll(mps_arena_t arena);
mps_bool_t mps_message_queue_type(mps_message_type_t *type_o,
                                  mps_arena_t arena);

/* Takes the first message of a type. It lasts until it is discarded. */
mps_bool_t mps_message_get(mps_message_t *message_o, mps_arena_t arena,
                           mps_message_type_t type);
void mps_message_discard(mps_arena_t arena, mps_message_t message);

mps_message_type_t mps_message_type(mps_arena_t arena, mps_message_t message);
mps_clock_t mps_message_clock(mps_arena_t arena, mps_message_t message);

/* Why a collection started, and what it found, in bytes. */
const char *mps_message_gc_start_why(mps_arena_t arena, mps_message_t message);
size_t mps_message_gc_condemned_size(mps_arena_t arena, mps_message_t message);
size_t mps_message_gc_not_condemned_size(mps_arena_t arena,
                                         mps_message_t message);
size_t mps_message_gc_live_size(mps_arena_t arena, mps_message_t message);

/* Asks for a message when the object *ref_p becomes unreachable; cancels that;
 * and gets the object from the message. */
mps_res_t mps_finalize(mps_arena_t arena, mps_addr_t *ref_p);
mps_res_t mps_definalize(mps_arena_t arena, mps_addr_t *ref_p);
void mps_message_finalization_ref(mps_addr_t *ref_o, mps_arena_t arena,
                                  mps_message_t message);

#endif
