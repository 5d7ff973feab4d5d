/* Finalization. */

#include "gc/final.h"

#include "gc/gc.h"

static Message finalMessage(Ring node)
{
  return PARENT(MessageStruct, final.ageRing, node);
}

void FinalInit(Final final, Arena arena)
{
  TableInit(&final->table, &arena->head.control);
  RingInit(&final->registered.young);
  RingInit(&final->registered.old);
  RingInit(&final->posted.young);
  RingInit(&final->posted.old);
}

/* Keeps a message with the heap of its object, if that is in one. */
static void finalSetHeap(Gc gc, Message message)
{
  const SegStruct *seg = SegOfAddr(gc->arena, message->final.link.key);

  RingRemove(&message->final.heapRing);
  if (seg != NULL)
    RingAppend(&seg->space->heap->finals, &message->final.heapRing);
}

Res FinalRegister(Gc gc, Addr ref)
{
  Message message;
  Res res = MessageCreate(&message, gc, MessageFINALIZATION);
  if (res != ResOK)
    return res;
  TableInsert(&gc->final.table, &message->final.link, ref);
  RingAppend(&gc->final.registered.young, &message->final.ageRing);
  RingInit(&message->final.heapRing);
  finalSetHeap(gc, message);
  return ResOK;
}

static void finalDrop(Gc gc, Message message)
{
  TableRemove(&gc->final.table, &message->final.link);
  MessageDestroy(gc, message);
}

Res FinalCancel(Gc gc, Addr ref)
{
  Link link = TableFind(&gc->final.table, ref);
  if (link == NULL)
    return ResFAIL;
  finalDrop(gc, PARENT(MessageStruct, final.link, link));
  return ResOK;
}

void FinalMove(Gc gc, Addr from, Addr to)
{
  Final final = &gc->final;

  for (Link link; (link = TableFind(&final->table, from)) != NULL;) {
    Ring node = &PARENT(MessageStruct, final.link, link)->final.ageRing;
    TableRemove(&final->table, link);
    TableInsert(&final->table, link, to);
    RingMove(&final->registered.young, node);
  }
}

/* Takes out of the rings whatever this trace has to visit. */
static void finalTake(Ring taken, FinalRings *rings, const TracerStruct *tracer)
{
  RingInit(taken);
  if (tracer->trace == NULL || tracer->trace->kind->major)
    RingAppendAll(taken, &rings->old);
  RingAppendAll(taken, &rings->young);
}

static Addr finalFix(Tracer tracer, Fix fix, const MessageStruct *message)
{
  mps_addr_t ref = AddrPtr(message->final.link.key);
  tracer->sawSought = false;
  (void)fix(tracer, &ref);
  return PtrAddr(ref);
}

/* Files a message whose object has just been fixed. */
static void finalFile(FinalRings *rings, Message message, Tracer tracer)
{
  Bool young = tracer->trace == NULL || tracer->sawSought;
  tracer->sawSought = false;
  RingMove(young ? &rings->young : &rings->old, &message->final.ageRing);

  /* A transform may have put an object of another pool in its place. */
  if (tracer->trace == NULL)
    finalSetHeap(tracer->arena->gc, message);
}

static void finalKeepRegistered(Final final, Message message, Addr ref,
                                Tracer tracer)
{
  if (ref != message->final.link.key) {
    TableRemove(&final->table, &message->final.link);
    TableInsert(&final->table, &message->final.link, ref);
  }
  finalFile(&final->registered, message, tracer);
}

static void finalKeepPosted(Final final, Message message, Tracer tracer)
{
  message->final.link.key = finalFix(tracer, tracer->fix, message);
  finalFile(&final->posted, message, tracer);
}

void FinalScanPosted(Gc gc, Tracer tracer)
{
  RingStruct taken;
  finalTake(&taken, &gc->final.posted, tracer);
  RING_FOR (node, &taken)
    finalKeepPosted(&gc->final, finalMessage(node), tracer);
}

void FinalScanRegistered(Gc gc, Tracer tracer)
{
  RingStruct taken;
  finalTake(&taken, &gc->final.registered, tracer);
  RING_FOR (node, &taken) {
    Message message = finalMessage(node);
    finalKeepRegistered(&gc->final, message,
                        finalFix(tracer, tracer->fix, message), tracer);
  }
}

void FinalTrace(Gc gc, Tracer tracer)
{
  Final final = &gc->final;
  RingStruct taken;

  /* Every verdict comes before any object is revived, so all the members of a
   * cycle are finalized together. */
  finalTake(&taken, &final->registered, tracer);
  RING_FOR (node, &taken) {
    Message message = finalMessage(node);
    Addr ref = finalFix(tracer, tracer->trace->kind->weak, message);
    if (ref != 0)
      finalKeepRegistered(final, message, ref, tracer);
  }

  RING_FOR (node, &taken) {
    Message message = finalMessage(node);
    if (gc->queue.enabled[MessageFINALIZATION]) {
      TableRemove(&final->table, &message->final.link);
      finalKeepPosted(final, message, tracer);
      MessagePost(gc, message);
    } else {
      finalDrop(gc, message);
    }
  }
}

void FinalRejuvenate(Final final)
{
  RingAppendAll(&final->registered.young, &final->registered.old);
  RingAppendAll(&final->posted.young, &final->posted.old);
}

void FinalForgetHeap(Gc gc, Heap heap)
{
  RING_FOR (node, &heap->finals) {
    Message message = PARENT(MessageStruct, final.heapRing, node);
    if (message->delivered) {
      message->final.link.key = 0;
      RingRemove(node);
    } else if (RingIsEmpty(&message->ring)) {
      finalDrop(gc, message); /* it has not been posted */
    } else {
      MessageDestroy(gc, message);
    }
  }
}
