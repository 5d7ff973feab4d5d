#include "gc/tree.h"

#include <stdlib.h>

enum { Left, Right, Label, NodeSlots };

enum {
  UnitLevels = 10,  /* a subtree this tall is one unit of work for the meter */
  ForestLevels = 15 /* a megabyte, with 8-byte words */
};

size_t TreeSize(unsigned levels)
{
  return (((size_t)1 << levels) - 1) * SizeOfSlots(NodeSlots);
}

static inline Object *newNode(Heap *heap, Object *left, Object *right,
                              uint32_t label)
{
  Value slots[NodeSlots] = {Reference(left), Reference(right), Fixnum(label)};
  return HeapRecord(heap, NodeSlots, slots);
}

static Object *buildUnit(Heap *heap, unsigned levels, uint32_t label)
{
  if (levels == 1)
    return newNode(heap, NULL, NULL, label);
  Object *left = buildUnit(heap, levels - 1, 2 * label);
  Object *right = buildUnit(heap, levels - 1, 2 * label + 1);
  return newNode(heap, left, right, label);
}

Object *TreeBuild(Mutator *mutator, unsigned levels, uint32_t label)
{
  if (levels <= UnitLevels) {
    MeterAllocated(&mutator->meter, TreeSize(levels));
    return buildUnit(&mutator->heap, levels, label);
  }
  Object *left = TreeBuild(mutator, levels - 1, 2 * label);
  Object *right = TreeBuild(mutator, levels - 1, 2 * label + 1);
  MeterAllocated(&mutator->meter, TreeSize(1));
  return newNode(&mutator->heap, left, right, label);
}

static inline void sprout(Heap *heap, Object *node, uint32_t label)
{
  HeapStore(heap, node, Left, newNode(heap, NULL, NULL, 2 * label));
  HeapStore(heap, node, Right, newNode(heap, NULL, NULL, 2 * label + 1));
}

static void growUnit(Heap *heap, Object *node, unsigned levels, uint32_t label)
{
  if (levels == 1)
    return;
  sprout(heap, node, label);
  growUnit(heap, node->slot[Left].object, levels - 1, 2 * label);
  growUnit(heap, node->slot[Right].object, levels - 1, 2 * label + 1);
}

static void grow(Mutator *mutator, Object *node, unsigned levels,
                 uint32_t label)
{
  if (levels <= UnitLevels) {
    MeterAllocated(&mutator->meter, TreeSize(levels));
    growUnit(&mutator->heap, node, levels, label);
    return;
  }
  MeterAllocated(&mutator->meter, TreeSize(1));
  sprout(&mutator->heap, node, label);
  grow(mutator, node->slot[Left].object, levels - 1, 2 * label);
  grow(mutator, node->slot[Right].object, levels - 1, 2 * label + 1);
}

Object *TreeBuildDownward(Mutator *mutator, unsigned levels, uint32_t label)
{
  Object *root = newNode(&mutator->heap, NULL, NULL, label);
  grow(mutator, root, levels, label);
  return root;
}

static inline void verifyNode(const Object *node, uint32_t label)
{
  VERIFY(ObjectIs(node, KindRecord, NodeSlots));
  VERIFY(IsFixnum(node->slot[Label], label));
}

void TreeVerify(const Object *tree, unsigned levels, uint32_t label)
{
  for (; levels > 0; --levels) {
    verifyNode(tree, label);
    TreeVerify(tree->slot[Left].object, levels - 1, 2 * label);
    tree = tree->slot[Right].object;
    label = 2 * label + 1;
  }
  VERIFY(tree == NULL);
}

void TreeProbe(const Object *tree, unsigned levels, uint32_t label)
{
  for (uint32_t path = label; levels > 0; --levels, path >>= 1) {
    verifyNode(tree, label);
    tree = tree->slot[path & 1].object;
    label = 2 * label + (path & 1);
  }
  VERIFY(tree == NULL);
}

Forest ForestBuild(Mutator *mutator, size_t megabytes)
{
  Forest forest = {.count = megabytes,
                   .trees = HeapVector(&mutator->heap, megabytes),
                   .labels = NewArray(megabytes, sizeof(uint32_t))};
  MeterAllocated(&mutator->meter, SizeOfSlots(megabytes));
  for (size_t i = 0; i < forest.count; ++i)
    ForestReplace(mutator, &forest, i);
  return forest;
}

void ForestReplace(Mutator *mutator, Forest *forest, size_t index)
{
  uint32_t label = RandomNext(&mutator->random);
  Object *tree = TreeBuild(mutator, ForestLevels, label);
  HeapStore(&mutator->heap, forest->trees, index, tree);
  forest->labels[index] = label;
}

void ForestFinish(Mutator *mutator, Forest *forest)
{
  MeterRead(&mutator->meter);
  VERIFY(ObjectIs(forest->trees, KindRecord, forest->count));
  for (size_t i = 0; i < forest->count; ++i)
    TreeVerify(forest->trees->slot[i].object, ForestLevels, forest->labels[i]);
  free(forest->labels);
  *forest = (Forest){0};
  MeterResume(&mutator->meter);
}
