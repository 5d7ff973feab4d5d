/* Inline allocation, for heap.h. mps_reserve and mps_commit are macros: the
 * usual case bumps a pointer and makes no call. */

#ifndef SCHEME_ALLOCATOR_H
#define SCHEME_ALLOCATOR_H

#include "mps.h"

extern mps_ap_t HeapPoints[SPACE_COUNT];
extern size_t HeapBytesAllocated;

mps_addr_t HeapReserveInEmergency(mps_ap_t point, size_t size);

static inline Value HeapReserve(Space space, size_t size)
{
  mps_ap_t point = HeapPoints[space];
  mps_addr_t block;
  if (mps_reserve(&block, point, size) != MPS_RES_OK)
    return HeapReserveInEmergency(point, size);
  return block;
}

static inline bool HeapCommit(Space space, Value object, size_t size)
{
  mps_ap_t point = HeapPoints[space];
  HeapBytesAllocated += size;
  return mps_commit(point, object, size);
}

#endif
