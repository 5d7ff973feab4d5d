/* Updates to a persistent trie, each of which copies the path to its key.
 * Nodes near the root die at once, and those near the values die old. */

#include "gc/workload.h"

#include <stdlib.h>

enum { Keys = 1000000, Updates = 1000000 };

/* A node holds its children and then its height. A value is in a box. */
enum { DigitBits = 4, Fanout = 1 << DigitBits, Height = Fanout, NodeSlots };
enum { BoxSlots = 1 };

/* A new version of the subtrie at node, which is null if it is empty. */
static Object *update(Heap *heap, const Object *node, unsigned height,
                      size_t key, uint32_t stamp)
{
  if (height == 0) {
    Value value = Fixnum(stamp);
    return HeapRecord(heap, BoxSlots, &value);
  }
  size_t digit = (key >> (DigitBits * (height - 1))) % Fanout;
  Object *child = update(heap, node == NULL ? NULL : node->slot[digit].object,
                         height - 1, key, stamp);
  Object *copy = node == NULL ? HeapVector(heap, NodeSlots)
                              : HeapRecord(heap, NodeSlots, node->slot);
  HeapStore(heap, copy, digit, child);
  copy->slot[Height] = Fixnum(height);
  return copy;
}

/* Check the subtrie whose first key is base. */
static void verify(const Object *node, unsigned height, size_t base,
                   const uint32_t *stamps, size_t keys)
{
  if (base >= keys) {
    VERIFY(node == NULL);
  } else if (height == 0) {
    VERIFY(ObjectIs(node, KindRecord, BoxSlots));
    VERIFY(IsFixnum(node->slot[0], stamps[base]));
  } else {
    VERIFY(ObjectIs(node, KindRecord, NodeSlots));
    VERIFY(IsFixnum(node->slot[Height], height));
    for (size_t digit = 0; digit < Fanout; ++digit)
      verify(node->slot[digit].object, height - 1,
             base + (digit << (DigitBits * (height - 1))), stamps, keys);
  }
}

void RunTrie(Mutator *mutator)
{
  size_t keys = Scaled(Keys, mutator->scale);
  size_t updates = keys + Scaled(Updates, mutator->scale);
  uint32_t *stamps = NewArray(keys, sizeof *stamps);
  unsigned height = 1;
  while ((keys - 1) >> (DigitBits * height) != 0)
    ++height;

  Anchor root = NULL;
  for (uint32_t stamp = 0; stamp < updates; ++stamp) {
    size_t key = stamp < keys ? stamp : RandomBelow(&mutator->random, keys);
    root = update(&mutator->heap, root, height, key, stamp);
    stamps[key] = stamp;
    MeterAllocated(&mutator->meter,
                   height * SizeOfSlots(NodeSlots) + SizeOfSlots(BoxSlots));
  }

  MeterRead(&mutator->meter);
  verify(root, height, 0, stamps, keys);
  free(stamps);
}
