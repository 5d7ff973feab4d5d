/* Every header gives its object's size, so a forwarding object is just one more
 * type, and one format serves all the pools. */

#include "format.h"

#include "value.h"

static mps_addr_t skip(mps_addr_t base)
{
  Value object = base;
  return &object->slot[SlotCount(object)];
}

/* Fixing a weak reference to a dead object yields NULL. The key's value is
 * dropped at once, so that it dies even if the table is never used again. */
static mps_res_t scanWeakKeys(mps_ss_t ss, Value keys)
{
  MPS_SCAN_BEGIN(ss)
  {
    for (size_t i = 0; i < SlotCount(keys); ++i) {
      mps_addr_t reference = keys->slot[i];
      if (reference == NULL || !IsObject(reference))
        continue;
      mps_res_t res = MPS_FIX12(ss, &reference);
      if (res != MPS_RES_OK)
        return res;
      keys->slot[i] = reference;
      Value values = keys->slot[0];
      if (reference == NULL && values != NULL)
        values->slot[i] = NULL;
    }
  }
  MPS_SCAN_END(ss);
  return MPS_RES_OK;
}

/* The collector's inner loop. MPS_FIX1 is an inline test that dismisses most
 * references which cannot matter, and MPS_FIX2 may move the object. */
static mps_res_t scan(mps_ss_t ss, mps_addr_t base, mps_addr_t limit)
{
  MPS_SCAN_BEGIN(ss)
  {
    while (base < limit) {
      Value object = base;
      Value *end = skip(object);
      mps_res_t res = MPS_RES_OK;
      if (TypeOf(object) == TYPE_WEAK_KEYS) {
        MPS_FIX_CALL(ss, res = scanWeakKeys(ss, object));
        if (res != MPS_RES_OK)
          return res;
      } else if (HoldsValues(object)) {
        for (Value *slot = object->slot; slot < end; ++slot) {
          mps_addr_t reference = *slot;
          if (!IsObject(reference) || !MPS_FIX1(ss, reference))
            continue;
          res = MPS_FIX2(ss, &reference);
          if (res != MPS_RES_OK)
            return res;
          *slot = reference;
        }
      }
      base = end;
    }
  }
  MPS_SCAN_END(ss);
  return MPS_RES_OK;
}

static void forward(mps_addr_t from, mps_addr_t to)
{
  Value object = from;
  object->header = Header(TYPE_FORWARD, SlotCount(object));
  object->slot[0] = to;
}

static mps_addr_t isForwarded(mps_addr_t base)
{
  Value object = base;
  return TypeOf(object) == TYPE_FORWARD ? object->slot[0] : NULL;
}

mps_addr_t DependentObject(mps_addr_t object)
{
  Value keys = object;
  return TypeOf(keys) == TYPE_WEAK_KEYS ? keys->slot[0] : NULL;
}

mps_res_t MakeObjectFormat(mps_fmt_t *formatReturn, mps_arena_t arena)
{
  mps_res_t res;
  MPS_ARGS_BEGIN(args)
  {
    MPS_ARGS_ADD(args, MPS_KEY_FMT_ALIGN, sizeof(Value));
    MPS_ARGS_ADD(args, MPS_KEY_FMT_SCAN, scan);
    MPS_ARGS_ADD(args, MPS_KEY_FMT_SKIP, skip);
    MPS_ARGS_ADD(args, MPS_KEY_FMT_FWD, forward);
    MPS_ARGS_ADD(args, MPS_KEY_FMT_ISFWD, isForwarded);
    res = mps_fmt_create_k(formatReturn, arena, args);
  }
  MPS_ARGS_END(args);
  return res;
}
