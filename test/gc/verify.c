/* The aids to finding a client's mistakes really find them. */

#include <stdlib.h>

#include "client.h"

static void startVerifying(void)
{
  CHECK_OK(setenv("RANGELAND_VERIFY", "1", 1));
  ClientStart(mps_args_none);
}

static size_t scansToShirk;

static mps_res_t scanOrShirk(mps_ss_t ss, mps_addr_t base, mps_addr_t limit)
{
  if (scansToShirk == 0)
    return ObjectScan(ss, base, limit);
  --scansToShirk;
  return MPS_RES_OK;
}

static void testSkippedField(const void *arg)
{
  startVerifying();
  Site target = SiteOpen(*(const SiteSpec *)arg);
  Exact[0] = Make(SITE(.formatArg = ARG(MPS_KEY_FMT_SCAN, scanOrShirk)), 1, 1);
  Exact[0]->slots[0] = Make(target, 2, 0);
  CHECK_ASSERTS("verification failed: the object at",
                (scansToShirk = 1, ClientChurn()));
  CHECK_ASSERTS("an object has been lost or has moved",
                (scansToShirk = 1, ClientCollect()));
  ClientChurn();
  ClientCollect();
  CHECK_OBJECT(Exact[0]->slots[0], 2);
  ClientStop();
}

static void testHiddenReference(void)
{
  startVerifying();
  Site site = SITE(.poolClass = mps_class_ams);
  Exact[0] = Make(site, 1, 1);
  Object hidden = Make(site, 2, 0);
  ClientCollect();
  CHECK(!ObjectIsIntact(hidden, 2)); /* the dead are overwritten */
  CHECK_ASSERTS("was the reference hidden from an earlier collection?",
                (Exact[1] = hidden, ClientChurn()));
  ClientStop();
}

static ptrdiff_t skipError;

static mps_addr_t skipWrongly(mps_addr_t object)
{
  return (char *)ObjectSkip(object) +
         (((Object)object)->id == 1 ? skipError : 0);
}

static void testWrongSkip(const void *arg)
{
  SiteSpec spec = *(const SiteSpec *)arg;

  spec.formatArg = ARG(MPS_KEY_FMT_SKIP, skipWrongly);
  startVerifying();
  Exact[0] = Make(SiteOpen(spec), 1, 2);
  ptrdiff_t size = Exact[0]->size;
  ptrdiff_t errors[] = {-size, -2 * size, MB, 4 * size};
  for (size_t i = 0; i < LENGTH(errors); ++i) {
    CHECK_ASSERTS("the skip method gave the object at",
                  (skipError = errors[i], ClientChurn()));
    CHECK_ASSERTS("the skip method gave the object at",
                  (skipError = errors[i], ClientCollect()));
  }
  ClientStop();
}

static void testStress(void)
{
  CHECK_OK(setenv("RANGELAND_STRESS", "1", 1));
  ClientStart(mps_args_none);
  ListExtend(&Exact[0], Amc, 64, 1000);
  CHECK(mps_collections(TheArena) > 50);
  CHECK_EQ(ListCheck(Exact[0]), 1000);
  ClientStop();

  CHECK_OK(setenv("RANGELAND_STRESS", "often", 1));
  CHECK_ASSERTS("RANGELAND_STRESS is \"often\", not a whole number", {
    ClientStart(mps_args_none);
    abort();
  });
}

int main(void)
{
  RunForEachClass("a field that a scan skipped is caught", testSkippedField);
  TapRun("a reference that was hidden is caught", testHiddenReference);
  RunForEachClass("a wrong skip is caught", testWrongSkip);
  TapRun("RANGELAND_STRESS collects often", testStress);
  return TapDone();
}
