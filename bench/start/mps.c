/* An arena's whole life, with one pool and the default settings. */

#include "start/start.h"

#include "mpsavm.h"
#include "mpscamc.h"

void StartAndStop(void (*body)(Heap *heap))
{
  Heap heap = {0};
  mps_pool_t pool;
  mps_thr_t thread;
  mps_root_t stack;

  MUST(mps_arena_create_k(&heap.arena, mps_arena_class_vm(), mps_args_none));
  mps_fmt_t format = ObjectFormatCreate(heap.arena, true, true);
  mps_arg_s args[] = {{MPS_KEY_FORMAT, {.format = format}},
                      {.key = MPS_KEY_ARGS_END}};
  MUST(mps_pool_create_k(&pool, heap.arena, mps_class_amc(), args));
  MUST(mps_thread_reg(&thread, heap.arena));
  MUST(mps_root_create_thread(&stack, heap.arena, thread,
                              __builtin_frame_address(0)));
  MUST(mps_ap_create_k(&heap.records, pool, mps_args_none));

  body(&heap);

  mps_arena_park(heap.arena);
  mps_ap_destroy(heap.records);
  mps_root_destroy(stack);
  mps_thread_dereg(thread);
  mps_pool_destroy(pool);
  mps_fmt_destroy(format);
  mps_arena_destroy(heap.arena);
}
