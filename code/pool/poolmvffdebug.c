/* Debugging MVFF: an MVFF pool without caches, that writes patterns around its
 * blocks and over its free space.
 *
 *   | fence | the client's bytes | padding and fence |
 *
 * Each fence is the template's size, rounded up to the alignment.
 */

#include <string.h>

#include "base/table.h"
#include "gc/buffer.h"
#include "mpscmvff.h"
#include "pool/poolmvff.h"

/* The pool's own copy of a template. A size of zero turns it off. */
typedef struct Pattern {
  unsigned char *bytes;
  Size size;
} Pattern;

/* Describes a block that has fences. Its key is the client's address. */
typedef struct TagStruct {
  LinkStruct link;
  Size size;
} TagStruct, *Tag;

typedef struct DebugStruct {
  FitStruct fit;
  Pattern fence, splat;
  Size fenceSize;
  TableStruct tags;
  Bool buffered; /* some blocks came from allocation points, and have no tags */
} DebugStruct, *Debug;

static Debug debugOfPool(Pool pool)
{
  return PARENT(DebugStruct, fit.pool, pool);
}

static Res patternInit(Pattern *pattern, Arena arena, const void *bytes,
                       Size size)
{
  void *block;

  if (size == 0)
    return ResOK;
  if (bytes == NULL || size > SIZE_MAX / 16)
    return ResPARAM;
  Res res = ControlAlloc(&block, arena, size);
  if (res == ResOK)
    *pattern = (Pattern){memcpy(block, bytes, size), size};
  return res;
}

static void patternFinish(const Pattern *pattern, Arena arena)
{
  if (pattern->size != 0)
    ControlFree(arena, pattern->bytes, pattern->size);
}

/* The pattern repeats from the address `origin`. After one round, the range
 * itself is the source, so the work goes in long copies. */
static void patternWrite(const Pattern *pattern, RangeStruct range, Addr origin)
{
  unsigned char *bytes = AddrPtr(range.base);
  Size size = RangeSize(&range);
  Size done = 0;

  for (; done < Min(size, pattern->size); ++done)
    bytes[done] = pattern->bytes[(range.base - origin + done) % pattern->size];
  for (; done != 0 && done < size; done *= 2)
    memcpy(bytes + done, bytes, Min(done, size - done));
}

/* The first address that does not hold the pattern, or zero. */
static Addr patternFindDamage(const Pattern *pattern, RangeStruct range,
                              Addr origin)
{
  const unsigned char *bytes = AddrPtr(range.base);
  Size size = RangeSize(&range);

  for (Index i = 0; pattern->size != 0 && i < size; ++i) {
    if (i == pattern->size && memcmp(bytes, bytes + i, size - i) == 0)
      break;
    if (bytes[i] != pattern->bytes[(range.base - origin + i) % pattern->size])
      return range.base + i;
  }
  return 0;
}

/* A stock that lacked records has written some in its free ranges. The splat
 * cannot be trusted until they have gone, and then it is written afresh. */
static Bool debugSplatIsSound(const DebugStruct *debug)
{
  return !debug->fit.stock.refused;
}

static void debugMendSplat(Debug debug)
{
  Stock stock = &debug->fit.stock;

  if (debugSplatIsSound(debug) || StockIsStarved(stock))
    return;
  for (RangeStruct range = {0};
       LandSeek(&range, StockLand(stock), range.limit);)
    patternWrite(&debug->splat, range, 0);
  stock->refused = false;
}

static void debugCheckSplat(const DebugStruct *debug, RangeStruct range)
{
  Addr damage =
      debugSplatIsSound(debug) ? patternFindDamage(&debug->splat, range, 0) : 0;
  REQUIRE(damage == 0,
          "free space at %p has been overwritten: was a block used after it "
          "was freed?",
          AddrPtr(damage));
}

