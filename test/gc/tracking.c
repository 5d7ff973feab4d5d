/* Write tracking: no write to an old object is missed, whoever makes it and
 * whatever the program does to its process; and a small write costs little. */

#include <fcntl.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include "client.h"

/* Each of the old objects lies on pages of its own. */
enum { OLD = 32, SLOTS = 1200, DESCRIPTORS = 256 };

static void makeOld(void)
{
  for (uint32_t i = 0; i < OLD; ++i)
    Exact[i] = Make(Amc, i, SLOTS);
  ClientCollect();
  ClientChurn();
}

static void storeYoung(size_t i, uint32_t id)
{
  Object young = Make(Amc, id, 0);
  Exact[i]->slots[SLOTS / 2] = young;
}

static void checkStored(size_t i, uint32_t id)
{
  CHECK_OBJECT(Exact[i]->slots[SLOTS / 2], id);
}

/* The second collection overwrites whatever the first has lost. */
static void churnTwice(void)
{
  ClientChurn();
  ClientChurn();
}

static void checkWritesAreSeen(void)
{
  for (uint32_t round = 0; round < 4; ++round) {
    for (size_t i = round; i < OLD; i += 4)
      storeYoung(i, 100 + round);
    churnTwice();
  }
  for (uint32_t i = 0; i < OLD; ++i)
    checkStored(i, 100 + i % 4);
}

static void testSystemCall(void)
{
  int ends[2];

  ClientStart(mps_args_none);
  makeOld();
  CHECK_OK(pipe(ends));
  for (uint32_t i = 0; i < OLD; i += 5) {
    Object young = Make(Amc, i, 0);
    char *slots = (char *)Exact[i] + sizeof *young;
    CHECK_EQ(write(ends[1], &young, sizeof young), sizeof young);
    CHECK_EQ(read(ends[0], slots + SLOTS / 2 * sizeof young, sizeof young),
             sizeof young);
    churnTwice();
    checkStored(i, i);
  }
  ClientStop();
}

static void awaitSuccess(pid_t child)
{
  int status = -1;

  CHECK(child > 0);
  CHECK_EQ(waitpid(child, &status, 0), child);
  CHECK_EQ(status, 0);
}

static void testFork(void)
{
  ClientStart(mps_args_none);
  makeOld();
  bool tracked = ClientTracksWrites();
  for (uint32_t round = 0; round < 2; ++round) {
    if (round == 1) {
      CHECK_OK(mps_arena_start_collect(TheArena));
      (void)mps_arena_step(TheArena, 0, 0);
    }
    storeYoung(0, round);
    pid_t child = fork();
    storeYoung(1, round);
    if (child != 0)
      awaitSuccess(child);
    churnTwice();
    checkStored(0, round);
    checkStored(1, round);
    checkWritesAreSeen();
    CHECK_EQ(ClientTracksWrites(), tracked);
    if (child == 0) {
      ClientStop();
      _exit(EXIT_SUCCESS);
    }
  }
  ClientStop();
}

static void *holdRoot(void *barrier)
{
  mps_thr_t thread;
  mps_root_t stack;

  CHECK_OK(mps_thread_reg(&thread, TheArena));
  CHECK_OK(mps_root_create_thread(&stack, TheArena, thread,
                                  __builtin_frame_address(0)));
  (void)pthread_barrier_wait(barrier);
  (void)pthread_barrier_wait(barrier);
  mps_root_destroy(stack);
  mps_thread_dereg(thread);
  return NULL;
}

static void testForkWithThreads(void)
{
  pthread_barrier_t barrier;
  pthread_t thread;

  ClientStart(mps_args_none);
  makeOld();
  CHECK_OK(pthread_barrier_init(&barrier, NULL, 2));
  CHECK_OK(pthread_create(&thread, NULL, holdRoot, &barrier));
  (void)pthread_barrier_wait(&barrier);
  pid_t child = fork();
  if (child == 0) {
    checkWritesAreSeen();
    _exit(EXIT_SUCCESS);
  }
  awaitSuccess(child);
  (void)pthread_barrier_wait(&barrier);
  CHECK_OK(pthread_join(thread, NULL));
  ClientStop();
}

static size_t countOpen(void)
{
  size_t count = 0;
  for (int fd = STDERR_FILENO + 1; fd < DESCRIPTORS; ++fd)
    count += fcntl(fd, F_GETFD) >= 0;
  return count;
}

/* The program closes every descriptor, and then uses their numbers itself. */
static void testClosed(void)
{
  ClientStart(mps_args_none);
  makeOld();
  storeYoung(0, 1);
  for (int fd = STDERR_FILENO + 1; fd < DESCRIPTORS; ++fd)
    (void)close(fd);
  for (size_t i = 0; i < 16; ++i)
    CHECK(open("/dev/null", O_RDONLY) >= 0);
  storeYoung(1, 2);
  churnTwice();
  checkStored(0, 1);
  checkStored(1, 2);
  checkWritesAreSeen();
  ClientStop();
  CHECK_EQ(countOpen(), 16);
}

