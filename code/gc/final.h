/* Finalization. A registration is a message that has not been posted, so
 * posting it needs no memory. Each is in one ring, by whether it is posted and
 * whether its object may be young; a minor collection visits only the young. */

#ifndef GC_FINAL_H
#define GC_FINAL_H

#include "gc/message.h"

typedef struct FinalRings {
  RingStruct young, old;
} FinalRings;

typedef struct FinalStruct {
  TableStruct table; /* of the registrations, by object */
  FinalRings registered, posted;
} FinalStruct, *Final;

void FinalInit(Final final, Arena arena);

Res FinalRegister(Gc gc, Addr ref);

/* Cancels one registration, or returns ResFAIL. */
Res FinalCancel(Gc gc, Addr ref);

/* Hands one object's registrations to a new one that replaces it. */
void FinalMove(Gc gc, Addr from, Addr to);

/* Fixes the objects of the messages that have not been discarded. */
void FinalScanPosted(Gc gc, Tracer tracer);

/* Fixes the registered objects, whether or not they have been reached. */
void FinalScanRegistered(Gc gc, Tracer tracer);

/* Posts a message for each registered object that has not been reached, and
 * keeps it alive. The caller drains. */
void FinalTrace(Gc gc, Tracer tracer);

/* Has the next minor collection visit them all, since old objects will move. */
void FinalRejuvenate(Final final);

/* Drops what refers to the objects of a pool that is being destroyed. */
void FinalForgetHeap(Gc gc, Heap heap);

#endif
