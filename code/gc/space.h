/* Spaces: the objects of one automatic pool that have one rank. A space finds
 * room for new objects and for copies. See design/heap.md.
 *
 * A segment that has room, and that no buffer is using, is in one list:
 *
 *   idle    empty, and in the nursery's place
 *   open    young, and part of the way through being filled
 *   swept   old, and not tried since it was swept; in order of address, so that
 *           few regions are written at a time
 *   holes   old, by the size of its largest hole
 */

#ifndef GC_SPACE_H
#define GC_SPACE_H

#include "gc/format.h"
#include "gc/seg.h"

typedef struct HeapStruct *Heap;

/* The usual size of a segment. Larger ones cost less to manage, and hold more
 * memory for a single survivor. */
#define SEG_SIZE (64 * KB)

/* Anything larger has a segment to itself. The tail of a shared segment, and
 * the last grain of a large one, then waste at most a fifth. */
#define LARGE_SIZE (16 * KB)

enum { HOLE_BINS = 17 }; /* one for each power of two up to SEG_SIZE */

/* Where one tracer is copying the survivors of one space. Objects from `base`
 * to `alloc` are not yet in the bit tables, and those from `scan` are grey. */
typedef struct CopyStruct {
  Addr scan, alloc, limit, base;
  Addr holeLimit;
  Seg seg;
  Space space;  /* NULL unless the tracer has it in use */
  Size added;   /* bytes not yet counted in the space */
  Bool queued;  /* it is among the tracer's grey copies, or never need be */
  Bool starved; /* there was no memory to copy into */
  struct CopyStruct *nextGrey, *nextInUse;
  char apart[32]; /* from the next tracer's, in the cache */
} CopyStruct, *Copy;

typedef struct SpaceStruct {
  FormatStruct format; /* a copy, to save a load on the critical path */
  Bool scanned;        /* its objects hold references */
  Bool plain;          /* they are exact, and have no dependents */
  Bool moves;
  Bool parallel; /* workers may trace it */
  Rank rank;
  Shift shift; /* of the granule */
  Heap heap;
  Size size, used; /* the sums over its segments */
  RingStruct gcRing;
  RingStruct segs;
  RingStruct idle;
  RingStruct open[2]; /* by whether they are tenured */
  RingStruct swept;
  RingStruct holes[HOLE_BINS];
  CopyStruct copies[]; /* if it moves, one for each tracer */
} SpaceStruct;

Res SpaceCreate(Space *spaceReturn, Heap heap, Rank rank);
void SpaceDestroy(Space space);

/* Finds a hole of at least `size` bytes for new objects; among old ones, of
 * at least `usual`. Its segment becomes young, and is in no list until
 * SpaceFile. */
Res SpaceTakeYoung(Seg *segReturn, Range holeReturn, Space space, Size size,
                   Size usual, Bool tenured);

/* The same for copies. The segment is old, and the tracker has it. */
Res SpaceTakeOld(Seg *segReturn, Range holeReturn, Space space, Size size);

/* Puts a segment in the list that suits it, or frees it if it is empty. */
void SpaceFile(Seg seg);
void SpaceFileSwept(Seg seg);

/* Whether any range of a segment's objects can be scanned by itself. */
static inline Bool SpaceScansParts(const SegStruct *seg)
{
  return seg->formatless || (seg->large && seg->space->plain &&
                             seg->space->format.scanPart != NULL);
}

#endif
