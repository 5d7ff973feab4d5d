/* The arena, pools and threads of the MPS back end. */

#include "gc/heap.h"

#include "gc/format.h"

#include "mpsavm.h"
#include "mpscamc.h"
#include "mpscams.h"
#include "mpsclo.h"

/* The expected death rate in a nursery of a given size. */
static const double nurseryMortality = 0.85;

static mps_arena_t arena;
static mps_pool_t recordPool, leafPool;

static mps_chain_t createChain(size_t nurserySize)
{
  mps_gen_param_s nursery = {nurserySize / KB, nurseryMortality};
  mps_chain_t chain;
  MUST(mps_chain_create(&chain, arena, 1, &nursery));
  return chain;
}

static mps_pool_t createPool(mps_pool_class_t poolClass, mps_fmt_t format,
                             mps_chain_t chain)
{
  mps_pool_t pool;
  MPS_ARGS_BEGIN(args)
  {
    MPS_ARGS_ADD(args, MPS_KEY_FORMAT, format);
    if (chain != NULL)
      MPS_ARGS_ADD(args, MPS_KEY_CHAIN, chain);
    MUST(mps_pool_create_k(&pool, arena, poolClass, args));
  }
  MPS_ARGS_END(args);
  return pool;
}

void HeapOpen(const HeapOptions *options)
{
  MUST(mps_arena_create_k(&arena, mps_arena_class_vm(), mps_args_none));
  mps_fmt_t format = ObjectFormatCreate(arena, !options->serial);
  mps_chain_t chain =
      options->nurserySize > 0 ? createChain(options->nurserySize) : NULL;
  recordPool = createPool(
      options->nonMoving ? mps_class_ams() : mps_class_amc(), format, chain);
  leafPool = createPool(options->nonMoving ? mps_class_lo() : mps_class_amcz(),
                        format, chain);
}

void HeapEnter(Heap *heap, void (*body)(void *closure), void *closure)
{
  mps_thr_t thread;
  mps_root_t stack;
  MUST(mps_thread_reg(&thread, arena));
  MUST(mps_root_create_thread(&stack, arena, thread,
                              __builtin_frame_address(0)));
  MUST(mps_ap_create_k(&heap->records, recordPool, mps_args_none));
  MUST(mps_ap_create_k(&heap->leaves, leafPool, mps_args_none));

  body(closure);

  mps_ap_destroy(heap->leaves);
  mps_ap_destroy(heap->records);
  mps_root_destroy(stack);
  mps_thread_dereg(thread);
}
