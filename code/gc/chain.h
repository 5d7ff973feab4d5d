/* Generation chains. There are two generations whatever a chain says: its
 * first sizes the nursery, and the rest together size the old space's growth.
 */

#ifndef GC_CHAIN_H
#define GC_CHAIN_H

#include "base/check.h"
#include "base/ring.h"

typedef struct mps_chain_s {
  Sig sig;
  Arena arena;
  RingStruct ring; /* in the collector, if the client created it */
  Count generations;
  Size capacity;    /* of the first generation */
  Size oldCapacity; /* of the others */
  Size young;       /* allocated since the nursery was last emptied */
  Count pools;      /* that use it */
} ChainStruct, *Chain;

void ChainInit(Chain chain, Arena arena);
Res ChainCreate(Chain *chainReturn, Arena arena, Count count,
                const mps_gen_param_s *params);
void ChainDestroy(Chain chain);
Bool ChainCheck(const ChainStruct *chain);

#endif
