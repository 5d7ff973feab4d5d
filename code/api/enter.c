/* Entering and leaving the library, and coming through a fork. */

#include "api/enter.h"

#include <errno.h>

#include "os/thread.h"
#include "os/traps.h"

/* Process-wide, because a fork handler has no argument. */
static LockStruct apiLock = LOCK_INITIALIZER;
static RingStruct apiArenas = {&apiArenas, &apiArenas};
static Bool apiForkHandled;

/* How many arenas this thread has entered. */
static _Thread_local Count apiDepth __attribute__((tls_model("initial-exec")));

Arena ApiEnter(const char *call, Arena arena)
{
  int savedErrno = errno;

  CheckSetCall(call);
  REQUIRE(ArenaCheck(arena), "%p is not a live arena", (void *)arena);
  REQUIRE(!LockIsMine(&arena->lock),
          "the library was called from within itself: from a format method, a "
          "scanner, a callback or a signal handler");
  ++apiDepth;
  LockClaim(&arena->lock);
  arena->savedErrno = savedErrno;
  OsTrapsSuspend(arena);

  /* An address that an earlier call left in a gap in the library's frames would
   * stay there, keep its object alive, and so hide a missing root. */
  if (UNLIKELY(arena->gc->stress > 0))
    OsStackWipe();
  return arena;
}

Arena ApiEnterPool(const char *call, Pool pool)
{
  CheckSetCall(call);
  REQUIRE(PoolCheck(pool), "%p is not a live pool", (void *)pool);
  return ApiEnter(call, pool->arena);
}

Arena ApiEnterAP(const char *call, mps_ap_t ap)
{
  CheckSetCall(call);
  REQUIRE(ap != NULL && BufferCheck(BufferOfAP(ap)),
          "%p is not a live allocation point", (void *)ap);
  return ApiEnter(call, BufferOfAP(ap)->pool->arena);
}

void ApiLeave(Arena arena)
{
  int savedErrno = arena->savedErrno;
  OsTrapsResume(arena);
  LockRelease(&arena->lock);
  --apiDepth;
  errno = savedErrno;
}

void ApiSaveCaller(ApiCaller *caller)
{
  caller->savedErrno = errno;
  OsTrapsSuspend(caller);
}

void ApiRestoreCaller(const ApiCaller *caller)
{
  OsTrapsResume(caller);
  errno = caller->savedErrno;
}

void ApiVarargs(mps_arg_s args[MPS_ARGS_MAX],
                void (*varargs)(mps_arg_s args[MPS_ARGS_MAX], va_list list),
                va_list list)
{
  ApiCaller caller;

  for (Index i = 0; i < MPS_ARGS_MAX; ++i)
    args[i].key = MPS_KEY_ARGS_END;
  ApiSaveCaller(&caller);
  if (varargs != NULL)
    varargs(args, list);
  ApiRestoreCaller(&caller);
}

static Arena apiArenaOf(Ring node)
{
  return PARENT(ArenaStruct, processRing, node);
}

/* With every lock held, the child gets no arena in the middle of a change. That
 * cannot be so for a fork from inside the library, as by a handler that reports
 * a crash, so such a child must leave the arenas alone. */
static void apiBeforeFork(void)
{
  if (apiDepth > 0)
    return;
  LockClaim(&apiLock);
  RING_FOR (node, &apiArenas)
    LockClaim(&apiArenaOf(node)->lock);
  OsThreadsBeforeFork();
}

static void apiAfterFork(void)
{
  if (apiDepth > 0)
    return;
  OsThreadsAfterFork();
  RING_FOR (node, &apiArenas)
    LockRelease(&apiArenaOf(node)->lock);
  LockRelease(&apiLock);
}

static void apiInChild(void)
{
  if (apiDepth > 0)
    return;
  RING_FOR (node, &apiArenas) {
    Gc gc = apiArenaOf(node)->gc;
    TrackerForked(&gc->tracker, OsThreadsForget(&gc->threads));
    gc->crew.process = 0; /* a process ID can come round again */
  }
  apiAfterFork();
}

Res ApiAdopt(Arena arena)
{
  LockClaim(&apiLock);
  if (!apiForkHandled)
    apiForkHandled =
        pthread_atfork(apiBeforeFork, apiAfterFork, apiInChild) == 0;
  Res res = apiForkHandled ? ResOK : ResRESOURCE;
  if (res == ResOK)
    RingAppend(&apiArenas, &arena->processRing);
  LockRelease(&apiLock);
  return res;
}

void ApiAbandon(Arena arena)
{
  LockClaim(&apiLock);
  RingRemove(&arena->processRing);
  LockRelease(&apiLock);
}
