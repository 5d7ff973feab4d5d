/* Blocks come in batches, like the data of a server's requests. Each step frees
 * one whole batch and allocates another in its place. Most steps choose among a
 * few places, so most batches die young while the rest live long. */

#include "manual/lifetimes.h"

#include "common/must.h"
#include "manual/block.h"

#include <stdio.h>
#include <stdlib.h>

#include "mps.h"
#include "mpsavm.h"
#include "mpscmvff.h"
#include "mpscmvt.h"

enum {
  Batches = 256,
  Steps = 4000,
  BusyOneIn = 8, /* an eighth of the places get seven eighths of the steps */
  LeastBlocks = 32,
  MostBlocks = 1024,
  LeastSize = 16,
  MostSize = 512
};

typedef struct Batch {
  size_t count;
  Block blocks[MostBlocks];
} Batch;

typedef struct Server {
  mps_pool_t pool;
  mps_ap_t ap; /* MVT allocates only through a point; null for MVFF */
  Random random;
  size_t live; /* bytes */
} Server;

static void *allocate(const Server *server, size_t size)
{
  mps_addr_t base;
  if (server->ap == NULL) {
    MUST(mps_alloc(&base, server->pool, size));
    return base;
  }
  do {
    MustSucceed(mps_reserve(&base, server->ap, size), "mps_reserve");
  } while (!mps_commit(server->ap, base, size));
  return base;
}

static void fillBatch(Server *server, Batch *batch)
{
  batch->count = RandomBetween(&server->random, LeastBlocks, MostBlocks);
  for (size_t i = 0; i < batch->count; ++i) {
    size_t size = BlockRandomSize(&server->random, LeastSize, MostSize);
    batch->blocks[i] =
        BlockStamp(allocate(server, size), size, RandomNext(&server->random));
    server->live += size;
  }
}

static void freeBatch(Server *server, const Batch *batch)
{
  for (size_t i = 0; i < batch->count; ++i) {
    const Block *block = &batch->blocks[i];
    BlockVerify(block);
    mps_free(server->pool, block->base, block->size);
    server->live -= block->size;
  }
}

static void serve(Server *server, size_t count, size_t steps)
{
  Batch *batches = NewArray(count, sizeof *batches);
  for (size_t i = 0; i < count; ++i)
    fillBatch(server, &batches[i]);

  double peak = 0, sum = 0;
  for (size_t step = 0; step < steps; ++step) {
    bool busy = RandomBelow(&server->random, BusyOneIn) != 0;
    size_t places = busy ? (count + BusyOneIn - 1) / BusyOneIn : count;
    Batch *batch = &batches[RandomBelow(&server->random, places)];
    freeBatch(server, batch);
    fillBatch(server, batch);

    size_t total = mps_pool_total_size(server->pool);
    VERIFY(total >= server->live);
    double ratio = (double)total / (double)server->live;
    peak = ratio > peak ? ratio : peak;
    sum += ratio;
  }

  for (size_t i = 0; i < count; ++i)
    freeBatch(server, &batches[i]);
  free(batches);
  printf("peak_ratio=%.4f mean_ratio=%.4f\n", peak, sum / (double)steps);
}

void LifetimesRun(bool temporal, double scale)
{
  mps_arena_t arena;
  Server server = {.random = {1}};
  MUST(mps_arena_create_k(&arena, mps_arena_class_vm(), mps_args_none));
  MUST(mps_pool_create_k(&server.pool, arena,
                         temporal ? mps_class_mvt() : mps_class_mvff(),
                         mps_args_none));
  if (temporal)
    MUST(mps_ap_create_k(&server.ap, server.pool, mps_args_none));

  serve(&server, Scaled(Batches, scale), Scaled(Steps, scale));

  if (temporal)
    mps_ap_destroy(server.ap);
  mps_pool_destroy(server.pool);
  mps_arena_destroy(arena);
}
