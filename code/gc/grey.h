/* Keeping grey objects. Each tracer has a small stack, which spills into
 * packets that any tracer may take. If there is no memory for a packet, the
 * objects' segments are flagged instead, so marking never fails. */

#ifndef GC_GREY_H
#define GC_GREY_H

#include "gc/trace.h"

/* Moves the `count` oldest entries of the stack into a packet. */
void GreySpill(Tracer tracer, Count count);

/* Spills the whole stack. */
void GreySpillAll(Tracer tracer);

/* Fills an empty stack from a packet, if there is one. */
Bool GreyRefill(Tracer tracer);

/* Leaves an entry for the collecting thread to scan when it is alone. */
void GreyDefer(Tracer tracer, Grey grey);

/* Makes grey again what was deferred, or else what one segment that overflowed
 * has marked. False if there was nothing. Only the main tracer is running. */
Bool GreyRecover(Trace trace);

/* Forgets every grey object. */
void GreyDiscard(Trace trace);

static ALWAYS_INLINE void GreyPush(Tracer tracer, Addr ref, Size size)
{
  *tracer->top++ = (Grey){ref, size};
  if (UNLIKELY(tracer->top == tracer->limit))
    GreySpill(tracer, GREY_STACK / 2);
}

/* Makes a range of a segment's marked objects grey. */
static inline void GreyPushRange(Tracer tracer, const SegStruct *seg,
                                 RangeStruct objects)
{
  GreyPush(tracer, objects.base + (seg->origin - seg->base),
           RangeSize(&objects));
}

/* Sets the first bit of the object at `ref` and makes it grey, unless it is
 * marked already. Returns whether it was not. */
static ALWAYS_INLINE Bool GreyShade(Tracer tracer, Seg seg, Addr ref,
                                    Bool shared)
{
  Index granule = SegRefGranule(seg, ref);
  Word *word = &seg->mark[granule / WORD_BITS];
  Word bit = BTBit(granule);
  Word old;

  REQUIRE_DEBUG(granule < SegGranules(seg) && BTGet(seg->valid, granule),
                "an exact reference, %p, is to no object", AddrPtr(ref));
  do {
    old = shared ? AO_load((AO_t *)word) : *word;
    if ((old & bit) != 0)
      return false;
  } while (shared && !AO_compare_and_swap((AO_t *)word, old, old | bit));
  if (!shared)
    *word = old | bit;
  GreyPush(tracer, ref, 0);
  return true;
}

#endif
