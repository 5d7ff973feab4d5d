/* Programs that have very many of something, or one that is very large. Each
 * makes it, allocates garbage in proportion, collects, checks it and destroys
 * it. The driver compares each with itself at a tenth of the size. */

#include <stdlib.h>
#include <string.h>

#include "gc/backend.h"
#include "mpsavm.h"
#include "mpscamc.h"

enum { Next, Serial, CellSlots };

typedef struct World {
  mps_fmt_t format;
  Heap heap;
} World;

static mps_pool_t createPool(Heap *heapReturn, const World *world)
{
  mps_arg_s args[] = {{MPS_KEY_FORMAT, {.format = world->format}},
                      {.key = MPS_KEY_ARGS_END}};
  mps_pool_t pool;

  heapReturn->arena = world->heap.arena;
  MUST(mps_pool_create_k(&pool, world->heap.arena, mps_class_amc(), args));
  MUST(mps_ap_create_k(&heapReturn->records, pool, mps_args_none));
  return pool;
}

static Object *cons(Heap *heap, size_t serial, Object *next)
{
  Value slots[CellSlots] = {Reference(next), Fixnum((uint32_t)serial)};
  return HeapRecord(heap, CellSlots, slots);
}

static void checkCell(const Object *cell, size_t serial)
{
  VERIFY(ObjectIs(cell, KindRecord, CellSlots) &&
         IsFixnum(cell->slot[Serial], (uint32_t)serial));
}

static void churnAndCollect(Heap *heap, size_t bytes)
{
  for (size_t i = bytes / SizeOfSlots(CellSlots); i > 0; --i)
    (void)cons(heap, i, NULL);
  mps_arena_collect(heap->arena);
  mps_arena_release(heap->arena);
}

static void runRoots(World *world, size_t count)
{
  Object **cells = NewArray(count, sizeof(Object *));
  mps_root_t *roots = NewArray(count, sizeof(mps_root_t));

  for (size_t i = 0; i < count; ++i) {
    MUST(mps_root_create_area(&roots[i], world->heap.arena, mps_rank_exact(), 0,
                              &cells[i], &cells[i + 1], mps_scan_area, NULL));
    cells[i] = cons(&world->heap, i, NULL);
  }
  churnAndCollect(&world->heap, count * 4 * KB);
  for (size_t i = 0; i < count; ++i) {
    checkCell(cells[i], i);
    mps_root_destroy(roots[i]);
  }
  free(roots);
  free(cells);
}

/* Each pool has garbage, and a cell of a list that runs through them all. The
 * cell is pinned, and registered for finalization. */
static void runPools(World *world, size_t count)
{
  Heap *heaps = NewArray(count, sizeof(Heap));
  mps_pool_t *pools = NewArray(count, sizeof(mps_pool_t));
  Anchor list = NULL;

  for (size_t i = 0; i < count; ++i) {
    pools[i] = createPool(&heaps[i], world);
    mps_addr_t cell = list = cons(&heaps[i], i, list);
    MUST(mps_finalize(world->heap.arena, &cell));
    MUST(mps_pin(world->heap.arena, cell));
  }
  for (size_t i = 0; i < 1000 * count; ++i)
    (void)cons(&heaps[i / 100 % count], i, NULL);
  churnAndCollect(&world->heap, count * 64 * KB);
  for (size_t i = count; i-- > 0;) {
    checkCell(list, i);
    list = list->slot[Next].object;
    mps_ap_destroy(heaps[i].records);
    mps_pool_destroy(pools[i]);
    (void)cons(&world->heap, i, NULL);
  }
  free(pools);
  free(heaps);
}

static void runList(World *world, size_t count)
{
  Anchor list = NULL;

  for (size_t i = 0; i < count; ++i)
    list = cons(&world->heap, i, list);
  churnAndCollect(&world->heap, count * SizeOfSlots(CellSlots));
  for (size_t i = count; i-- > 0; list = list->slot[Next].object)
    checkCell(list, i);
  VERIFY(list == NULL);
}

/* One vector, with a cell in each megabyte. */
static void runObject(World *world, size_t megabytes)
{
  const size_t stride = MB / sizeof(Value);

  VERIFY(megabytes < SIZE_MAX / 2 / MB);
  Anchor vector = HeapVector(&world->heap, megabytes * stride);
  for (int round = 0; round < 2; ++round) {
    for (size_t i = 1; i <= megabytes; ++i) {
      Object *cell = cons(&world->heap, i, NULL);
      HeapStore(&world->heap, vector, i * stride - 1, cell);
    }
    churnAndCollect(&world->heap, megabytes * MB / 8);
    for (size_t i = 1; i <= megabytes; ++i)
      checkCell(vector->slot[i * stride - 1].object, i);
  }
}

static const struct {
  const char *name;
  void (*run)(World *world, size_t size);
  size_t size;
} workloads[] = {{"roots", runRoots, 200000},
                 {"pools", runPools, 10000},
                 {"list", runList, 50000000},
                 {"object", runObject, 4100}};

static void run(size_t workload, double scale)
{
  World world;
  mps_thr_t thread;

  MUST(mps_arena_create_k(&world.heap.arena, mps_arena_class_vm(),
                          mps_args_none));
  MUST(mps_thread_attach(&thread, world.heap.arena));
  world.format = ObjectFormatCreate(world.heap.arena, true, true);
  mps_pool_t pool = createPool(&world.heap, &world);

  workloads[workload].run(&world, Scaled(workloads[workload].size, scale));

  mps_ap_destroy(world.heap.records);
  mps_pool_destroy(pool);
  mps_fmt_destroy(world.format);
  mps_thread_dereg(thread);
  mps_arena_destroy(world.heap.arena);
}

int main(int argc, char **argv)
{
  static const char option[] = "--scale=";
  double scale = 1;

  /* The scales multiply. */
  for (int i = 1; i < argc - 1; ++i) {
    if (strncmp(argv[i], option, strlen(option)) != 0)
      Fail("there is no option '%s'", argv[i]);
    scale *= ParseScale(argv[i] + strlen(option));
  }
  for (size_t i = 0; argc > 1 && i < LENGTH(workloads); ++i) {
    if (strcmp(workloads[i].name, argv[argc - 1]) == 0) {
      run(i, scale);
      return EXIT_SUCCESS;
    }
  }
  Fail("usage: %s [--scale=X]... roots|pools|list|object", argv[0]);
}
