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

Res FinalRegister(Gc gc, Addr ref)
{
  Message message;
  Res res = MessageCreate(&message, gc, MessageFINALIZATION);
  if (res != ResOK)
    return res;
  TableInsert(&gc->final.table, &message->final.link, ref);
  RingAppend(&gc->final.registered.young, &message->final.ageRing);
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
    RingRemove(node);
    RingAppend(&final->registered.young, node);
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
  RingRemove(&message->final.ageRing);
  RingAppend(young ? &rings->young : &rings->old, &message->final.ageRing);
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

static Bool finalIsIn(Gc gc, const MessageStruct *message, Pool pool)
{
  Tract tract = ArenaTract(gc->arena, message->final.link.key);
  return tract != NULL && tract->pool == pool;
}

void FinalForgetPool(Gc gc, Pool pool)
{
  FinalRejuvenate(&gc->final);
  RING_FOR (node, &gc->final.registered.young)
    if (finalIsIn(gc, finalMessage(node), pool))
      finalDrop(gc, finalMessage(node));

  RING_FOR (node, &gc->final.posted.young) {
    Message message = finalMessage(node);
    if (!finalIsIn(gc, message, pool))
      continue;
    message->final.link.key = 0;
    if (!message->delivered)
      MessageDestroy(gc, message);
  }
}
