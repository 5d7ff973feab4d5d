/* Random replacement in one large table: scattered stores of young objects
 * into an old one. An entry is a record with a short text of varying length. */

#include "gc/text.h"
#include "gc/workload.h"

#include <stdlib.h>

enum { Entries = 500000, Replacements = 8000000 };
enum { Key, Stamp, Text, EntrySlots };

/* 1, 3, 5 or 7, so that no collector has to round the size up. */
static size_t textSlots(uint32_t stamp)
{
  return 1 + 2 * (stamp % 4);
}

static inline Object *newEntry(Mutator *mutator, uint32_t key, uint32_t stamp)
{
  Object *text = TextNew(&mutator->heap, textSlots(stamp), stamp);
  Value slots[EntrySlots] = {Fixnum(key), Fixnum(stamp), Reference(text)};
  MeterAllocated(&mutator->meter,
                 SizeOfSlots(EntrySlots) + SizeOfSlots(textSlots(stamp)));
  return HeapRecord(&mutator->heap, EntrySlots, slots);
}

static void verifyEntry(const Object *entry, uint32_t key, uint32_t stamp)
{
  VERIFY(ObjectIs(entry, KindRecord, EntrySlots));
  VERIFY(IsFixnum(entry->slot[Key], key));
  VERIFY(IsFixnum(entry->slot[Stamp], stamp));
  TextVerify(entry->slot[Text].object, textSlots(stamp), stamp);
}

void RunTable(Mutator *mutator)
{
  size_t entries = Scaled(Entries, mutator->scale);
  size_t stores = entries + Scaled(Replacements, mutator->scale);
  uint32_t *stamps = NewArray(entries, sizeof *stamps);
  Anchor table = HeapVector(&mutator->heap, entries);
  MeterAllocated(&mutator->meter, SizeOfSlots(entries));

  for (uint32_t stamp = 0; stamp < stores; ++stamp) {
    uint32_t key = stamp < entries
                       ? stamp
                       : (uint32_t)RandomBelow(&mutator->random, entries);
    Object *entry = newEntry(mutator, key, stamp);
    HeapStore(&mutator->heap, table, key, entry);
    stamps[key] = stamp;
  }

  MeterRead(&mutator->meter);
  for (uint32_t key = 0; key < entries; ++key)
    verifyEntry(table->slot[key].object, key, stamps[key]);
  free(stamps);
}
