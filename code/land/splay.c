/* Top-down splaying that keeps the summaries. See design/land.md. */

#include "land/splay.h"

SplayNodeStruct SplayNilStruct;

/* Says on which side of `node` the goal lies, or splayHERE. It never names an
 * empty subtree. */
enum { splayHERE = -1 };
typedef int (*SplayGuide)(const SplayNodeStruct *node, Word goal);

/* The nodes that a descent has passed on one side of its goal form a chain.
 * Each is linked to the one passed before it through its child on the `inner`
 * side. This hangs `subtree` from the last of them and turns the links round,
 * which reaches the nodes in the order that their summaries need. */
static ALWAYS_INLINE SplayNode splayRejoin(const SplayTreeStruct *tree,
                                           SplayNode chain, SplayNode subtree,
                                           int inner)
{
  while (chain != NULL) {
    SplayNode earlier = chain->child[inner];
    chain->child[inner] = subtree;
    SplayUpdate(tree, chain);
    subtree = chain;
    chain = earlier;
  }
  return subtree;
}

/* Goes one or two levels down from *nodeIO towards `side`, and adds what it
 * passes to the chain. Returns the way on from where it arrives. */
static ALWAYS_INLINE int splayStep(const SplayTreeStruct *tree,
                                   SplayNode *nodeIO, SplayNode *chainIO,
                                   int side, SplayGuide guide, Word goal)
{
  SplayNode passed = *nodeIO;
  SplayNode next = passed->child[side];
  int way = guide(next, goal);

  if (way == side) {
    /* Two steps the same way: the rotation is what halves the path. */
    passed->child[side] = next->child[!side];
    SplayUpdate(tree, passed);
    next->child[!side] = passed;
    passed = next;
    next = passed->child[side];
    way = guide(next, goal);
  }
  passed->child[side] = *chainIO;
  *chainIO = passed;
  *nodeIO = next;
  return way;
}

/* Expanded once for each guide, so that the guide costs no call. */
static ALWAYS_INLINE SplayNode splay(const SplayTreeStruct *tree,
                                     SplayNode node, SplayGuide guide,
                                     Word goal)
{
  SplayNode below = NULL, above = NULL;
  int way = guide(node, goal);

  if (way == splayHERE)
    return node;
  do {
    if (way == SplayLOW)
      way = splayStep(tree, &node, &above, SplayLOW, guide, goal);
    else
      way = splayStep(tree, &node, &below, SplayHIGH, guide, goal);
  } while (way != splayHERE);

  node->child[SplayLOW] =
      splayRejoin(tree, below, node->child[SplayLOW], SplayHIGH);
  node->child[SplayHIGH] =
      splayRejoin(tree, above, node->child[SplayHIGH], SplayLOW);
  SplayUpdate(tree, node);
  return node;
}

static inline int splayGuideAddr(const SplayNodeStruct *node, Word addr)
{
  if (addr < node->range.base)
    return node->child[SplayLOW] != SPLAY_NIL ? SplayLOW : splayHERE;
  if (addr >= node->range.limit)
    return node->child[SplayHIGH] != SPLAY_NIL ? SplayHIGH : splayHERE;
  return splayHERE;
}

static inline int splayGuideFirst(const SplayNodeStruct *node, Word size)
{
  if (node->child[SplayLOW]->largest >= size)
    return SplayLOW;
  return RangeSize(&node->range) >= size ? splayHERE : SplayHIGH;
}

static inline int splayGuideLast(const SplayNodeStruct *node, Word size)
{
  if (node->child[SplayHIGH]->largest >= size)
    return SplayHIGH;
  return RangeSize(&node->range) >= size ? splayHERE : SplayLOW;
}

SplayNode SplayToAddr(const SplayTreeStruct *tree, SplayNode top, Addr addr)
{
  return top == SPLAY_NIL ? top : splay(tree, top, splayGuideAddr, addr);
}

SplayNode SplayToFit(SplayTree tree, Size size, int side)
{
  if (side == SplayLOW)
    tree->root = splay(tree, tree->root, splayGuideFirst, size);
  else
    tree->root = splay(tree, tree->root, splayGuideLast, size);
  return tree->root;
}

static Bool splayMayHold(const SplayNodeStruct *top, Size size, ZoneSet zones)
{
  return top->largest >= size && (top->zones & zones) != ZONES_NONE;
}

Bool SplaySearch(SplayTree tree, Size size, ZoneSet zones, int side,
                 SplayTest test, void *closure)
{
  SplayNode node = tree->root;

  while (splayMayHold(node, size, zones)) {
    while (splayMayHold(node->child[side], size, zones))
      node = node->child[side];
    Bool found = test(node->range, closure);

    /* Splaying pays for the descent. It also stands in for a stack: all that
     * is left to try is then on the far side of the root. */
    tree->root = SplayToAddr(tree, tree->root, node->range.base);
    if (found)
      return true;
    node = tree->root->child[!side];
  }
  return false;
}

void SplayRemoveRoot(SplayTree tree)
{
  SplayNode old = tree->root;
  SplayNode low = old->child[SplayLOW], high = old->child[SplayHIGH];

  if (low == SPLAY_NIL || high == SPLAY_NIL) {
    tree->root = low == SPLAY_NIL ? high : low;
    return;
  }
  tree->root = SplayToAddr(tree, low, old->range.base);
  tree->root->child[SplayHIGH] = high;
  SplayUpdate(tree, tree->root);
}

/* Morris's traversal: while a node's low subtree is being visited, the last
 * node in that subtree links back to it. */
void SplayWalk(SplayTree tree, SplayVisitor visitor, void *closure)
{
  SplayNode node = tree->root;
  Count depth = 0;

  while (node != SPLAY_NIL) {
    SplayNode before = node->child[SplayLOW];
    if (before != SPLAY_NIL) {
      Count steps = 1;
      for (; before->child[SplayHIGH] != SPLAY_NIL &&
             before->child[SplayHIGH] != node;
           ++steps)
        before = before->child[SplayHIGH];
      if (before->child[SplayHIGH] == SPLAY_NIL) {
        before->child[SplayHIGH] = node;
        node = node->child[SplayLOW];
        ++depth;
        continue;
      }
      before->child[SplayHIGH] = SPLAY_NIL;
      depth -= steps + 1; /* the link back was counted as a step down */
    }
    visitor(node, depth, closure);
    node = node->child[SplayHIGH];
    ++depth;
  }
}
