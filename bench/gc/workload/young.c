/* Short lists that die at once, beside much data that is never touched. */

#include "gc/tree.h"
#include "gc/workload.h"

enum { LiveMegabytes = 256, Lists = 750000, ListLength = 64 };
enum { Next, Serial, Index, CellSlots };

static void makeGarbage(Heap *heap, uint32_t serial)
{
  Object *list = NULL;
  for (uint32_t i = 0; i < ListLength; ++i) {
    Value slots[CellSlots] = {Reference(list), Fixnum(serial), Fixnum(i)};
    list = HeapRecord(heap, CellSlots, slots);
  }
  const Object *second = list->slot[Next].object;
  VERIFY(ObjectIs(second, KindRecord, CellSlots));
  VERIFY(IsFixnum(second->slot[Serial], serial));
  VERIFY(IsFixnum(second->slot[Index], ListLength - 2));
}

void RunYoung(Mutator *mutator)
{
  Forest live = ForestBuild(mutator, Scaled(LiveMegabytes, mutator->scale));
  size_t lists = Scaled(Lists, mutator->scale);
  for (uint32_t serial = 0; serial < lists; ++serial) {
    makeGarbage(&mutator->heap, serial);
    MeterAllocated(&mutator->meter, ListLength * SizeOfSlots(CellSlots));
  }
  ForestFinish(mutator, &live);
}
