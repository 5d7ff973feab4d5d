/* The client arena, which lives in memory that the client supplies. */

#include "arena/arena.h"
#include "mpsacl.h"

static Res clientFirst(Range wholeReturn, const ArenaSetup *setup, ArgList args)
{
  Addr base = PtrAddr(ARG_OR(args, MPS_KEY_ARENA_CL_BASE, NULL));
  const mps_arg_s *size = ArgFind(args, MPS_KEY_ARENA_SIZE);

  UNUSED(setup);
  if (base == 0 || size == NULL || size->val.size > UINTPTR_MAX - base)
    return ResPARAM;
  *wholeReturn = RangeOf(base, base + size->val.size);
  return ResOK;
}

static void clientVarargs(mps_arg_s args[MPS_ARGS_MAX], va_list varargs)
{
  args[0] = (mps_arg_s){MPS_KEY_ARENA_SIZE, {.size = va_arg(varargs, Size)}};
  args[1] =
      (mps_arg_s){MPS_KEY_ARENA_CL_BASE, {.addr = va_arg(varargs, mps_addr_t)}};
}

ArenaClass ArenaClientClassGet(void)
{
  static const struct mps_arena_class_s clientClass = {
      .name = "client", .varargs = clientVarargs, .first = clientFirst};
  return &clientClass;
}
