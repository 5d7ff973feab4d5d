/* A sliding window of messages: each lives long, and the oldest dies first. */

#include "gc/text.h"
#include "gc/workload.h"

enum {
  WindowLength = 200000,
  Turns = 12, /* how often the window's contents are replaced */
  MessageSize = 1024,
  MessageSlots = MessageSize / sizeof(Word) - 1
};

void RunWindow(Mutator *mutator)
{
  uint32_t length = (uint32_t)Scaled(WindowLength, mutator->scale);
  Anchor ring = HeapVector(&mutator->heap, length);
  MeterAllocated(&mutator->meter, SizeOfSlots(length));

  for (uint32_t turn = 0; turn <= Turns; ++turn) {
    for (uint32_t i = 0; i < length; ++i) {
      uint32_t serial = turn * length + i;
      if (turn > 0 && i % 16 == 0)
        TextProbe(ring->slot[i].object, MessageSlots, serial - length);
      Object *message = TextNew(&mutator->heap, MessageSlots, serial);
      HeapStore(&mutator->heap, ring, i, message);
      MeterAllocated(&mutator->meter, MessageSize);
    }
  }

  MeterRead(&mutator->meter);
  for (uint32_t i = 0; i < length; ++i)
    TextVerify(ring->slot[i].object, MessageSlots, Turns * length + i);
}
