/* Bit tables: operations on ranges. */

#include "base/bt.h"

#include <string.h>

static inline void btFill(BT bt, Index base, Index limit, Word value)
{
  if (base >= limit)
    return;
  Index first = base / WORD_BITS;
  Index last = (limit - 1) / WORD_BITS;
  Word mask = BTFrom(base);
  if (first != last) {
    bt[first] = (bt[first] & ~mask) | (value & mask);
    if (last - first > 1)
      memset(&bt[first + 1], (unsigned char)value,
             (last - first - 1) * sizeof(Word));
    mask = ~(Word)0;
  }
  mask &= BTThrough(limit - 1);
  bt[last] = (bt[last] & ~mask) | (value & mask);
}

void BTSetRange(BT bt, Index base, Index limit)
{
  btFill(bt, base, limit, ~(Word)0);
}

void BTClearRange(BT bt, Index base, Index limit)
{
  btFill(bt, base, limit, 0);
}

Count BTCount(const Word *bt, Index base, Index limit)
{
  Count count = 0;
  for (BTRun run = {base, base}; BTNextRun(&run, bt, limit);)
    count += run.limit - run.base;
  return count;
}

Index BTRunStart(const Word *bt, Index base, Index limit)
{
  if (base >= limit)
    return base;
  Index w = (limit - 1) / WORD_BITS;
  Word clear = ~bt[w] & BTThrough(limit - 1);
  while (clear == 0) {
    if (w * WORD_BITS <= base)
      return base;
    clear = ~bt[--w];
  }
  return Max(w * WORD_BITS + HighestBit(clear) + 1, base);
}