static void testNoDescriptors(void)
{
  struct rlimit saved;

  CHECK_OK(getrlimit(RLIMIT_NOFILE, &saved));
  CHECK_OK(setrlimit(RLIMIT_NOFILE, &(struct rlimit){0, saved.rlim_max}));
  ClientStart(mps_args_none);
  CHECK_OK(setrlimit(RLIMIT_NOFILE, &saved));
  CHECK(!ClientTracksWrites());
  makeOld();
  checkWritesAreSeen();
  ClientStop();
}

static void testSetting(void)
{
  size_t open = countOpen();

  CHECK_OK(setenv("RANGELAND_TRACKER", "scan", 1));
  ClientStart(mps_args_none);
  CHECK(!ClientTracksWrites());
  CHECK_EQ(countOpen(), open);
  ClientStop();

  CHECK_OK(setenv("RANGELAND_TRACKER", "kernel", 1));
  ClientStart(mps_args_none);
  ClientStop();
  CHECK_EQ(countOpen(), open);

  CHECK_OK(setenv("RANGELAND_TRACKER", "psychic", 1));
  CHECK_ASSERTS("RANGELAND_TRACKER is \"psychic\"", {
    ClientStart(mps_args_none);
    abort();
  });
}

static void testReturnedMemory(void)
{
  ClientStart(ARGS(ARG(MPS_KEY_SPARE, 0)));
  for (size_t round = 0; round < 4; ++round) {
    makeOld();
    checkWritesAreSeen();
    memset(Exact, 0, sizeof Exact);
    if (round % 2 == 0)
      ClientCollect();
  }
  ClientStop();
}

/* The slots that a nursery collection scans, once the heap has settled. */
static size_t scannedAfter(void (*change)(void))
{
  ClientCollect();
  churnTwice();
  if (!ClientTracksWrites())
    TapSkip("writes cannot be tracked here");
  change();
  size_t before = SlotsScanned;
  ClientChurn();
  return SlotsScanned - before;
}

static void writeOne(void)
{
  storeYoung(0, 1);
}

static void testUntouched(void)
{
  ClientStart(mps_args_none);
  ListExtend(&Exact[1], Amc, 32, 500000);
  Exact[0] = Make(Amc, 0, SLOTS);
  CHECK(scannedAfter(writeOne) < 500000 / 20);
  checkStored(0, 1);
  ClientStop();
}

static void testPart(void)
{
  ClientStart(mps_args_none);
  Exact[0] = Make(SITE(.parts = true, .header = 8), 0, 1000000);
  CHECK(scannedAfter(writeOne) <= (size_t)sysconf(_SC_PAGESIZE) / 2);
  ClientChurn();
  checkStored(0, 1);
  ClientStop();
}

static void writeWithBarrier(void)
{
  Object *slot = (Object *)(Exact[0] + 1) + SLOTS / 2;

  writeOne();
  (mps_write_barrier)(TheArena, slot, *slot);
}

static void testBarrier(void)
{
  size_t open = countOpen();

  CHECK_OK(unsetenv("RANGELAND_TRACKER"));
  ClientStart(ARGS(ARG(MPS_KEY_ARENA_BARRIER, true)));
  CHECK(ClientTracksWrites());
  CHECK_EQ(countOpen(), open);
  Exact[0] = Make(SITE(.parts = true), 0, 1000000);
  CHECK(scannedAfter(writeWithBarrier) <= (size_t)sysconf(_SC_PAGESIZE) / 2);
  ClientChurn();
  checkStored(0, 1);
  ClientStop();
}

/* An object that was pinned while young moves at a later collection. */
static void testBriefPin(const void *arg)
{
  ClientStart(mps_args_none);
  Exact[0] = Make(SITE(.parts = *(const bool *)arg), 0, 100000);
  ClientCollect();
  for (uint32_t pinned = 1; pinned < 4; ++pinned) {
    storeYoung(0, pinned);
    Ambig[0] = Exact[0]->slots[SLOTS / 2];
    for (size_t i = 0; i < pinned; ++i)
      ClientChurn();
    Ambig[0] = NULL;
    churnTwice();
    checkStored(0, pinned);
  }
  ClientStop();
}

int main(void)
{
  static const bool parts[] = {false, true};

  TapRun("a system call can write into an old object", testSystemCall);
  TapRun("parent and child both carry on after a fork", testFork);
  TapRun("a child does without its parent's threads", testForkWithThreads);
  TapRun("the program may close every descriptor", testClosed);
  TapRun("there may be no descriptors to be had", testNoDescriptors);
  TapRun("RANGELAND_TRACKER chooses, and no descriptor leaks", testSetting);
  TapRun("memory that was returned is tracked again", testReturnedMemory);
  TapRun("untouched old objects are not scanned", testUntouched);
  TapRun("one write to a million slots costs a page or so", testPart);
  TapRun("a write barrier does as well with no kernel", testBarrier);
  TapRunWith(testBriefPin, &parts[0], "a reference outlasts a brief pin");
  TapRunWith(testBriefPin, &parts[1], "so does one that is scanned in parts");
  return TapDone();
}
