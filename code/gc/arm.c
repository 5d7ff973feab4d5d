/* Write tracking: having the kernel watch pages, when that pays.
 *
 * A fault, or a call to arm a few pages, costs as much as scanning dozens. A
 * call for whole huge pages costs little more, however many there are. So pages
 * are armed a region at a time, and only once leaving them dirty has cost as
 * much as arming them is likely to.
 */

#include "gc/tracker.h"
#include "os/process.h"

/* Costs, in scans of one page. */
enum {
  ARM_COST = 48,     /* of a call for whole regions */
  PIECE_COST = 256,  /* of one for part of a region */
  SPLIT_COST = 8192, /* of what follows if that splits a huge page */
  FAULT_COST = 16,   /* of the first write to an armed page */
  HOTTEST = 5,       /* a region that keeps being written waits up to two to
                        this power times as long */
  SINGLE_OPENS = 4,  /* after this many in a pause, they take in neighbours */
  WIDEST_OPEN = 1 << 16 /* regions on either side */
};

static void armSet(Tracker tracker, Chunk chunk, BTRun grains, Bool armed)
{
  if (grains.base == grains.limit || !TrackerCanWatch(tracker))
    return;
  tracker->checked = tracker->paused;
  if (!chunk->watched)
    chunk->watched = OsWatchAdd(
        &tracker->watch, RangeOf(chunk->base, chunk->base + chunk->size));
  if (!chunk->watched ||
      !OsWatchArm(&tracker->watch, ChunkRange(chunk, grains), armed))
    TrackerFallBack(tracker, "the kernel refused to watch the arena's memory");
  else if (armed)
    BTSetRange(chunk->armed, grains.base, grains.limit);
  else
    BTClearRange(chunk->armed, grains.base, grains.limit);
}

static Bool armAny(const Word *bt, BTRun grains)
{
  return BTFindSet(bt, grains.base, grains.limit) < grains.limit;
}

static BTRun armGrains(const ChunkStruct *chunk, Index region)
{
  return ChunkRegionGrains(chunk, region, region + 1);
}

/* Whether a region is armed, and probably still one huge page. */
static Bool armIsCheap(const ChunkStruct *chunk, Index region)
{
  return region < ChunkRegions(chunk) && !chunk->regions[region].split &&
         BTGet(chunk->armed, region * REGION_GRAINS);
}

Bool TrackerIsArmed(const TrackerStruct *tracker, RangeStruct range)
{
  const ChunkStruct *chunk = ArenaChunk(tracker->arena, range.base);
  return chunk->watched && armAny(chunk->armed, ChunkGrainsOf(chunk, range));
}

void TrackerOpen(Tracker tracker, RangeStruct range)
{
  if (!TrackerIsArmed(tracker, range))
    return;
  Chunk chunk = ArenaChunk(tracker->arena, range.base);
  BTRun regions = ChunkRegionsOf(ChunkGrainsOf(chunk, range));

  if (tracker->paused && tracker->arena->huge &&
      ++tracker->opens > SINGLE_OPENS) {
    Count reach = Min(tracker->opens * tracker->opens / 8, WIDEST_OPEN);
    for (Count i = 0; i < reach && armIsCheap(chunk, regions.base - 1); ++i)
      --regions.base;
    for (Count i = 0; i < reach && armIsCheap(chunk, regions.limit); ++i)
      ++regions.limit;
  }

  double start = OsNow();
  armSet(tracker, chunk, ChunkRegionGrains(chunk, regions.base, regions.limit),
         false);
  tracker->openTime += OsNow() - start;
}

void TrackerKeepOpen(Tracker tracker, RangeStruct range)
{
  Chunk chunk = ArenaChunk(tracker->arena, range.base);
  BTRun regions = ChunkRegionsOf(ChunkGrainsOf(chunk, range));

  for (Index i = regions.base; i < regions.limit; ++i)
    chunk->regions[i].busy = BTGet(chunk->trackedRegions, i);
}

static void armNoteWritten(RangeStruct written, void *closure)
{
  Tracker tracker = closure;
  Chunk chunk = ArenaChunk(tracker->arena, written.base);
  BTRun grains = ChunkGrainsOf(chunk, written);

  for (BTRun run = {0, grains.base};
       BTNextRun(&run, chunk->armed, grains.limit);) {
    for (Index i = run.base; i < run.limit; ++i) {
      Region region = &chunk->regions[i / REGION_GRAINS];
      ++tracker->faults;
      ++region->faults;
      region->split = true;
    }
  }
  BTClearRange(chunk->armed, grains.base, grains.limit);
}

/* Asks the kernel about each run of regions that have an armed grain. */
static void armRead(Tracker tracker, Chunk chunk, BTRun stretch)
{
  BTRun run = {0, stretch.base};

  while ((run.base = BTFindSet(chunk->armed, run.limit, stretch.limit)) <
             stretch.limit &&
         TrackerCanWatch(tracker)) {
    tracker->checked = true;
    for (Index next = run.limit = run.base;
         next < Min(run.limit + REGION_GRAINS, stretch.limit);) {
      run.limit = BTFindClear(chunk->armed, next, stretch.limit);
      next = BTFindSet(chunk->armed, run.limit, stretch.limit);
    }
    if (!OsWatchRead(&tracker->watch, ChunkRange(chunk, run), armNoteWritten,
                     tracker))
      TrackerFallBack(tracker, "the kernel would not say what was written");
  }
}

