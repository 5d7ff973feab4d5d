/* Counted pins. */

#include "gc/pin.h"

#include "gc/gc.h"

typedef struct PinStruct {
  LinkStruct link;
  Count count;
  RingStruct heapRing;
} PinStruct, *Pin;

Res PinAdd(Gc gc, Addr addr)
{
  const SegStruct *seg = SegOfAddr(gc->arena, addr);
  Link link = TableFind(&gc->pins, addr);

  if (seg == NULL)
    return ResPARAM;
  if (link == NULL) {
    void *block;
    Res res = ControlAlloc(&block, gc->arena, sizeof(PinStruct));
    if (res != ResOK)
      return res;
    Pin pin = block;
    pin->count = 0;
    RingInit(&pin->heapRing);
    link = &pin->link;
    TableInsert(&gc->pins, link, addr);
  }
  Pin pin = PARENT(PinStruct, link, link);
  ++pin->count;
  RingMove(&seg->space->heap->pins, &pin->heapRing);
  return ResOK;
}

static void pinDestroy(Gc gc, Link link)
{
  RingRemove(&PARENT(PinStruct, link, link)->heapRing);
  TableRemove(&gc->pins, link);
  ControlFree(gc->arena, link, sizeof(PinStruct));
}

Bool PinRemove(Gc gc, Addr addr)
{
  Link link = TableFind(&gc->pins, addr);
  if (link != NULL && --PARENT(PinStruct, link, link)->count == 0)
    pinDestroy(gc, link);
  return link != NULL;
}

void PinScan(Gc gc, Tracer tracer)
{
  for (Link link = NULL; (link = TableNext(&gc->pins, link)) != NULL;) {
    mps_addr_t addr = AddrPtr(link->key);
    (void)tracer->fix(tracer, &addr);
  }
}

void PinForgetHeap(Gc gc, Heap heap)
{
  RING_FOR (node, &heap->pins)
    pinDestroy(gc, &PARENT(PinStruct, heapRing, node)->link);
}
