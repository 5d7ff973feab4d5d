/* What the tests of living in a process share. */

#include "rig.h"

#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

const char *RigTracker = "kernel";
atomic_int RigStage;

typedef struct Case {
  void (*plain)(void);
  void (*body)(const void *arg);
  const void *arg;
} Case;

static void runCase(const void *arg)
{
  const Case *run = arg;

  CHECK_OK(setenv("RANGELAND_TRACKER", RigTracker, 1));
  if (run->plain != NULL)
    run->plain();
  else
    run->body(run->arg);
}

static void runUnderEach(Case run, const char *name)
{
  static const char *const trackers[] = {"scan", "barrier", "kernel"};

  for (size_t i = 0; i < LENGTH(trackers); ++i) {
    RigTracker = trackers[i];
    TapRunWith(runCase, &run, "%s: %s", name, RigTracker);
  }
}

void RigRun(const char *name, void (*body)(void))
{
  runUnderEach((Case){.plain = body}, name);
}

void RigRunWith(void (*body)(const void *arg), const void *arg,
                const char *format, ...)
{
  char name[160];
  va_list args;

  va_start(args, format);
  (void)vsnprintf(name, sizeof name, format, args);
  va_end(args);
  runUnderEach((Case){.body = body, .arg = arg}, name);
}

mps_arg_s RigArg(void)
{
  return ARG(MPS_KEY_ARENA_BARRIER, strcmp(RigTracker, "barrier") == 0);
}

bool RigIsTracking(const char *tracker)
{
  return strcmp(mps_arena_tracker(TheArena, NULL), tracker) == 0;
}

void RigStart(void)
{
  const char *reason;

  ClientStart(ARGS(RigArg()));
  (void)mps_arena_tracker(TheArena, &reason);
  if (strcmp(RigTracker, "kernel") == 0 && RigIsTracking("scan"))
    TapSkip(reason);
  CHECK(RigIsTracking(RigTracker));
}

void __asan_init(void) __attribute__((weak));
void __tsan_init(void) __attribute__((weak));

void RigSkipIfSanitized(const char *reason)
{
  if (__asan_init != NULL || __tsan_init != NULL)
    TapSkip(reason);
}

void RigNeedSignals(void)
{
  if (__tsan_init != NULL)
    TapSkip("ThreadSanitizer holds back the signal that stops threads");
}

void RigStore(mps_arena_t arena, Object object, size_t slot, Object ref)
{
  object->slots[slot] = ref;
  mps_write_barrier(arena, (Object *)(object + 1) + slot, ref);
}

void RigExtend(mps_arena_t arena, Object *list, Site site, size_t size,
               size_t count)
{
  for (size_t i = 0; i < count; ++i) {
    Object head = NULL;
    CHECK_OK(
        TryMake(&head, site, *list == NULL ? 1 : (*list)->id + 1, 1, size));
    RigStore(arena, head, 0, *list);
    *list = head;
  }
}

void RigCollect(void)
{
  ClientChurn();
  ClientCollect();
  ClientChurn();
}

static void *makeHidden(void *closure)
{
  Addr *numberIO = closure;
  uint32_t i = (uint32_t)*numberIO;

  *numberIO = HIDE(Weak[i] = Make(Amc, i, 0));
  return NULL;
}

Addr RigMakeUnseen(uint32_t i)
{
  Addr number = i;
  RigJoin(RigSpawn(makeHidden, &number));
  return number;
}

void RigCheckHeld(uint32_t i, Addr hidden)
{
  CHECK_MSG(Weak[i] != NULL, "object %u has died", (unsigned)i);
  CHECK_EQ(HIDE(Weak[i]), hidden);
  CHECK_OBJECT(Weak[i], i);
}

void RigMakeOld(void)
{
  for (uint32_t i = 0; i < RIG_OLD; ++i)
    Exact[i] = Make(Amc, i, RIG_SLOTS);
  ClientCollect();
  ClientChurn();
}

void RigStoreYoung(size_t i, uint32_t id)
{
  Object young = Make(Amc, id, 0);
  RigStore(TheArena, Exact[i], RIG_SLOT, young);
}

void RigCheckStored(size_t i, uint32_t id)
{
  CHECK_OBJECT(Exact[i]->slots[RIG_SLOT], id);
}

/* The second collection overwrites whatever the first has lost. */
void RigCheckWritesAreSeen(void)
{
  for (uint32_t round = 0; round < 4; ++round) {
    for (size_t i = round; i < RIG_OLD; i += 4)
      RigStoreYoung(i, 100 + round);
    ClientChurn();
    ClientChurn();
  }
  for (uint32_t i = 0; i < RIG_OLD; ++i)
    RigCheckStored(i, 100 + i % 4);
}

void RigAwait(int stage)
{
  while (atomic_load(&RigStage) < stage)
    (void)sched_yield();
}

pthread_t RigSpawn(void *(*run)(void *closure), void *closure)
{
  pthread_t thread;
  CHECK_OK(pthread_create(&thread, NULL, run, closure));
  return thread;
}

void RigJoin(pthread_t thread)
{
  CHECK_OK(pthread_join(thread, NULL));
}

mps_thr_t RigAttach(void)
{
  mps_thr_t thread;
  CHECK_OK(mps_thread_attach(&thread, TheArena));
  return thread;
}

void RigAwaitSuccess(pid_t child)
{
  int status = -1;

  CHECK(child > 0);
  CHECK_EQ(waitpid(child, &status, 0), child);
  CHECK_EQ(status, 0);
}

static FILE *rigEar;

void RigListen(void)
{
  CHECK((rigEar = tmpfile()) != NULL);
  CHECK_EQ(dup2(fileno(rigEar), STDERR_FILENO), STDERR_FILENO);
}

const char *RigHeard(void)
{
  static char text[4096];
  ssize_t length = pread(fileno(rigEar), text, sizeof text - 1, 0);

  CHECK(length >= 0);
  text[length] = '\0';
  return text;
}
