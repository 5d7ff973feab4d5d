/* The object format of the MPS back end. */

#include "gc/heapmps.h"

static mps_addr_t formatSkip(mps_addr_t base)
{
  return (Word *)base + ObjectWords(base);
}

static inline mps_res_t fixSlots(mps_ss_t ss, Value *slot, const Value *limit)
{
  MPS_SCAN_BEGIN(ss)
  {
    for (; slot < limit; ++slot) {
      mps_addr_t ref = slot->object;
      if (ref == NULL || (slot->bits & 1) != 0 || !MPS_FIX1(ss, ref))
        continue;
      mps_res_t res = MPS_FIX2(ss, &ref);
      if (res != MPS_RES_OK)
        return res;
      slot->object = ref;
    }
  }
  MPS_SCAN_END(ss);
  return MPS_RES_OK;
}

static mps_res_t formatScan(mps_ss_t ss, mps_addr_t base, mps_addr_t limit)
{
  while (base < limit) {
    Object *object = base;
    base = formatSkip(object);
    if (ObjectKind(object) != KindRecord)
      continue;
    mps_res_t res = fixSlots(ss, object->slot, base);
    if (res != MPS_RES_OK)
      return res;
  }
  return MPS_RES_OK;
}

#ifdef MPS_KEY_FMT_SCAN_PART
static mps_res_t formatScanPart(mps_ss_t ss, mps_addr_t whole, mps_addr_t base,
                                mps_addr_t limit)
{
  Object *object = whole;
  if (ObjectKind(object) != KindRecord)
    return MPS_RES_OK;
  return fixSlots(ss, base == whole ? object->slot : base, limit);
}
#endif

static void formatForward(mps_addr_t from, mps_addr_t to)
{
  Object *object = from;
  object->slot[0] = Reference(to);
  object->header = Header(KindForward, ObjectWords(object));
}

static mps_addr_t formatIsForwarded(mps_addr_t base)
{
  const Object *object = base;
  return ObjectKind(object) == KindForward ? object->slot[0].object : NULL;
}

static void formatPad(mps_addr_t base, size_t size)
{
  Object *object = base;
  object->header = Header(KindPad, size / sizeof(Word));
}

mps_fmt_t ObjectFormatCreate(mps_arena_t arena, bool parallel, bool parts)
{
  mps_fmt_t format;
  MPS_ARGS_BEGIN(args)
  {
    MPS_ARGS_ADD(args, MPS_KEY_FMT_ALIGN, sizeof(Word));
    MPS_ARGS_ADD(args, MPS_KEY_FMT_SCAN, formatScan);
    MPS_ARGS_ADD(args, MPS_KEY_FMT_SKIP, formatSkip);
    MPS_ARGS_ADD(args, MPS_KEY_FMT_FWD, formatForward);
    MPS_ARGS_ADD(args, MPS_KEY_FMT_ISFWD, formatIsForwarded);
    MPS_ARGS_ADD(args, MPS_KEY_FMT_PAD, formatPad);
#ifdef MPS_KEY_FMT_SCAN_PART
    if (parts)
      MPS_ARGS_ADD(args, MPS_KEY_FMT_SCAN_PART, (mps_fun_t)formatScanPart);
#else
    (void)parts;
#endif
#ifdef MPS_KEY_FMT_PARALLEL
    MPS_ARGS_ADD(args, MPS_KEY_FMT_PARALLEL, parallel);
#else
    (void)parallel;
#endif
    MUST(mps_fmt_create_k(&format, arena, args));
  }
  MPS_ARGS_END(args);
  return format;
}
