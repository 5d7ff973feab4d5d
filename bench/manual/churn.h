/* Random replacement: free a random block, and allocate one of a random size.
 */

#ifndef BENCH_MANUAL_CHURN_H
#define BENCH_MANUAL_CHURN_H

#include <stddef.h>

typedef struct Churn {
  const char *name;
  size_t threads;      /* which share the allocator, but not their blocks */
  size_t least, most;  /* block sizes */
  size_t live;         /* bytes, in each thread */
  size_t replacements; /* in each thread */
} Churn;

void ChurnRun(const Churn *churn, double scale);

#endif
