/* Write tracking. */

#include "gc/tracker.h"

#include <string.h>

#include "gc/space.h"
#include "os/process.h"

/* One call arms two runs of grains if no more than this many, all of them
 * armed already, lie between. A call costs about as much as passing them. */
enum { BRIDGE_GRAINS = 256 };

/* Visits each stretch of grains whose regions have something tracked or armed.
 * The stretches start on a word of the bit tables. */
static Bool trackerNextStretch(BTRun *stretchIO, const ChunkStruct *chunk)
{
  BTRun regions = {0, (stretchIO->limit + REGION_GRAINS - 1) / REGION_GRAINS};
  if (!BTNextRun(&regions, chunk->trackedRegions, ChunkRegions(chunk)))
    return false;
  *stretchIO = ChunkRegionGrains(chunk, regions.base, regions.limit);
  return true;
}

/* Sets every tracked grain's dirty bit to that of `dirty`. */
static void trackerSetAll(Tracker tracker, Word dirty)
{
  RING_FOR (node, &tracker->arena->chunks) {
    Chunk chunk = ChunkOfNode(node);
    for (BTRun run = {0, 0}; trackerNextStretch(&run, chunk);)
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

/* Lets go of the kernel's watch, in this process. */
static void trackerUnwatch(Tracker tracker)
{
  Bool intact = OsWatchIsIntact(&tracker->watch);

  RING_FOR (node, &tracker->arena->chunks) {
    Chunk chunk = ChunkOfNode(node);
    if (chunk->watched && intact && !tracker->arena->arenaClass->maps)
      OsWatchRemove(&tracker->watch,
                    RangeOf(chunk->base, chunk->base + chunk->size));
    chunk->watched = false;
    for (BTRun run = {0, 0}; trackerNextStretch(&run, chunk);)
      BTClearRange(chunk->armed, run.base, run.limit);
  }
  OsWatchClose(&tracker->watch);
  tracker->kind = TrackerSCAN;
}

static void trackerFallBack(Tracker tracker, const char *reason)
{
  trackerUnwatch(tracker);
  tracker->reason = reason;
}

static void trackerWatch(Tracker tracker)
{
  const char *failure = OsWatchOpen(&tracker->watch);
  tracker->kind = failure == NULL ? TrackerKERNEL : TrackerSCAN;
  tracker->reason = failure == NULL ? "the kernel supports it" : failure;
}

void TrackerStart(Tracker tracker, Arena arena)
{
  if (tracker->started)
    return;
  *tracker = (TrackerStruct){.arena = arena, .started = true};

  const char *choice = OsSetting("RANGELAND_TRACKER");
  if (choice != NULL && strcmp(choice, "scan") == 0) {
    tracker->reason = "RANGELAND_TRACKER asks for it";
    return;
  }
  if (choice != NULL && strcmp(choice, "kernel") != 0)
    OsWarn("RANGELAND_TRACKER is \"%s\", not kernel or scan: ignored", choice);
  trackerWatch(tracker);
}

void TrackerFinish(Tracker tracker)
{
  if (tracker->kind == TrackerKERNEL)
    trackerUnwatch(tracker);
}

/* Whether the kernel's watch can be used. If it has been lost, nothing is known
 * to be clean. A forked child gets one of its own. */
static Bool trackerCheck(Tracker tracker)
{
  if (tracker->kind != TrackerKERNEL)
    return false;
  if (tracker->checked || OsWatchIsIntact(&tracker->watch))
    return true;

  Bool forked = tracker->watch.process != OsProcessId();
  trackerFallBack(tracker, "the program closed the tracker's descriptors");
  TrackerDirtyAll(tracker);
  if (forked)
    trackerWatch(tracker);
  return tracker->kind == TrackerKERNEL;
}

static void trackerArm(Tracker tracker, Chunk chunk, BTRun grains, Bool armed)
{
  if (tracker->kind != TrackerKERNEL)
    return;
  if (!chunk->watched)
    chunk->watched = OsWatchAdd(
        &tracker->watch, RangeOf(chunk->base, chunk->base + chunk->size));
  if (!chunk->watched ||
      !OsWatchArm(&tracker->watch, ChunkRange(chunk, grains), armed))
    trackerFallBack(tracker, "the kernel refused to watch the arena's memory");
  else if (armed)
    BTSetRange(chunk->armed, grains.base, grains.limit);
  else
    BTClearRange(chunk->armed, grains.base, grains.limit);
}

static void trackerDisarm(Tracker tracker, Chunk chunk, BTRun grains)
{
  grains.base = BTFindSet(chunk->armed, grains.base, grains.limit);
  if (grains.base < grains.limit && trackerCheck(tracker))
    trackerArm(tracker, chunk, grains, false);
}

void TrackerOpen(Tracker tracker, RangeStruct range)
{
  Chunk chunk = ArenaChunk(tracker->arena, range.base);
  trackerDisarm(tracker, chunk, ChunkGrainsOf(chunk, range));
}

void TrackerOpenAround(Tracker tracker, RangeStruct range)
{
  Chunk chunk = ArenaChunk(tracker->arena, range.base);
  BTRun grains = ChunkGrainsOf(chunk, range);

  if (BTFindSet(chunk->armed, grains.base, grains.limit) < grains.limit)
    trackerDisarm(tracker, chunk,
                  ChunkRegionGrains(chunk, grains.base / REGION_GRAINS,
                                    (grains.limit - 1) / REGION_GRAINS + 1));
}

void TrackerAdd(Tracker tracker, Seg seg)
{
  if (seg->tracked || !seg->space->scanned)
    return;
  Chunk chunk = ArenaChunk(tracker->arena, seg->base);
  BTRun grains = ChunkGrainsOf(chunk, SegRange(seg));

  seg->tracked = true;
  BTSetRange(chunk->tracked, grains.base, grains.limit);
  BTSetRange(chunk->trackedRegions, grains.base / REGION_GRAINS,
             (grains.limit - 1) / REGION_GRAINS + 1);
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

static void trackerSetDirty(Tracker tracker, RangeStruct range)
{
  Chunk chunk = ArenaChunk(tracker->arena, range.base);
  BTRun grains = ChunkGrainsOf(chunk, range);
  BTSetRange(chunk->dirty, grains.base, grains.limit);
}

void TrackerDirty(Tracker tracker, Seg seg)
{
  if (seg->tracked)
    trackerSetDirty(tracker, SegRange(seg));
}

void TrackerRelease(Tracker tracker, RangeStruct range)
{
  trackerSetDirty(tracker, range);
  TrackerOpen(tracker, range);
}

void TrackerClean(Tracker tracker, RangeStruct range)
{
  Chunk chunk = ArenaChunk(tracker->arena, range.base);
  BTRun grains = ChunkGrainsOf(chunk, range);
  BTClearRange(chunk->dirty, grains.base, grains.limit);
}

static void trackerNoteWritten(RangeStruct written, void *closure)
{
  Chunk chunk = closure;
  BTRun grains = ChunkGrainsOf(chunk, written);
  BTClearRange(chunk->armed, grains.base, grains.limit);
}

/* Asks the kernel about each run of regions that has an armed grain. */
static Bool trackerRead(Tracker tracker, Chunk chunk, BTRun stretch)
{
  Index base = stretch.base;

  while ((base = BTFindSet(chunk->armed, base, stretch.limit)) <
         stretch.limit) {
    Index limit = base;
    Index next = base;
    while (next < Min(limit + REGION_GRAINS, stretch.limit)) {
      limit = BTFindClear(chunk->armed, next, stretch.limit);
      next = BTFindSet(chunk->armed, limit, stretch.limit);
    }
    if (!OsWatchRead(&tracker->watch, ChunkRange(chunk, (BTRun){base, limit}),
                     trackerNoteWritten, chunk))
      return false;
    base = limit;
  }
  return true;
}

void TrackerHarvest(Tracker tracker)
{
  tracker->checked = trackerCheck(tracker);
  RING_FOR (node, &tracker->arena->chunks) {
    Chunk chunk = ChunkOfNode(node);
    for (BTRun run = {0, 0}; trackerNextStretch(&run, chunk);) {
      if (tracker->kind == TrackerKERNEL && !trackerRead(tracker, chunk, run)) {
        trackerFallBack(tracker, "the kernel would not say what was written");
        TrackerDirtyAll(tracker);
      }
      for (Index w = run.base / WORD_BITS; w < BTWords(run.limit); ++w)
        chunk->dirty[w] |= chunk->tracked[w] & ~chunk->armed[w];
    }
  }
}

/* The first grain from `base` that wants arming, being tracked and clean, or
 * that does not; and if `mismatched`, that is not as it wants to be. */
static Index trackerFind(const ChunkStruct *chunk, Index base, Index limit,
                         Bool wants, Bool mismatched)
{
  Word from = BTFrom(base);

  for (Index w = base / WORD_BITS; w * WORD_BITS < limit; ++w) {
    Word want = chunk->tracked[w] & ~chunk->dirty[w];
    Word found = (wants ? want : ~want) & from;
    if (mismatched)
      found &= want ^ chunk->armed[w];
    if (found != 0)
      return Min(w * WORD_BITS + LowestBit(found), limit);
    from = ~(Word)0;
  }
  return limit;
}

/* Arms the grains that want it and are not, or disarms the opposite. */
static void trackerAlign(Tracker tracker, Chunk chunk, BTRun stretch, Bool arm)
{
  BTRun run = {0, stretch.base};

  while (tracker->kind == TrackerKERNEL &&
         (run.base = trackerFind(chunk, run.limit, stretch.limit, arm, true)) <
             stretch.limit) {
    Index end = run.base;
    Index next = run.base;
    do {
      run.limit =
          BTFindUnlike(chunk->armed, next, stretch.limit, arm ? 0 : ~(Word)0);
      Index reach = Min(run.limit + BRIDGE_GRAINS, stretch.limit);
      end = trackerFind(chunk, end, reach, !arm, false);
      run.limit = Min(run.limit, end);
      next = trackerFind(chunk, run.limit, end, arm, true);
    } while (next < end);
    trackerArm(tracker, chunk, run, arm);
  }
}

/* Drops the regions of a stretch that have nothing tracked any more. */
static void trackerPrune(Chunk chunk, BTRun stretch)
{
  for (Index base = stretch.base; base < stretch.limit; base += REGION_GRAINS) {
    Index limit = Min(base + REGION_GRAINS, stretch.limit);
    if (BTFindSet(chunk->tracked, base, limit) == limit)
      BTClear(chunk->trackedRegions, base / REGION_GRAINS);
  }
}

void TrackerSync(Tracker tracker)
{
  RING_FOR (node, &tracker->arena->chunks) {
    Chunk chunk = ChunkOfNode(node);
    for (BTRun run = {0, 0}; trackerNextStretch(&run, chunk);) {
      trackerAlign(tracker, chunk, run, false);
      trackerAlign(tracker, chunk, run, true);
      trackerPrune(chunk, run);
    }
  }
  tracker->checked = false;
}

Bool TrackerVisitDirty(Tracker tracker, DirtyVisitor visit, void *closure)
{
  RING_FOR (node, &tracker->arena->chunks) {
    Chunk chunk = ChunkOfNode(node);
    for (BTRun stretch = {0, 0}; trackerNextStretch(&stretch, chunk);) {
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
