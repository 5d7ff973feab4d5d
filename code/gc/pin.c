/* Counted pins. */

#include "gc/pin.h"

#include "gc/gc.h"

typedef struct PinStruct {
  LinkStruct link;
  Count count;
} PinStruct, *Pin;

Res PinAdd(Gc gc, Addr addr)
{
  Link link = TableFind(&gc->pins, addr);
  if (link != NULL) {
    ++PARENT(PinStruct, link, link)->count;
    return ResOK;
  }

  void *block;
  Res res = ControlAlloc(&block, gc->arena, sizeof(PinStruct));
  if (res != ResOK)
    return res;
  Pin pin = block;
  pin->count = 1;
  TableInsert(&gc->pins, &pin->link, addr);
  return ResOK;
}

static void pinDestroy(Gc gc, Link link)
{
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

void PinForgetPool(Gc gc, Pool pool)
{
  for (Link link = TableNext(&gc->pins, NULL), next; link != NULL;
       link = next) {
    Tract tract = ArenaTract(gc->arena, link->key);
    next = TableNext(&gc->pins, link);
    if (tract == NULL || tract->pool == pool)
      pinDestroy(gc, link);
  }
}
