#include <mpsavm.h>
#include <mpsccons.h>
#include <stdio.h>

int main(void)
{
  mps_arena_t arena;
  mps_thr_t thread;
  mps_pool_t heap;
  if (mps_arena_create_k(&arena, mps_arena_class_vm(), mps_args_none) ||
      mps_thread_attach(&thread, arena) || /* the stack is now a root */
      mps_pool_create_k(&heap, arena, mps_class_conservative(), mps_args_none))
    return 1;
  void *block;
  for (int i = 0; i < 10000000 && mps_alloc(&block, heap, 100) == 0; ++i)
    sprintf(block, "block %d", i); /* never freed */
  printf("%s, in %zu MB\n", (char *)block, mps_arena_committed(arena) >> 20);
}
