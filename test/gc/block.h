/* The client of client.h, with a conservative pool of each class. */

#ifndef TEST_GC_BLOCK_H
#define TEST_GC_BLOCK_H

#include "client.h"
#include "mpsccons.h"

extern mps_pool_t Scanned, Leaves;

void BlocksStart(mps_arg_s args[]);
void BlocksStop(void);

/* As with an Object, the result is good until the next allocation. */
void *Block(mps_pool_t pool, size_t size);

bool BlockIsFilled(const void *block, unsigned char byte, size_t size);

#endif
