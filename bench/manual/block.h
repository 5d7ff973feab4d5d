/* Blocks that are stamped when allocated and checked when freed.
 *
 * The stamp is at both ends and on every page between. That makes all of a
 * block resident and shows an overlap with a neighbour, yet costs too little to
 * hide the allocator.
 */

#ifndef BENCH_MANUAL_BLOCK_H
#define BENCH_MANUAL_BLOCK_H

#include "common/random.h"
#include "common/util.h"

typedef struct Block {
  uint64_t *base;
  uint32_t size; /* in bytes, a multiple of 8 */
  uint32_t stamp;
} Block;

enum { BlockStride = 4096 / sizeof(uint64_t) };

/* A random size from least to most, which are multiples of 8. */
static inline size_t BlockRandomSize(Random *random, size_t least, size_t most)
{
  return sizeof(uint64_t) * RandomBetween(random, least / sizeof(uint64_t),
                                          most / sizeof(uint64_t));
}

static inline Block BlockStamp(void *base, size_t size, uint32_t stamp)
{
  if (base == NULL)
    Fail("cannot allocate %zu bytes", size);
  Block block = {base, (uint32_t)size, stamp};
  size_t last = size / sizeof(uint64_t) - 1;
  for (size_t i = 0; i < last; i += BlockStride)
    block.base[i] = stamp;
  block.base[last] = stamp;
  return block;
}

static inline void BlockVerify(const Block *block)
{
  size_t last = block->size / sizeof(uint64_t) - 1;
  for (size_t i = 0; i < last; i += BlockStride)
    VERIFY(block->base[i] == block->stamp);
  VERIFY(block->base[last] == block->stamp);
}

#endif
