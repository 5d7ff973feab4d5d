/* The workloads. Each starts with its meter running, checks all the data that
 * survives it, and returns only if that is intact. */

#ifndef BENCH_GC_WORKLOAD_H
#define BENCH_GC_WORKLOAD_H

#include "gc/mutator.h"

void RunTrees(Mutator *mutator);
void RunYoung(Mutator *mutator);
void RunReplace(Mutator *mutator);
void RunTable(Mutator *mutator);
void RunWindow(Mutator *mutator);
void RunTrie(Mutator *mutator);
void RunPhases(Mutator *mutator);
void RunGcbench(Mutator *mutator);

#endif
