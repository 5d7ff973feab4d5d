/* Complete binary trees, and forests of them.
 *
 * A node has two children and a label. The children of the node labelled n are
 * labelled 2n and 2n + 1, so the root's label says what every node must hold.
 */

#ifndef BENCH_GC_TREE_H
#define BENCH_GC_TREE_H

#include "gc/mutator.h"

/* The size in bytes of a tree of so many levels. */
size_t TreeSize(unsigned levels);

/* Children first, so that every reference points to an older object. */
Object *TreeBuild(Mutator *mutator, unsigned levels, uint32_t label);

/* Parents first, so that every reference is stored into an older object. */
Object *TreeBuildDownward(Mutator *mutator, unsigned levels, uint32_t label);

/* Check every node. */
void TreeVerify(const Object *tree, unsigned levels, uint32_t label);

/* Check one path from the root, chosen by the label: cheap beside building. */
void TreeProbe(const Object *tree, unsigned levels, uint32_t label);

/* A vector of trees of a megabyte each. It must be kept on the stack. */
typedef struct Forest {
  size_t count;
  Object *trees;
  uint32_t *labels; /* of the roots */
} Forest;

Forest ForestBuild(Mutator *mutator, size_t megabytes);

void ForestReplace(Mutator *mutator, Forest *forest, size_t index);

/* Check every tree, off the meter, and let go of the forest. */
void ForestFinish(Mutator *mutator, Forest *forest);

#endif
