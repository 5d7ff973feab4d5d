/* Stopping threads with a signal.
 *
 * The kernel saves all of a thread's registers on its stack, below the red
 * zone, before it runs the handler. So the stack from the handler's frame up
 * to the cold end holds every reference that the thread has.
 */

#include "os/thread.h"

#include <errno.h>
#include <math.h>

#include "base/check.h"
#include "os/image.h"
#include "os/lock.h"
#include "os/process.h"
#include "os/sanitize.h"
#include "os/signal.h"

/* A thread that declines to stop needs time to get out of the handler and on
 * its way. The wait before it is asked again doubles between these bounds. A
 * wait that is long enough is spent asleep, in case it needs the processor. */
#define FIRST_RESPITE 3e-6
#define SLEEPY_RESPITE 20e-6
#define LAST_RESPITE 1e-3

/* The seconds after which a thread that has not stopped is worth a warning. */
enum { STOP_PATIENCE = 2 };

/* The collector makes the changes from RUNNING, STOPPED and DECLINED; the
 * handler makes those from ASKED. */
enum { RUNNING, ASKED, STOPPED, DECLINED };

/* A signal handler has no argument by which to find its arena. */
static _Thread_local OsSelfStruct threadSelf
    __attribute__((tls_model("initial-exec")));

_Thread_local volatile Bool osHoldingOff
    __attribute__((tls_model("initial-exec")));

/* Process-wide, because two arenas that stopped each other's collecting
 * threads would deadlock. It also guards registrations. */
static LockStruct threadLock = LOCK_INITIALIZER;
static pthread_key_t threadExitKey;
static Bool threadExitKeyMade;

static void threadNoteHotEnd(OsSelf self, void *frame)
{
  self->hot = (OsHotEnd){PtrAddr(frame), OsFakeStack()};
  self->signalLimit = OsSignalStack().limit;
}

static Bool threadHandleStop(void)
{
  OsSelf self = &threadSelf;

  if (AO_int_load_acquire(&self->state) != ASKED)
    return false;
  threadNoteHotEnd(self, __builtin_frame_address(0));
  Bool declines = osHoldingOff || (self->signalLimit != 0 && self->strays);
  AO_int_store_release(&self->state, declines ? DECLINED : STOPPED);
  OsWake(&self->state);
  OsAwaitChange(&self->state, STOPPED);
  return true;
}

/* Runs as a thread ends. It lets the client's own destructors go first, since
 * they may deregister the thread. */
static void threadHandleExit(void *closure)
{
  OsSelf self = closure;

  if (++self->exitRounds < PTHREAD_DESTRUCTOR_ITERATIONS - 1 &&
      pthread_setspecific(threadExitKey, self) == 0)
    return;
  LockClaim(&threadLock);
  RING_FOR (node, &self->registrations) {
    OsThread thread = PARENT(OsThreadStruct, ownRing, node);
    thread->self = NULL;
    thread->exited = true;
    RingRemove(node);
  }
  LockRelease(&threadLock);
}

OsSelf OsThreadSelf(void)
{
  OsSelf self = &threadSelf;

  if (self->registrations.next == NULL) {
    int savedErrno = errno;
    self->id = pthread_self();
    RingInit(&self->registrations);
    OsStackFindOwn(&self->stack);
    self->hot.fakeStack = OsFakeStack();
    errno = savedErrno;
  }
  return self;
}

static Res threadPrepare(OsSelf self)
{
  if (!threadExitKeyMade)
    threadExitKeyMade =
        pthread_key_create(&threadExitKey, threadHandleExit) == 0;
  if (!threadExitKeyMade || pthread_setspecific(threadExitKey, self) != 0)
    return ResRESOURCE;
  return OsStopSignalTake(threadHandleStop);
}

Res OsThreadInit(OsThread thread, Ring threads)
{
  OsSelf self = OsThreadSelf();

  LockClaim(&threadLock);
  Res res = threadPrepare(self);
  if (res == ResOK) {
    *thread = (OsThreadStruct){.self = self};
    RingAppend(threads, &thread->ring);
    RingAppend(&self->registrations, &thread->ownRing);
  }
  LockRelease(&threadLock);
  return res;
}

void OsThreadFinish(OsThread thread)
{
  LockClaim(&threadLock);
  RingRemove(&thread->ring);
  RingRemove(&thread->ownRing);
  LockRelease(&threadLock);
}

void OsThreadExpect(OsThread thread, Addr cold)
{
  LockClaim(&threadLock);
  OsSelf self = thread->self;
  if (self != NULL && !OsStackHas(&self->stack, cold - 1) &&
      OsFakeFrame(self->hot.fakeStack, cold).base == 0)
    self->strays = true;
  LockRelease(&threadLock);
}

