/* The allocator under test, chosen when compiling: the C library's if
 * BENCH_MALLOC is defined, mimalloc if BENCH_MIMALLOC is, and otherwise an MVFF
 * pool with default keys. Allocate returns null on failure. */

#ifndef BENCH_MANUAL_ALLOCATOR_H
#define BENCH_MANUAL_ALLOCATOR_H

#include <stddef.h>

#if defined(BENCH_MALLOC) || defined(BENCH_MIMALLOC)

#ifdef BENCH_MIMALLOC
#include <mimalloc.h>
#define ALLOCATOR_MALLOC mi_malloc
#define ALLOCATOR_FREE mi_free
#else
#include <stdlib.h>
#define ALLOCATOR_MALLOC malloc
#define ALLOCATOR_FREE free
#endif

typedef void *Allocator;

static inline Allocator AllocatorOpen(void)
{
  return NULL;
}

static inline void *Allocate(Allocator allocator, size_t size)
{
  (void)allocator;
  return ALLOCATOR_MALLOC(size);
}

static inline void Release(Allocator allocator, void *block, size_t size)
{
  (void)allocator;
  (void)size;
  ALLOCATOR_FREE(block);
}

#else

#define ALLOCATOR_HAS_POOLS

#include "common/must.h"

#include "mps.h"
#include "mpsavm.h"
#include "mpscmvff.h"

typedef mps_pool_t Allocator;

static inline Allocator AllocatorOpen(void)
{
  mps_arena_t arena;
  mps_pool_t pool;
  MUST(mps_arena_create_k(&arena, mps_arena_class_vm(), mps_args_none));
  MUST(mps_pool_create_k(&pool, arena, mps_class_mvff(), mps_args_none));
  return pool;
}

static inline void *Allocate(Allocator pool, size_t size)
{
  mps_addr_t block;
  return mps_alloc(&block, pool, size) == MPS_RES_OK ? block : NULL;
}

static inline void Release(Allocator pool, void *block, size_t size)
{
  mps_free(pool, block, size);
}

#endif

#endif
