/* The virtual memory arena, which maps its chunks. */

#include "arena/arena.h"
#include "os/vm.h"

/* Address space is free until it is touched, and a heap that fits in one chunk
 * has the fastest lookups and the sharpest zone test. */
#define DEFAULT_SIZE ((Size)1 << (WORD_BITS == 64 ? 34 : 28))

/* Where it is not free, the arena starts with this much, and doubles. */
#define FRUGAL_SIZE (32 * MB)

enum {
  FEWEST_GRAINS = 64,
  GROWTH_FACTOR = WORD_BITS == 64 ? 8 : 1, /* times all that is reserved */
  COMMIT_LIMIT_FACTOR = 8, /* room for every place, and for fragmentation */
  ADDRESS_SPACE_SHARE = 4  /* of a limited address space, take this fraction */
};

/* Maps `desired` bytes, or as near as it can down to `least`. */
static Res vmMap(Range wholeReturn, Size desired, Size least,
                 const ArenaSetup *setup)
{
  Size grainSize = setup->grainSize;

  if (least > SIZE_MAX - grainSize)
    return ResRESOURCE;
  least = AlignUp(Max(least, FEWEST_GRAINS * grainSize), grainSize);
  for (Size size = desired;; size /= 2) {
    Addr base;
    size = Max(AlignDown(size, grainSize), least);
    Res res = OsMap(&base, size, grainSize, setup->executable);
    if (res == ResOK) {
      *wholeReturn = RangeOf(base, base + size);
      OsAdviseHuge(*wholeReturn, false);
    }
    if (res == ResOK || size == least)
      return res;
  }
}

/* Holds a size that nobody asked for to what the process could use. */
static Size vmModest(Size size, Size reserved, const ArenaSetup *setup)
{
  if (size / COMMIT_LIMIT_FACTOR > setup->commitLimit)
    size = setup->commitLimit * COMMIT_LIMIT_FACTOR;
  if (OsAddressSpaceIsCostly())
    size = Min(size, Max(reserved, FRUGAL_SIZE));
  return Min(size, OsAddressSpaceLimit() / ADDRESS_SPACE_SHARE);
}

/* The size that the client asks for gives way only to a limit on the process.
 */
static Res vmFirst(Range wholeReturn, const ArenaSetup *setup, ArgList args)
{
  const mps_arg_s *size = ArgFind(args, MPS_KEY_ARENA_SIZE);

  if (size != NULL) {
    Res res = vmMap(wholeReturn, size->val.size, size->val.size, setup);
    if (res == ResOK || OsAddressSpaceLimit() == SIZE_MAX)
      return res;
  }
  return vmMap(wholeReturn,
               vmModest(size != NULL ? size->val.size : DEFAULT_SIZE, 0, setup),
               0, setup);
}

static Res vmGrow(Range wholeReturn, Arena arena, Size size)
{
  const ArenaSetup setup = {arena->grainSize, arena->commit.limit,
                            arena->executable};
  Size desired = arena->growth;

  if (desired == 0)
    desired =
        vmModest(Min(arena->reserved, SIZE_MAX / GROWTH_FACTOR) * GROWTH_FACTOR,
                 arena->reserved, &setup);
  return vmMap(wholeReturn, desired, Max(size, arena->minimumGrowth), &setup);
}

static void vmVarargs(mps_arg_s args[MPS_ARGS_MAX], va_list varargs)
{
  args[0] = (mps_arg_s){MPS_KEY_ARENA_SIZE, {.size = va_arg(varargs, Size)}};
}

ArenaClass ArenaVMClassGet(void)
{
  static const struct mps_arena_class_s vmClass = {.name = "VM",
                                                   .maps = true,
                                                   .varargs = vmVarargs,
                                                   .first = vmFirst,
                                                   .grow = vmGrow};
  return &vmClass;
}
