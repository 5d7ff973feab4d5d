/* Sorting grey references by segment.
 *
 * To follow references in the order they are found is to visit pages at random,
 * and each visit then misses in the TLB, in the segment's tables and in the
 * object. So a reference to another segment waits in that segment's bundle, and
 * bundles take turns, oldest first. The wider the graph, the more have gathered
 * by then.
 */

#ifndef GC_BUNDLE_H
#define GC_BUNDLE_H

#include "gc/trace.h"

enum { BUNDLE_REFS = 118 };

typedef struct BundleStruct {
  Bundle next;
  Seg seg;
  uint16_t taken, count;
  uint16_t granules[BUNDLE_REFS];
} BundleStruct;

/* Starts a bundle for a segment, or returns NULL if there is no memory. */
Bundle BundleOpen(Tracer tracer, Seg seg);

/* Gives one tracer's bundles to another. Neither is running. */
void BundleHandOver(Tracer to, Tracer from);

/* Frees the tracer's bundles, whatever is in them. */
void BundleFreeAll(Tracer tracer);

/* False if the reference cannot be bundled. */
static ALWAYS_INLINE Bool BundleAdd(Tracer tracer, Seg seg, Addr ref)
{
  Index granule = SegRefGranule(seg, ref);
  Bundle bundle = seg->bundles[tracer->id];

  if (UNLIKELY(granule > UINT16_MAX))
    return false;
  if (bundle != NULL && bundle->granules[bundle->count - 1] == granule)
    return true;
  if (UNLIKELY(bundle == NULL || bundle->count == BUNDLE_REFS)) {
    bundle = BundleOpen(tracer, seg);
    if (bundle == NULL)
      return false;
  }
  bundle->granules[bundle->count++] = (uint16_t)granule;
  return true;
}

/* Takes the next reference from the oldest bundle. There is one. */
static ALWAYS_INLINE Addr BundleTake(Seg *segReturn, Tracer tracer)
{
  Bundle bundle = tracer->oldest;
  Seg seg = bundle->seg;
  Addr ref =
      seg->origin + ((Size)bundle->granules[bundle->taken++] << seg->shift);

  if (bundle->taken == bundle->count) {
    if (seg->bundles[tracer->id] == bundle)
      seg->bundles[tracer->id] = NULL;
    tracer->oldest = bundle->next;
    bundle->next = tracer->spareBundles;
    tracer->spareBundles = bundle;
  }
  *segReturn = seg;
  return ref;
}

#endif
