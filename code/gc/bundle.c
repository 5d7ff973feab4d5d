/* Memory for bundles. */

#include "gc/bundle.h"

/* Bundles are allocated this many at a time, to share the cost of the lock. */
enum { BUNDLE_BATCH = 8 };

static void bundleStock(Tracer tracer)
{
  void *block;

  TracerLock(tracer);
  for (Count i = 0;
       i < BUNDLE_BATCH &&
       ControlAlloc(&block, tracer->arena, sizeof(BundleStruct)) == ResOK;
       ++i) {
    Bundle bundle = block;
    bundle->next = tracer->spareBundles;
    tracer->spareBundles = bundle;
  }
  TracerUnlock(tracer);
  tracer->starved = tracer->spareBundles == NULL;
}

Bundle BundleOpen(Tracer tracer, Seg seg)
{
  if (tracer->spareBundles == NULL && !tracer->starved)
    bundleStock(tracer);
  Bundle bundle = tracer->spareBundles;
  if (bundle == NULL)
    return NULL;

  tracer->spareBundles = bundle->next;
  bundle->next = NULL;
  bundle->seg = seg;
  bundle->taken = bundle->count = 0;
  if (tracer->oldest == NULL)
    tracer->oldest = bundle;
  else
    tracer->newest->next = bundle;
  tracer->newest = seg->bundles[tracer->id] = bundle;
  return bundle;
}

void BundleHandOver(Tracer to, Tracer from)
{
  if (from->oldest == NULL)
    return;
  for (Bundle bundle = from->oldest; bundle != NULL; bundle = bundle->next)
    bundle->seg->bundles[from->id] = NULL;
  if (to->oldest == NULL)
    to->oldest = from->oldest;
  else
    to->newest->next = from->oldest;
  to->newest = from->newest;
  from->oldest = NULL;
}

void BundleFreeAll(Tracer tracer)
{
  for (Seg seg; tracer->oldest != NULL;)
    (void)BundleTake(&seg, tracer);
  while (tracer->spareBundles != NULL) {
    Bundle bundle = tracer->spareBundles;
    tracer->spareBundles = bundle->next;
    ControlFree(tracer->arena, bundle, sizeof *bundle);
  }
  tracer->starved = false;
}
