/* A complete client of Rangeland. docs/embedding.md walks through it. */

#include <stdio.h>
#include <stdlib.h>

#include "mps.h"
#include "mpsavm.h"
#include "mpscamc.h"

/* 1. Objects */

typedef struct Cell {
  enum { CELL, MOVED } type;
  long number;
  mps_addr_t next; /* a cell or null; once moved, the new address */
} Cell;

/* 2. The format's methods */

static mps_res_t scan(mps_ss_t ss, mps_addr_t base, mps_addr_t limit)
{
  MPS_SCAN_BEGIN(ss)
  {
    for (Cell *cell = base; cell < (Cell *)limit; ++cell) {
      mps_res_t res = MPS_FIX12(ss, &cell->next);
      if (res != MPS_RES_OK)
        return res;
    }
  }
  MPS_SCAN_END(ss);
  return MPS_RES_OK;
}

static mps_addr_t skip(mps_addr_t object)
{
  return (Cell *)object + 1;
}

static void forward(mps_addr_t from, mps_addr_t to)
{
  *(Cell *)from = (Cell){.type = MOVED, .next = to};
}

static mps_addr_t isForwarded(mps_addr_t object)
{
  const Cell *cell = object;
  return cell->type == MOVED ? cell->next : NULL;
}

/* 3. An arena, a pool and an allocation point */

static mps_arena_t arena;
static mps_fmt_t format;
static mps_pool_t pool;
static mps_ap_t point;

static void check(mps_res_t res)
{
  if (res != MPS_RES_OK) {
    (void)fprintf(stderr, "failed: %s\n", mps_res_string(res));
    exit(EXIT_FAILURE);
  }
}

static void openHeap(void)
{
  check(mps_arena_create_k(&arena, mps_arena_class_vm(), mps_args_none));
  MPS_ARGS_BEGIN(args)
  {
    MPS_ARGS_ADD(args, MPS_KEY_FMT_SCAN, scan);
    MPS_ARGS_ADD(args, MPS_KEY_FMT_SKIP, skip);
    MPS_ARGS_ADD(args, MPS_KEY_FMT_FWD, forward);
    MPS_ARGS_ADD(args, MPS_KEY_FMT_ISFWD, isForwarded);
    check(mps_fmt_create_k(&format, arena, args));
  }
  MPS_ARGS_END(args);
  MPS_ARGS_BEGIN(args)
  {
    MPS_ARGS_ADD(args, MPS_KEY_FORMAT, format);
    check(mps_pool_create_k(&pool, arena, mps_class_amc(), args));
  }
  MPS_ARGS_END(args);
  check(mps_ap_create_k(&point, pool, mps_args_none));
}

/* 4. Roots */

static mps_addr_t kept; /* a global variable of the runtime */
static mps_thr_t thread;
static mps_root_t globalRoot;

static void addRoots(void)
{
  check(mps_thread_attach(&thread, arena));
  check(
      mps_root_create_table(&globalRoot, arena, mps_rank_exact(), 0, &kept, 1));
}

/* 5. Allocation */

static Cell *cons(long number, Cell *next)
{
  mps_addr_t block;
  do {
    check(mps_reserve(&block, point, sizeof(Cell)));
    *(Cell *)block = (Cell){CELL, number, next};
  } while (!mps_commit(point, block, sizeof(Cell)));
  return block;
}

/* Makes a thousand lists, and keeps a number from the far end of each. */
static void run(void)
{
  for (long round = 1; round <= 1000; ++round) {
    Cell *list = NULL;
    for (long i = 0; i < 1000; ++i)
      list = cons(round + i, list);
    while (list->next != NULL)
      list = list->next;
    kept = cons(list->number, kept);
  }

  long sum = 0;
  for (const Cell *cell = kept; cell != NULL; cell = cell->next)
    sum += cell->number;
  printf("sum %ld after %lu collections\n", sum, mps_collections(arena));
}

/* 6. Shutting down */

static void closeHeap(void)
{
  mps_arena_park(arena);
  mps_root_destroy(globalRoot);
  mps_thread_dereg(thread);
  mps_ap_destroy(point);
  mps_pool_destroy(pool);
  mps_fmt_destroy(format);
  mps_arena_destroy(arena);
}

int main(void)
{
  openHeap();
  addRoots();
  run();
  closeHeap();
  return EXIT_SUCCESS;
}
