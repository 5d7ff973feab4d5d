/* Changing a graph at random, by every means that the interface offers. */

#ifndef TEST_GC_MUTATE_H
#define TEST_GC_MUTATE_H

#include "client.h"

/* The first sites are those that workers can trace. */
enum { PLAIN_SITES = 7, SITES = 17 };

typedef struct Mutation {
  Site sites[SITES];
  size_t steps;
  size_t size;    /* the graph is cut back when it has more bytes than this */
  size_t garbage; /* the most bytes of it for each step */
  bool plain;     /* nearly all objects come from the plain sites */
  bool tight;     /* allocation may fail */
  bool junk;      /* ambiguous roots may hold anything */
  bool threaded;  /* other threads use the arena, and stacks are roots */
} Mutation;

/* Opens the sites, in pools of every class. `chain` may be null. */
void MutationOpen(Mutation *mutation, mps_chain_t chain, bool parallel);

/* Builds, changes and checks a graph. One thread may use finalization. */
void MutationRun(const Mutation *mutation, bool finalizes);

#endif
