/* Blocks: the objects of a heap that has no format. See design/conservative.md.
 *
 * Their segments have a third bit table, in place of a skip method:
 *
 *   bounds  A valid block starts or ends just before this granule; and no bit
 *           is set inside one. Bits in a hole mean nothing.
 *
 * Only the thread that has been lent a hole writes to it. Any reference to a
 * block counts as ambiguous, whatever its rank.
 */

#ifndef GC_BLOCK_H
#define GC_BLOCK_H

#include "gc/grey.h"

/* The granule, which is as much as malloc aligns to. */
enum { BLOCK_SHIFT = 4, BLOCK_ALIGN = 1 << BLOCK_SHIFT };

/* What stands in for a format. It has no skip method. */
extern const FormatStruct BlockFormat;

/* Readies a hole to be cut into blocks, from its base upwards. */
void BlockPrepareHole(Seg seg, RangeStruct hole);

/* Deals with a word of a block that points into a segment of formatted objects.
 * False if that has to wait until the tracer is alone. */
Bool BlockFixFormatted(Tracer tracer, Seg seg, Addr addr);

static ALWAYS_INLINE Index BlockGranule(const SegStruct *seg, Addr addr)
{
  return (addr - seg->base) >> BLOCK_SHIFT;
}

/* Ends a block, and so starts the next. */
static ALWAYS_INLINE void BlockCut(Seg seg, Addr limit)
{
  BTSet(seg->bounds, BlockGranule(seg, limit));
}

/* The block that has a granule, which is valid. */
static ALWAYS_INLINE BTRun BlockExtent(const SegStruct *seg, Index granule)
{
  const Word *bounds = seg->bounds;
  Word from = bounds[granule / WORD_BITS] >> granule % WORD_BITS;
  BTRun block = {granule, 0};

  if (UNLIKELY((from & 1) == 0)) {
    Index w = granule / WORD_BITS;
    Word before = bounds[w] & BTThrough(granule);
    while (before == 0)
      before = bounds[--w];
    block.base = w * WORD_BITS + HighestBit(before);
  }
  block.limit = LIKELY(from > 1) ? granule + 1 + LowestBit(from >> 1)
                                 : BTFindSet(bounds, granule + 1, SIZE_MAX);
  return block;
}

/* Marks the block that has an address which is not marked, and returns it. Its
 * size is zero if there is none. */
static ALWAYS_INLINE Grey BlockMark(Seg seg, Addr addr)
{
  Index granule = BlockGranule(seg, addr);

  if (UNLIKELY(!BTGet(seg->valid, granule)))
    return (Grey){addr, 0};
  BTRun block = BlockExtent(seg, granule);
  BTSetShortRange(seg->mark, block.base, block.limit);
  return (Grey){seg->base + (block.base << BLOCK_SHIFT),
                (block.limit - block.base) << BLOCK_SHIFT};
}

/* Makes grey whatever some words of marked blocks may refer to. It writes to
 * none of them, so their pages can stay armed. */
static ALWAYS_INLINE void BlockScan(Tracer tracer, Grey words, Bool major)
{
  const RangeStruct hull = tracer->hull;
  const ZoneSet white = tracer->ss._w;
  const Shift zoneShift = (Shift)tracer->ss._zs;
  Bool done = true;

  for (Addr slot = words.ref; slot < words.ref + words.size;
       slot += sizeof(Word)) {
    Addr addr;
    __builtin_memcpy(&addr, AddrPtr(slot), sizeof addr);
    if (addr - hull.base >= hull.limit - hull.base ||
        (!major && (ZoneOfAddr(addr, zoneShift) & white) == 0))
      continue;
    Seg seg = TracerWhiteSeg(tracer, addr, major ? SegOLD : SegYOUNG);
    if (seg == NULL)
      continue;
    if (UNLIKELY(!seg->formatless))
      done &= BlockFixFormatted(tracer, seg, addr);
    else if (major || !BTGet(seg->mark, BlockGranule(seg, addr)))
      GreyPush(tracer, addr, 0);
  }
  if (UNLIKELY(!done))
    GreyDefer(tracer, words);
  tracer->work += words.size;
}

#endif
