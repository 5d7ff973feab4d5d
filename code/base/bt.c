/* Bit tables: operations on ranges. */

#include "base/bt.h"

static inline void btFill(BT bt, Index base, Index limit, Word value)
{
  if (base >= limit)
    return;
  Index first = base / WORD_BITS;
  Index last = (limit - 1) / WORD_BITS;
  Word mask = BTFrom(base);
  if (first != last) {
    AO_store(&bt[first], (bt[first] & ~mask) | (value & mask));
    for (Index w = first + 1; w < last; ++w)
      AO_store(&bt[w], value);
    mask = ~(Word)0;
  }
  mask &= BTThrough(limit - 1);
  AO_store(&bt[last], (bt[last] & ~mask) | (value & mask));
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
  Word clear = ~AO_load(&bt[w]) & BTThrough(limit - 1);
  while (clear == 0) {
    if (w * WORD_BITS <= base)
      return base;
    clear = ~AO_load(&bt[--w]);
  }
  return Max(w * WORD_BITS + HighestBit(clear) + 1, base);
}
