/* Forking at awkward moments. */

#include <signal.h>
#include <stdlib.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "mpsccons.h"
#include "rig.h"

/* It runs no handlers. */
static pid_t forkRaw(void)
{
  return (pid_t)syscall(SYS_clone, SIGCHLD, 0, 0, 0, 0);
}

static void testBothCarryOn(const void *raw)
{
  if (*(const bool *)raw)
    RigSkipIfSanitized("the sanitizer has to be told of a fork");
  RigStart();
  RigMakeOld();
  for (uint32_t round = 0; round < 2; ++round) {
    if (round == 1) {
      CHECK_OK(mps_arena_start_collect(TheArena));
      (void)mps_arena_step(TheArena, 0, 0);
    }
    RigStoreYoung(0, round);
    pid_t child = *(const bool *)raw ? forkRaw() : fork();
    uint32_t own = child == 0 ? 10 : 20;
    RigStoreYoung(1, own);
    if (child != 0)
      RigAwaitSuccess(child);
    ClientChurn();
    ClientChurn();
    RigCheckStored(0, round);
    RigCheckStored(1, own);
    RigCheckWritesAreSeen();
    CHECK(RigIsTracking(RigTracker));
    if (child == 0) {
      ClientStop();
      _exit(EXIT_SUCCESS);
    }
  }
  ClientStop();
}

static size_t openAtFirst;

static void checkNoneInherited(void)
{
  CHECK_EQ(RigCountOpen(), openAtFirst);
}

static void testDescriptors(void)
{
  openAtFirst = RigCountOpen();
  RigStart();
  RigInChild(checkNoneInherited);
  ClientStop();
}

enum { MUTATORS = 2, FORKS = 12 };

static mps_pool_t blocks;

/* Keeps every other block, so that allocation steps through small holes. */
static void allocateBlocks(void **kept, size_t count)
{
  for (size_t i = 0; i < 2 * count; ++i)
    CHECK_OK(mps_alloc(&kept[i / 2], blocks, 48));
}

static atomic_int rounds;

static void *mutate(void *root)
{
  mps_thr_t thread = RigAttach();
  Site site = SiteShare(Amc);
  void *kept[500];

  ++RigStage;
  for (; RigStage <= MUTATORS; ++rounds) {
    Object list = NULL;
    RigExtend(TheArena, &list, site, 300, 20);
    RigStore(TheArena, *(Object *)root, RIG_SLOT, list);
    allocateBlocks(kept, LENGTH(kept));
    if (rounds % 16 == 0)
      ClientCollect();
  }
  SiteClose(site);
  mps_thread_dereg(thread);
  return NULL;
}

static void checkLists(void)
{
  for (size_t i = 0; i < MUTATORS; ++i)
    CHECK_EQ(ListCheck(Exact[i]->slots[RIG_SLOT]), 20);
}

static void carryOnAlone(void)
{
  void *kept[100];

  mps_arena_release(TheArena); /* a thread may just have parked it */
  allocateBlocks(kept, LENGTH(kept));
  RigCollect();
  checkLists();
  mps_pool_destroy(blocks);
}

static void testBusyThreads(void)
{
  pthread_t threads[MUTATORS];

  RigNeedSignals();
  RigStart();
  mps_thr_t thread = RigAttach();
  CHECK_OK(mps_pool_create_k(&blocks, TheArena, mps_class_conservative(),
                             mps_args_none));
  RigMakeOld();
  for (size_t i = 0; i < MUTATORS; ++i) {
    Object list = NULL;
    RigExtend(TheArena, &list, Amc, 300, 20);
    RigStore(TheArena, Exact[i], RIG_SLOT, list);
    threads[i] = RigSpawn(mutate, &Exact[i]);
  }
  RigAwait(MUTATORS);
  for (size_t i = 0; i < FORKS; ++i)
    RigInChild(carryOnAlone);
  ++RigStage;
  for (size_t i = 0; i < MUTATORS; ++i)
    RigJoin(threads[i]);
  carryOnAlone();
  mps_thread_dereg(thread);
  ClientStop();
}

static void *storeAndStall(void *unused)
{
  mps_thr_t thread = RigAttach();
  Object young = Make(Amc, 5, 0);

  Exact[0]->slots[RIG_SLOT] = young;
  RigStage = 1;
  RigAwait(2);
  RigStore(TheArena, Exact[0], RIG_SLOT, young);
  mps_thread_dereg(thread);
  return unused;
}

static void checkStoreIsSeen(void)
{
  ClientChurn();
  ClientChurn();
  RigCheckStored(0, 5);
}

static void testHalfAStore(void)
{
  RigStart();
  RigMakeOld();
  pthread_t thread = RigSpawn(storeAndStall, NULL);
  RigAwait(1);
  RigInChild(checkStoreIsSeen);
  RigStage = 2;
  RigJoin(thread);
  checkStoreIsSeen();
  ClientStop();
}

static void *forkAndAttach(void *unused)
{
  RigInChild(RigCheckAttachment);
  return unused;
}

static void testFromThread(void)
{
  RigSkipIfSanitized("the sanitizer cannot start threads in such a child");
  RigStart();
  RigJoin(RigSpawn(forkAndAttach, NULL));
  ClientStop();
}

static void doNothing(void)
{
}

static mps_res_t forkInScan(mps_ss_t ss, void *p, size_t s)
{
  UNUSED(ss);
  UNUSED(p);
  UNUSED(s);
  RigInChild(doNothing);
  ++RigStage;
  return MPS_RES_OK;
}

static void testFromInside(void)
{
  mps_root_t root;

  RigStart();
  ListExtend(&Exact[0], Amc, 100, 100);
  CHECK_OK(mps_root_create(&root, TheArena, mps_rank_exact(), 0, forkInScan,
                           NULL, 0));
  ClientCollect();
  mps_root_destroy(root);
  CHECK(RigStage > 0);
  CHECK_EQ(ListCheck(Exact[0]), 100);
  RigInChild(ClientStop);
  ClientStop();
}

int main(void)
{
  static const bool raw[] = {false, true};

  RigRunWith(testBothCarryOn, &raw[0], "parent and child see their own writes");
  RigRunWith(testBothCarryOn, &raw[1], "they do after a bare system call");
  RigRun("a child keeps none of its parent's descriptors", testDescriptors);
  RigRun("other threads may be allocating or collecting", testBusyThreads);
  RigRun("one may be between a store and its barrier", testHalfAStore);
  RigRun("a child of a second thread finds its stack", testFromThread);
  RigRun("a fork from inside the library does not hang", testFromInside);
  return TapDone();
}