static void debugWatch(Stock stock, RangeStruct grains, Bool gained)
{
  const DebugStruct *debug = debugOfPool(stock->pool);

  if (gained)
    patternWrite(&debug->splat, grains, 0);
  else
    debugCheckSplat(debug, grains);
}

/* A block with its fences. */
static RangeStruct debugExtent(const DebugStruct *debug, Addr base, Size size)
{
  return RangeOf(base - debug->fenceSize,
                 base + AlignUp(size, debug->fit.pool.alignment) +
                     debug->fenceSize);
}

static void debugCheckFences(const DebugStruct *debug, const TagStruct *tag)
{
  Addr base = tag->link.key;
  Addr limit = base + tag->size;
  RangeStruct extent = debugExtent(debug, base, tag->size);

  REQUIRE(patternFindDamage(&debug->fence, RangeOf(extent.base, base),
                            extent.base) == 0,
          "the fencepost before the %zu bytes at %p has been overwritten",
          tag->size, AddrPtr(base));
  REQUIRE(patternFindDamage(&debug->fence, RangeOf(limit, extent.limit),
                            limit) == 0,
          "the fencepost after the %zu bytes at %p has been overwritten",
          tag->size, AddrPtr(base));
}

static void debugCheckFenceposts(Pool pool)
{
  const DebugStruct *debug = debugOfPool(pool);

  for (Link link = TableNext(&debug->tags, NULL); link != NULL;
       link = TableNext(&debug->tags, link))
    debugCheckFences(debug, PARENT(TagStruct, link, link));
}

static void debugCheckFreeSpace(Pool pool)
{
  Debug debug = debugOfPool(pool);

  debugMendSplat(debug);
  for (RangeStruct range = {0};
       LandSeek(&range, StockLand(&debug->fit.stock), range.limit);)
    debugCheckSplat(debug, range);
}

static void debugVarargs(mps_arg_s args[MPS_ARGS_MAX], va_list varargs)
{
  args[0].key = MPS_KEY_POOL_DEBUG_OPTIONS;
  args[0].val.pool_debug_options = va_arg(varargs, mps_pool_debug_option_s *);
  MVFFVarargs(args + 1, varargs);
}

static Res debugInit(Pool pool, ArgList args)
{
  static const mps_pool_debug_option_s defaults = {"POST", 4, "FREE", 4};
  const mps_pool_debug_option_s *options =
      ARG_OR(args, MPS_KEY_POOL_DEBUG_OPTIONS, &defaults);
  Debug debug = debugOfPool(pool);
  Arena arena = pool->arena;
  FitPolicy policy;

  Res res = options == NULL ? ResPARAM : MVFFReadKeys(&policy, pool, args);
  if (res == ResOK)
    res = patternInit(&debug->fence, arena, options->fence_template,
                      options->fence_size);
  if (res == ResOK)
    res = patternInit(&debug->splat, arena, options->free_template,
                      options->free_size);
  if (res != ResOK) {
    patternFinish(&debug->fence, arena);
    return res;
  }
  policy.largest = 0;
  policy.adapts = false;
  FitInit(&debug->fit, &policy);
  debug->fit.stock.watcher = debugWatch;
  debug->fenceSize = AlignUp(debug->fence.size, pool->alignment);
  TableInit(&debug->tags, &arena->head.control);
  return ResOK;
}

static void debugFinish(Pool pool)
{
  Debug debug = debugOfPool(pool);

  debugCheckFenceposts(pool);
  debugCheckFreeSpace(pool);
  TableFreeAll(&debug->tags, sizeof(TagStruct));
  FitFinish(pool);
  patternFinish(&debug->fence, pool->arena);
  patternFinish(&debug->splat, pool->arena);
}

static Res debugAllocPlain(Addr *baseReturn, Debug debug, Size size)
{
  Pool pool = &debug->fit.pool;

  debugMendSplat(debug);
  size = AlignUp(size, pool->alignment);
  Res res = FitAlloc(baseReturn, pool, size);
  if (res == ResOK)
    debugCheckSplat(debug, RangeOf(*baseReturn, *baseReturn + size));
  return res;
}