void TrackerHarvest(Tracker tracker)
{
  tracker->paused = true;
  tracker->opens = tracker->faults = 0;
  tracker->openTime = 0;
  if (tracker->kind == TrackerBARRIER) {
    TrackerReadCards(tracker);
    return;
  }
  RING_FOR (node, &tracker->arena->chunks) {
    Chunk chunk = ChunkOfNode(node);
    for (BTRun run = {0, 0}; TrackerNextStretch(&run, chunk);) {
      armRead(tracker, chunk, run);
      for (Index w = run.base / WORD_BITS; w < BTWords(run.limit); ++w)
        chunk->dirty[w] |= chunk->tracked[w] & ~chunk->armed[w];
    }
  }
}

/* The grains of a region that are clean, and will not stay so unless armed. */
static Count armExposed(const ChunkStruct *chunk, BTRun grains)
{
  Count count = 0;
  for (Index w = grains.base / WORD_BITS; w < BTWords(grains.limit); ++w)
    count += CountBits(chunk->tracked[w] & ~chunk->dirty[w] & ~chunk->armed[w]);
  return count;
}

/* Zero if a region can be armed whole, having nothing in it but tracked and
 * free grains. Otherwise, the number of its runs of tracked grains. */
static Count armPieces(const ChunkStruct *chunk, BTRun grains)
{
  Count pieces = 0;
  Bool mixed = false;

  for (BTRun run = {0, grains.base}; run.limit < grains.limit;) {
    Index gap = run.limit;
    pieces += BTNextRun(&run, chunk->tracked, grains.limit);
    for (; gap < run.base && !mixed; ++gap)
      mixed = chunk->tracts[gap] != NULL;
  }
  return mixed ? pieces : 0;
}

/* Learns from the cycle after a region was armed what arming it will cost. */
static void armLearn(Tracker tracker, Region region)
{
  if (region->justArmed) {
    Count cost = (Count)region->faults * FAULT_COST;
    region->heat =
        cost > REGION_GRAINS / 2 ? (uint8_t)Min(region->heat + 1U, HOTTEST) : 0;
    region->faultCost = (uint32_t)(cost << region->heat);
    if (!region->known)
      tracker->firstCost = (7 * tracker->firstCost + cost) / 8;
    region->known = true;
  }
  region->justArmed = false;
  region->faults = 0;
}

/* Arms the pieces of a region if it is due. Returns whether it is due to be
 * armed whole, which is left to the caller. */
static Bool armRegion(Tracker tracker, Chunk chunk, Index index)
{
  Region region = &chunk->regions[index];
  BTRun grains = armGrains(chunk, index);
  Bool busy = region->busy;

  region->busy = false;
  armLearn(tracker, region);
  Count exposed = armExposed(chunk, grains);
  if (exposed == 0 || busy)
    return false;
  region->debt += (uint32_t)exposed;
  Count faultCost = region->known     ? region->faultCost
                    : tracker->urgent ? 0
                                      : tracker->firstCost;
  if (!tracker->eager && region->debt < ARM_COST + faultCost)
    return false;
  Count pieces = armPieces(chunk, grains);
  Bool splits = pieces > 0 && tracker->arena->huge && !region->split;
  if (!tracker->eager && region->debt < pieces * PIECE_COST +
                                            (splits ? SPLIT_COST : 0) +
                                            faultCost)
    return false;

  region->debt = 0;
  region->justArmed = true;
  region->split |= pieces > 0;
  for (BTRun run = {0, grains.base};
       pieces > 0 && BTNextRun(&run, chunk->tracked, grains.limit);)
    armSet(tracker, chunk, run, true);
  return pieces == 0;
}

/* Disarms and forgets the regions of a stretch that have nothing tracked. */
static void armPrune(Tracker tracker, Chunk chunk, BTRun stretch)
{
  BTRun regions = ChunkRegionsOf(stretch);

  for (Index base = regions.base, limit; base < regions.limit;
       base = limit + 1) {
    for (limit = base; limit < regions.limit &&
                       !armAny(chunk->tracked, armGrains(chunk, limit));
         ++limit) {
      Region region = &chunk->regions[limit];
      region->debt = region->faultCost = region->faults = region->heat = 0;
      region->known = false;
    }
    BTRun grains = ChunkRegionGrains(chunk, base, limit);
    if (armAny(chunk->armed, grains))
      armSet(tracker, chunk, grains, false);
    BTClearRange(chunk->trackedRegions, base, limit);
  }
}

/* Arms neighbouring regions with one call. */
static void armStretch(Tracker tracker, Chunk chunk, BTRun stretch)
{
  BTRun regions = ChunkRegionsOf(stretch);

  for (Index base = regions.base, limit; base < regions.limit;
       base = limit + 1) {
    for (limit = base;
         limit < regions.limit && armRegion(tracker, chunk, limit);)
      ++limit;
    if (limit > base)
      armSet(tracker, chunk, ChunkRegionGrains(chunk, base, limit), true);
  }
}

static void armEndPause(Tracker tracker, Bool arm)
{
  RING_FOR (node, &tracker->arena->chunks) {
    Chunk chunk = ChunkOfNode(node);
    for (BTRun run = {0, 0}; TrackerNextStretch(&run, chunk);) {
      if (arm && tracker->kind == TrackerKERNEL)
        armStretch(tracker, chunk, run);
      else if (armAny(chunk->armed, run))
        armSet(tracker, chunk, run, false);
      armPrune(tracker, chunk, run);
    }
  }
  tracker->paused = tracker->checked = false;
}

void TrackerArm(Tracker tracker, Bool urgent)
{
  tracker->urgent = urgent;
  armEndPause(tracker, true);
}

void TrackerRest(Tracker tracker)
{
  armEndPause(tracker, false);
}