/* The thread of a registration, unless it is this one or is gone. */
static OsSelf threadOther(Ring node)
{
  const OsThreadStruct *thread = PARENT(OsThreadStruct, ring, node);
  REQUIRE(!thread->exited,
          "a thread ended while it was registered: call mps_thread_dereg "
          "before the thread returns");
  return thread->self == &threadSelf ? NULL : thread->self;
}

static void threadAsk(OsSelf other)
{
  AO_int_store_release(&other->state, ASKED);
  int error = pthread_kill(other->id, OsStopSignal());
  if (error == EAGAIN) /* the queue of real-time signals is full */
    AO_int_store_release(&other->state, DECLINED);
  else
    REQUIRE(error == 0, "a registered thread cannot be signalled (error %d)",
            error);
}

/* Asks every thread that is running, and returns whether all have stopped. */
static Bool threadTryStopAll(Ring threads)
{
  Bool stopped = true;

  RING_FOR (node, threads) {
    OsSelf other = threadOther(node);
    unsigned state = other == NULL ? STOPPED : AO_int_load(&other->state);
    if (state == RUNNING || state == DECLINED)
      threadAsk(other);
  }
  RING_FOR (node, threads) {
    OsSelf other = threadOther(node);
    if (other == NULL)
      continue;
    OsAwaitChangeFor(&other->state, ASKED, STOP_PATIENCE);
    if (AO_int_load_acquire(&other->state) != STOPPED)
      stopped = false;
  }
  return stopped;
}

static void threadStopAll(Ring threads)
{
  double warnAt = OsNow() + STOP_PATIENCE;
  double respite = FIRST_RESPITE;

  while (!threadTryStopAll(threads)) {
    double now = OsNow();
    if (now >= warnAt) {
      OsWarn("still waiting for a registered thread to stop: has the program "
             "blocked signal %d, or replaced its handler?",
             OsStopSignal());
      warnAt = INFINITY;
    }
    if (respite >= SLEEPY_RESPITE)
      OsSleep(respite);
    while (OsNow() < now + respite)
      OsRelax();
    if (respite < LAST_RESPITE)
      respite *= 2;
  }
}

static void threadResumeAll(Ring threads)
{
  RING_FOR (node, threads) {
    OsSelf other = threadOther(node);
    if (other != NULL) {
      AO_int_store_release(&other->state, RUNNING);
      OsWake(&other->state);
    }
  }
}

typedef struct ThreadPause {
  Ring threads;
  void (*body)(void *closure);
  void *closure;
  void *frame;
  Bool done;
} ThreadPause;

static NOINLINE void threadTryPause(void *closure)
{
  ThreadPause *pause = closure;
  sigset_t saved;

  LockClaim(&threadLock); /* until then, another collector may stop this one */
  OsSignalsBlock(&saved);
  threadNoteHotEnd(&threadSelf, pause->frame);
  threadStopAll(pause->threads);
  pause->done = OsImagesAreListed();
  if (pause->done)
    pause->body(pause->closure);
  threadResumeAll(pause->threads);
  LockRelease(&threadLock);
  OsSignalsRestore(&saved);
}

/* Its frame lies below the registers that its caller saved. So does anything
 * large, in which a stale address could keep garbage alive. */
static NOINLINE void
threadCallStopped(Ring threads, void (*body)(void *closure), void *closure)
{
  ThreadPause pause = {threads, body, closure, __builtin_frame_address(0),
                       false};
  int cancelling = OsCancelOff(); /* the client's methods may print */

  while (!pause.done)
    OsWithImages(threadTryPause, &pause);
  OsCancelRestore(cancelling);
}

NOINLINE void OsWithThreadsStopped(Ring threads, void (*body)(void *closure),
                                   void *closure)
{
  /* Spills every callee-saved register as it is. setjmp would scramble some. */
  __builtin_unwind_init();
  threadCallStopped(threads, body, closure);
  AO_compiler_barrier(); /* no tail call */
}

void OsThreadsBeforeFork(void)
{
  LockClaim(&threadLock);
}

void OsThreadsAfterFork(void)
{
  LockRelease(&threadLock);
}

Bool OsThreadsForget(Ring threads)
{
  Bool others = false;

  RING_FOR (node, threads) {
    OsThread thread = PARENT(OsThreadStruct, ring, node);
    if (thread->self != &threadSelf) {
      others = true;
      thread->self = NULL;
      RingInit(&thread->ownRing);
    }
  }
  return others;
}
