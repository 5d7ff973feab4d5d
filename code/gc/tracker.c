/* Write tracking: the bits that say which grains are tracked and dirty. */

#include "gc/tracker.h"

#include "gc/space.h"

Bool TrackerNextStretch(BTRun *stretchIO, const ChunkStruct *chunk)
{
  BTRun regions = {0, (stretchIO->limit + REGION_GRAINS - 1) / REGION_GRAINS};
  if (!BTNextRun(&regions, chunk->trackedRegions, ChunkRegions(chunk)))
    return false;
  *stretchIO = ChunkRegionGrains(chunk, regions.base, regions.limit);
  return true;
}

void TrackerAdd(Tracker tracker, Seg seg)
{
  if (seg->tracked || !seg->space->scanned)
    return;
  Chunk chunk = ArenaChunk(tracker->arena, seg->base);
  BTRun grains = ChunkGrainsOf(chunk, SegRange(seg));
  BTRun regions = ChunkRegionsOf(grains);

  seg->tracked = true;
  BTSetRange(chunk->tracked, grains.base, grains.limit);
  BTSetRange(chunk->trackedRegions, regions.base, regions.limit);
}

void TrackerRemove(Tracker tracker, Seg seg)
{
  if (!seg->tracked)
    return;
  Chunk chunk = ArenaChunk(tracker->arena, seg->base);
  BTRun grains = ChunkGrainsOf(chunk, SegRange(seg));

  seg->tracked = false;
  BTClearRange(chunk->tracked, grains.base, grains.limit);
  BTClearRange(chunk->dirty, grains.base, grains.limit);
}

void TrackerDirty(Tracker tracker, RangeStruct range)
{
  Chunk chunk = ArenaChunk(tracker->arena, range.base);
  BTRun grains = ChunkGrainsOf(chunk, range);
  BTSetRange(chunk->dirty, grains.base, grains.limit);
}

void TrackerClean(Tracker tracker, RangeStruct range)
{
  Chunk chunk = ArenaChunk(tracker->arena, range.base);
  BTRun grains = ChunkGrainsOf(chunk, range);
  BTClearRange(chunk->dirty, grains.base, grains.limit);
}

/* Sets every tracked grain's dirty bit to that of `dirty`. */
static void trackerSetAll(Tracker tracker, Word dirty)
{
  RING_FOR (node, &tracker->arena->chunks) {
    Chunk chunk = ChunkOfNode(node);
    for (BTRun run = {0, 0}; TrackerNextStretch(&run, chunk);)
      for (Index w = run.base / WORD_BITS; w < BTWords(run.limit); ++w)
        chunk->dirty[w] = chunk->tracked[w] & dirty;
  }
}

void TrackerDirtyAll(Tracker tracker)
{
  trackerSetAll(tracker, ~(Word)0);
}

void TrackerCleanAll(Tracker tracker)
{
  trackerSetAll(tracker, 0);
}

Size TrackerDirtySize(const TrackerStruct *tracker)
{
  Size size = 0;

  RING_FOR (node, &tracker->arena->chunks) {
    Chunk chunk = ChunkOfNode(node);
    for (BTRun run = {0, 0}; TrackerNextStretch(&run, chunk);)
      size += BTCount(chunk->dirty, run.base, run.limit) << chunk->grainShift;
  }
  return size;
}

Bool TrackerVisitDirty(Tracker tracker, DirtyVisitor visit, void *closure)
{
  RING_FOR (node, &tracker->arena->chunks) {
    Chunk chunk = ChunkOfNode(node);
    for (BTRun stretch = {0, 0}; TrackerNextStretch(&stretch, chunk);) {
      BTRun run = {0, stretch.base};
      while ((run.base = BTFindSet(chunk->dirty, run.limit, stretch.limit)) <
             stretch.limit) {
        Seg seg = SegOfTract(chunk->tracts[run.base]);
        run.limit =
            BTFindClear(chunk->dirty, run.base, ChunkGrain(chunk, seg->limit));
        if (!visit(seg, ChunkRange(chunk, run), closure))
          return false;
      }
    }
  }
  return true;
}
