/* Keeping grey objects. Each tracer has a small stack, which spills into
 * bundles of its own and into packets that any tracer may take. If there is no
 * memory for either, the objects' segments are flagged, so marking never fails.
 */

#ifndef GC_GREY_H
#define GC_GREY_H

#include "gc/trace.h"

/* Makes room on a full stack. */
void GreySpill(Tracer tracer);

/* Whether the tracer has work to spare, and puts some in a packet. */
Bool GreyCanShare(const TracerStruct *tracer);
void GreyShare(Tracer tracer);

/* Empties the stack, as it must be when a pause ends. */
void GreySpillAll(Tracer tracer);

/* Fills an empty stack from a packet, if there is one. */
Bool GreyRefill(Tracer tracer);

/* Leaves an entry for the collecting thread to scan when it is alone. */
void GreyDefer(Tracer tracer, Grey grey);

/* Makes grey again what was deferred, or else what one segment that overflowed
 * has marked. False if there was nothing. Only the main tracer is running. */
Bool GreyRecover(Trace trace);

/* Forgets every grey object, and frees the memory that they were kept in. */
void GreyDiscard(Trace trace);

static ALWAYS_INLINE void GreyPush(Tracer tracer, Addr ref, Size size)
{
  *tracer->top++ = (Grey){ref, size};
  if (UNLIKELY(tracer->top == tracer->limit))
    GreySpill(tracer);
}

/* Makes a range of a segment's marked objects grey. */
static inline void GreyPushRange(Tracer tracer, const SegStruct *seg,
                                 RangeStruct objects)
{
  GreyPush(tracer, objects.base + (seg->origin - seg->base),
           RangeSize(&objects));
}

/* The size of the object at `ref`, which must fit in its segment. */
static ALWAYS_INLINE Size GreySize(const SegStruct *seg, Addr ref)
{
  Size size = PtrAddr(seg->space->format.skip(AddrPtr(ref))) - ref;

  REQUIRE_DEBUG(ref >= seg->origin &&
                    BTGet(seg->valid, SegRefGranule(seg, ref)),
                "an exact reference, %p, is to no object", AddrPtr(ref));
  if (UNLIKELY(size - 1 >= SegSize(seg) - (ref - seg->origin)))
    SegBadSkip(seg, ref, size);
  return size;
}

/* Sets an object's marks after the first word, among other tracers. */
void GreyMarkRest(Seg seg, Index base, Index limit);

/* Marks an object whose first bit was just seen to be clear. False if another
 * tracer has got there first. */
static ALWAYS_INLINE Bool GreyMark(Seg seg, Addr ref, Size size, Bool shared)
{
  Index base = SegRefGranule(seg, ref);
  Index limit = base + (size >> seg->shift);

  if (!shared) {
    BTSetShortRange(seg->mark, base, limit);
    return true;
  }
  AO_t *word = (AO_t *)&seg->mark[base / WORD_BITS];
  Bool within = (base ^ (limit - 1)) < WORD_BITS;
  Word bits = BTFrom(base) & (within ? BTThrough(limit - 1) : ~(Word)0);
  Word old;
  do {
    old = AO_load(word);
    if ((old & BTBit(base)) != 0)
      return false;
  } while (!AO_compare_and_swap(word, old, old | bits));
  if (UNLIKELY(!within))
    GreyMarkRest(seg, AlignDown(base, WORD_BITS) + WORD_BITS, limit);
  return true;
}

/* Marks an object now, and makes it grey, unless it is marked already. */
void GreyKeep(Tracer tracer, Seg seg, Addr ref);

#endif
