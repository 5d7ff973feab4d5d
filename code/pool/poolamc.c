/* AMC and AMCZ: automatic pools whose objects may move. AMCZ's hold no
 * references. */

#include "gc/heap.h"
#include "mpscamc.h"

static void amcVarargs(mps_arg_s args[MPS_ARGS_MAX], va_list varargs)
{
  args[0] = (mps_arg_s){MPS_KEY_FORMAT, {.format = va_arg(varargs, mps_fmt_t)}};
  args[1] = (mps_arg_s){MPS_KEY_CHAIN, {.chain = va_arg(varargs, mps_chain_t)}};
}

static Res amcInit(Pool pool, ArgList args)
{
  return HeapInit(pool, (HeapTraits){.moves = true, .scanned = true}, args);
}

static Res amczInit(Pool pool, ArgList args)
{
  return HeapInit(pool, (HeapTraits){.moves = true}, args);
}

mps_pool_class_t mps_class_amc(void)
{
  static const struct mps_pool_class_s amc = {
      HEAP_METHODS, .name = "AMC", .varargs = amcVarargs, .init = amcInit};
  return PoolClassHandle(&amc);
}

mps_pool_class_t mps_class_amcz(void)
{
  static const struct mps_pool_class_s amcz = {
      HEAP_METHODS, .name = "AMCZ", .varargs = amcVarargs, .init = amczInit};
  return PoolClassHandle(&amcz);
}
