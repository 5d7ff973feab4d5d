/* A second trace, as simple as can be.
 *
 * If every root and every marked object refers only to marked objects, then
 * nothing reachable is unmarked. So this scans them all, without the zone
 * test, the tracker, grey stacks or any memory of its own.
 */

#include "gc/verify.h"

#include "gc/root.h"

typedef struct Verifier {
  TracerStruct tracer;
  const char *holder; /* what is being scanned */
  Addr holderAddr;
} Verifier;

static void verifyMarked(Tracer tracer, const SegStruct *seg, Addr addr,
                         Addr base)
{
  const Verifier *verifier = PARENT(Verifier, tracer, tracer);
  Bool valid = base >= seg->base && BTGet(seg->valid, SegGranule(seg, base));

  REQUIRE(valid && BTGet(seg->mark, SegGranule(seg, base)),
          "verification failed: the %s at %p refers to %p, in the %s pool at "
          "%p, where %s",
          verifier->holder, AddrPtr(verifier->holderAddr), AddrPtr(addr),
          seg->tract.pool->poolClass->name, (void *)seg->tract.pool,
          valid ? "an object has been lost or has moved"
                : "there is no object: was the reference hidden from an "
                  "earlier collection?");
}

static Res verifyFixExact(Tracer tracer, mps_addr_t *refIO)
{
  Addr ref = PtrAddr(*refIO);
  Seg seg = SegOfAddr(tracer->arena, ref);

  if (seg != NULL)
    verifyMarked(tracer, seg, ref, ref - seg->space->format.header);
  return ResOK;
}

static Res verifyFixAmbig(Tracer tracer, mps_addr_t *refIO)
{
  Addr addr = PtrAddr(*refIO);
  Seg seg = SegOfAddr(tracer->arena, addr);

  if (seg != NULL && seg->space->heap->interior &&
      BTGet(seg->valid, SegGranule(seg, addr)))
    verifyMarked(tracer, seg, addr, addr);
  return ResOK;
}

static void verifySeg(Verifier *verifier, Gc gc, Seg seg)
{
  const FormatStruct *format = &seg->space->format;

  /* An old ambiguous object may hold what only later became an address. */
  Bool scanned = seg->space->scanned && seg->space->rank != RankAMBIG;

  if (seg->formatless)
    return;
  if (seg->tracked)
    TrackerOpen(&gc->tracker, SegRange(seg));
  for (BTRun run = {0, 0}; BTNextRun(&run, seg->mark, SegGranules(seg));) {
    RangeStruct range = SegRunRange(seg, run);
    for (Addr base = range.base, limit; base < range.limit; base = limit) {
      verifier->holderAddr = base + format->header;
      limit = FormatSkip(format, base);
      if (limit <= base || limit > range.limit)
        SegBadSkip(seg, verifier->holderAddr, limit - base);
      if (scanned)
        TraceCheckScan(format->scan(&verifier->tracer.ss,
                                    AddrPtr(base + format->header),
                                    AddrPtr(limit + format->header)));
    }
  }
}

void VerifySizes(Gc gc)
{
  RING_FOR (node, &gc->young) {
    Seg seg = SEG_OF(ageRing, node);
    const FormatStruct *format = &seg->space->format;

    if (seg->formatless)
      continue;
    for (BTRun run = {0, 0}; BTNextRun(&run, seg->valid, SegGranules(seg));) {
      RangeStruct range = SegRunRange(seg, run);
      for (Addr base = range.base, limit; base < range.limit; base = limit) {
        limit = FormatSkip(format, base);
        if (limit <= base || limit > range.limit)
          SegBadSkip(seg, base + format->header, limit - base);
      }
    }
  }
}

void Verify(Gc gc)
{
  Verifier verifier = {.holder = "root"};

  for (Index rank = 0; rank < RANKS; ++rank) {
    TracerInit(&verifier.tracer, gc->arena,
               rank == RankAMBIG ? verifyFixAmbig : verifyFixExact);
    RING_FOR (node, &gc->roots[rank]) {
      Root root = PARENT(RootStruct, ring, node);
      verifier.holderAddr = PtrAddr(root);
      RootScan(root, &verifier.tracer.ss);
    }
  }
  verifier.holder = "object";
  SEG_FOR (seg, gc->arena)
    verifySeg(&verifier, gc, seg);
}
