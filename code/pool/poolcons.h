/* The critical path of mps_alloc in a conservative pool. Each thread has a
 * hidden allocation point there, which it finds as it would a thread cache. */

#ifndef POOL_POOLCONS_H
#define POOL_POOLCONS_H

#include <string.h>

#include "gc/block.h"
#include "gc/heap.h"
#include "os/thread.h"
#include "pool/cache.h"

/* Up to this size, a block is zeroed without a call. */
enum { CONS_SMALL = 128 };

typedef struct ConsPointStruct {
  HeapBufferStruct own;
  Bool zeroes;
  CacheStruct cache; /* it has no bins */
} ConsPointStruct, *ConsPoint;

static inline Bool ConsIsPoint(const CacheStruct *cache)
{
  return cache->binCount == 0;
}

static inline ConsPoint ConsPointOf(Cache cache)
{
  return PARENT(ConsPointStruct, cache, cache);
}

/* Takes a block from the hole that the point is in, if it fits. The size is
 * aligned, and is not zero. No pause may come before the block is in a root. */
static ALWAYS_INLINE Bool ConsTake(mps_addr_t *blockReturn, ConsPoint point,
                                   Size size)
{
  mps_ap_t ap = &point->own.buffer.ap;
  Addr base = PtrAddr(ap->init);
  Addr limit = base + size;

  if (UNLIKELY(limit > PtrAddr(ap->limit) || limit < base))
    return false;
  ap->init = ap->alloc = AddrPtr(limit);
  BlockCut(point->own.seg, limit);
  if (point->zeroes && size > CONS_SMALL) {
    memset(AddrPtr(base), 0, size);
  } else if (point->zeroes) {
    for (Addr at = base; at < limit; at += BLOCK_ALIGN) {
      memset(AddrPtr(at), 0, BLOCK_ALIGN);
      AO_compiler_barrier(); /* or the loop becomes a call */
    }
  }
  *blockReturn = AddrPtr(base);
  return true;
}

/* Each takes no lock, and fails if it would need one. The first is only for
 * small blocks, and makes no call. */
static ALWAYS_INLINE Bool ConsAllocSmall(mps_addr_t *blockReturn,
                                         ConsPoint point, Size size)
{
  if (UNLIKELY(size - 1 >= CONS_SMALL))
    return false;
  OsHoldOff(true);
  Bool taken = ConsTake(blockReturn, point, AlignUp(size, BLOCK_ALIGN));
  OsHoldOff(false);
  return taken;
}

Bool ConsAllocUnlocked(mps_addr_t *blockReturn, ConsPoint point, Size size);

#endif
