/* How large the nursery is, and whether it is worth tracing. */

#ifndef GC_NURSERY_H
#define GC_NURSERY_H

#include "gc/trace.h"

typedef struct NurseryStruct {
  Size young; /* allocated since it was last emptied */
  Size size;  /* the capacity that the default chain would like */

  /* While most objects survive, they are promoted untraced. Now and then one
   * nursery is traced, as a sample. */
  Count streak; /* minor collections in a row that did not pay */
  Count steady; /* the last of those, in which the old space was not growing */
  Bool untraced;
  uint64_t sampleAt; /* in bytes allocated */

  double copyRate; /* of survivors */
  double resumed;  /* when the client last began to fill it */
  Size forRoots;   /* the size that the last collection's roots would justify */
} NurseryStruct, *Nursery;

void NurseryInit(Gc gc);

/* Sets the default chain's capacity. */
void NurseryFit(Gc gc);

/* Gives up tracing for now if the dirty pages alone would take too long. */
void NurseryWeighDirty(Gc gc);

/* After the young objects have been collected, or promoted untraced. */
void NurseryCollected(Gc gc, Size condemned, Size survived);
void NurseryPromoted(Gc gc);

#endif
