/* Phases that each build a long list from cells of a new size, and keep one
 * cell in sixteen for good. The gaps fit no later cell of a heap that is
 * segregated by size and does not compact. */

#include "gc/workload.h"

enum { Phases = 8, ListMegabytes = 96, KeepOneIn = 16 };
enum { Next, Serial };

/* Odd, so that no collector has to round the size up. */
static size_t cellSlots(unsigned phase)
{
  return 3 + 2 * (size_t)phase;
}

static uint32_t keptCells(const Mutator *mutator, unsigned phase)
{
  size_t cells = ListMegabytes * MB / SizeOfSlots(cellSlots(phase));
  return (uint32_t)Scaled(cells / KeepOneIn, mutator->scale);
}

/* Serial numbers count up from 0 at the head. */
static Object *buildList(Mutator *mutator, uint32_t length, size_t slots)
{
  Object *list = NULL;
  while (length > 0) {
    Object *cell = HeapVector(&mutator->heap, slots);
    HeapStore(&mutator->heap, cell, Next, list);
    cell->slot[Serial] = Fixnum(--length);
    list = cell;
    MeterAllocated(&mutator->meter, SizeOfSlots(slots));
  }
  return list;
}

/* A stale reference to a dropped cell leads to the next kept one, so it holds
 * on to only a few dead cells. */
static void thinList(Mutator *mutator, Object *list)
{
  for (unsigned kept = 1; list != NULL; ++kept) {
    Object *next = list;
    for (unsigned i = 0; i < KeepOneIn; ++i) {
      VERIFY(next != NULL);
      next = next->slot[Next].object;
    }
    HeapStore(&mutator->heap, list, Next, next);
    list = next;
    if (kept % 16 == 0) /* nothing is allocated here, but a store may stall */
      MeterRead(&mutator->meter);
  }
}

static void verifyList(const Object *list, uint32_t kept, size_t slots)
{
  for (uint32_t i = 0; i < kept; ++i) {
    VERIFY(ObjectIs(list, KindRecord, slots));
    VERIFY(IsFixnum(list->slot[Serial], i * KeepOneIn));
    for (size_t j = Serial + 1; j < slots; ++j)
      VERIFY(list->slot[j].object == NULL);
    list = list->slot[Next].object;
  }
  VERIFY(list == NULL);
}

void RunPhases(Mutator *mutator)
{
  Object *lists[Phases] = {NULL};
  for (unsigned phase = 0; phase < Phases; ++phase) {
    lists[phase] = buildList(mutator, keptCells(mutator, phase) * KeepOneIn,
                             cellSlots(phase));
    thinList(mutator, lists[phase]);
  }

  MeterRead(&mutator->meter);
  for (unsigned phase = 0; phase < Phases; ++phase)
    verifyList(lists[phase], keptCells(mutator, phase), cellSlots(phase));
}