static Res debugAlloc(Addr *baseReturn, Pool pool, Size size)
{
  Debug debug = debugOfPool(pool);
  void *block;
  Addr base;

  if (debug->fenceSize == 0)
    return debugAllocPlain(baseReturn, debug, size);
  Res res = ControlAlloc(&block, pool->arena, sizeof(TagStruct));
  if (res != ResOK)
    return res;
  res = debugAllocPlain(&base, debug, size + 2 * debug->fenceSize);
  if (res != ResOK) {
    ControlFree(pool->arena, block, sizeof(TagStruct));
    return res;
  }

  Tag tag = block;
  base += debug->fenceSize;
  RangeStruct extent = debugExtent(debug, base, size);
  patternWrite(&debug->fence, RangeOf(extent.base, base), extent.base);
  patternWrite(&debug->fence, RangeOf(base + size, extent.limit), base + size);
  tag->size = size;
  TableInsert(&debug->tags, &tag->link, base);
  *baseReturn = base;
  return ResOK;
}

/* Checks a block that has a tag, and returns it with its fences. */
static RangeStruct debugUntag(Debug debug, Tag tag, Size size)
{
  Pool pool = &debug->fit.pool;
  Addr base = tag->link.key;

  REQUIRE(AlignUp(size, pool->alignment) == AlignUp(tag->size, pool->alignment),
          "the block at %p has %zu bytes, not %zu: one with fenceposts must be "
          "freed whole",
          AddrPtr(base), tag->size, size);
  debugCheckFences(debug, tag);
  TableRemove(&debug->tags, &tag->link);
  ControlFree(pool->arena, tag, sizeof *tag);
  return debugExtent(debug, base, size);
}

static void debugFree(Pool pool, Addr base, Size size)
{
  Debug debug = debugOfPool(pool);
  RangeStruct range = RangeOf(base, base + AlignUp(size, pool->alignment));
  Link link = TableFind(&debug->tags, base);

  debugMendSplat(debug);
  if (link != NULL) {
    range = debugUntag(debug, PARENT(TagStruct, link, link), size);
  } else {
    StockRequireInUse(&debug->fit.stock, range);
    REQUIRE(debug->fenceSize == 0 || debug->buffered,
            "no block starts at %p: this is a double free, or a free of part "
            "of a block that has fenceposts",
            AddrPtr(base));
  }
  patternWrite(&debug->splat, range, 0);
  FitFree(pool, range.base, RangeSize(&range));
}

static Res debugBufferFill(Range rangeReturn, Buffer buffer, Size size)
{
  Debug debug = debugOfPool(buffer->pool);

  debugMendSplat(debug);
  Res res = FitBufferFill(rangeReturn, buffer, size);
  if (res == ResOK) {
    debug->buffered = true;
    debugCheckSplat(debug, *rangeReturn);
  }
  return res;
}

/* A block may have been reserved there, and written but not committed. */
static void debugBufferEmpty(Buffer buffer, RangeStruct unused)
{
  patternWrite(&debugOfPool(buffer->pool)->splat, unused, 0);
  FitBufferEmpty(buffer, unused);
}

mps_pool_class_t mps_class_mvff_debug(void)
{
  static const struct mps_pool_class_s debugClass = {
      .name = "debugging MVFF",
      .size = sizeof(DebugStruct),
      .cacheable = true,
      .varargs = debugVarargs,
      .init = debugInit,
      .finish = debugFinish,
      .totalSize = FitTotalSize,
      .freeSize = FitFreeSize,
      .shed = FitShed,
      .alloc = debugAlloc,
      .free = debugFree,
      .bufferFill = debugBufferFill,
      .bufferEmpty = debugBufferEmpty,
      .checkFenceposts = debugCheckFenceposts,
      .checkFreeSpace = debugCheckFreeSpace};
  return PoolClassHandle(&debugClass);
}
