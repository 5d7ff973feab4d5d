/* Stopping threads with a signal.
 *
 * The kernel saves all of a thread's registers on its stack, below the red
 * zone, before it runs the handler. So the stack from the handler's frame up
 * to the cold end holds every reference that the thread has.
 */

#include "os/thread.h"

#include <errno.h>
#include <sched.h>
#include <signal.h>

#include "base/check.h"
#include "os/lock.h"

/* Programs written for this interface already leave this signal alone. */
#define STOP_SIGNAL SIGXCPU

/* The collector makes the changes from RUNNING, STOPPED and DECLINED; the
 * handler makes those from ASKED. */
enum { RUNNING, ASKED, STOPPED, DECLINED };

struct OsSelf {
  pthread_t id;
  volatile unsigned state;
  Addr hotEnd;
  Count exitRounds;
  RingStruct registrations;
};

/* A signal handler has no argument by which to find its arena. */
static _Thread_local struct OsSelf threadSelf
    __attribute__((tls_model("initial-exec")));

_Thread_local volatile Bool osHoldingOff
    __attribute__((tls_model("initial-exec")));

/* Process-wide, because two arenas that stopped each other's collecting
 * threads would deadlock. It also guards registrations. */
static LockStruct threadLock = LOCK_INITIALIZER;
static pthread_key_t threadExitKey;
static Bool threadExitKeyMade;

static void threadHandleStop(int number)
{
  struct OsSelf *self = &threadSelf;
  int savedErrno = errno;
  stack_t alternate;

  UNUSED(number);
  if (AO_int_load_acquire(&self->state) != ASKED)
    return;

  /* From an alternate stack, the extent of the usual one is unknown. */
  Bool elsewhere = sigaltstack(NULL, &alternate) == 0 &&
                   (alternate.ss_flags & SS_ONSTACK) != 0;
  self->hotEnd = PtrAddr(__builtin_frame_address(0));
  AO_int_store_release(&self->state,
                       elsewhere || osHoldingOff ? DECLINED : STOPPED);
  OsWake(&self->state);
  OsAwaitChange(&self->state, STOPPED);
  errno = savedErrno;
}

/* Runs as a thread ends. It lets the client's own destructors go first, since
 * they may deregister the thread. */
static void threadHandleExit(void *closure)
{
  struct OsSelf *self = closure;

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

static Res threadPrepare(struct OsSelf *self)
{
  if (!threadExitKeyMade) {
    /* The client's handlers must not see the heap while it is collected. */
    struct sigaction action = {.sa_handler = threadHandleStop,
                               .sa_flags = SA_RESTART};
    (void)sigfillset(&action.sa_mask);
    if (sigaction(STOP_SIGNAL, &action, NULL) != 0 ||
        pthread_key_create(&threadExitKey, threadHandleExit) != 0)
      return ResRESOURCE;
    threadExitKeyMade = true;
  }
  if (self->registrations.next == NULL) {
    self->id = pthread_self();
    RingInit(&self->registrations);
  }

  sigset_t stop;
  (void)sigemptyset(&stop);
  (void)sigaddset(&stop, STOP_SIGNAL);
  if (pthread_sigmask(SIG_UNBLOCK, &stop, NULL) != 0 ||
      pthread_setspecific(threadExitKey, self) != 0)
    return ResRESOURCE;
  return ResOK;
}

Res OsThreadInit(OsThread thread, Ring threads)
{
  LockClaim(&threadLock);
  Res res = threadPrepare(&threadSelf);
  if (res == ResOK) {
    *thread = (OsThreadStruct){.self = &threadSelf};
    RingAppend(threads, &thread->ring);
    RingAppend(&threadSelf.registrations, &thread->ownRing);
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

/* The thread of a registration, unless it is this one or is gone. */
static struct OsSelf *threadOther(Ring node)
{
  const OsThreadStruct *thread = PARENT(OsThreadStruct, ring, node);
  REQUIRE(!thread->exited,
          "a thread ended while it was registered: call mps_thread_dereg "
          "before the thread returns");
  return thread->self == &threadSelf ? NULL : thread->self;
}

static void threadAsk(struct OsSelf *other)
{
  AO_int_store_release(&other->state, ASKED);
  int error = pthread_kill(other->id, STOP_SIGNAL);
  REQUIRE(error == 0, "a registered thread cannot be signalled (error %d)",
          error);
}

static void threadStopAll(Ring threads)
{
  RING_FOR (node, threads) {
    struct OsSelf *other = threadOther(node);
    if (other != NULL && AO_int_load(&other->state) == RUNNING)
      threadAsk(other);
  }
  RING_FOR (node, threads) {
    struct OsSelf *other = threadOther(node);
    while (other != NULL) {
      OsAwaitChange(&other->state, ASKED);
      if (AO_int_load_acquire(&other->state) == STOPPED)
        break;
      (void)sched_yield();
      threadAsk(other);
    }
  }
}

static void threadResumeAll(Ring threads)
{
  RING_FOR (node, threads) {
    struct OsSelf *other = threadOther(node);
    if (other != NULL) {
      AO_int_store_release(&other->state, RUNNING);
      OsWake(&other->state);
    }
  }
}

/* Its frame lies below the registers that its caller saved. So does anything
 * large, in which a stale address could keep garbage alive. */
static NOINLINE void
threadCallStopped(Ring threads, void (*body)(void *closure), void *closure)
{
  sigset_t all;
  sigset_t saved;

  LockClaim(&threadLock); /* until then, another collector may stop this one */
  threadSelf.hotEnd = PtrAddr(__builtin_frame_address(0));
  (void)sigfillset(&all);
  (void)sigdelset(&all, SIGSEGV); /* faults in the client's methods */
  (void)sigdelset(&all, SIGBUS);
  (void)pthread_sigmask(SIG_BLOCK, &all, &saved);
  threadStopAll(threads);
  body(closure);
  threadResumeAll(threads);
  (void)pthread_sigmask(SIG_SETMASK, &saved, NULL);
  LockRelease(&threadLock);
}

NOINLINE void OsWithThreadsStopped(Ring threads, void (*body)(void *closure),
                                   void *closure)
{
  /* Spills every callee-saved register as it is. setjmp would scramble some. */
  __builtin_unwind_init();
  threadCallStopped(threads, body, closure);
  AO_compiler_barrier(); /* no tail call */
}

Addr OsThreadHotEnd(const OsThreadStruct *thread)
{
  return thread->self == NULL ? 0 : thread->self->hotEnd;
}

void OsThreadsBeforeFork(void)
{
  LockClaim(&threadLock);
}

void OsThreadsAfterFork(void)
{
  LockRelease(&threadLock);
}

void OsThreadsForget(Ring threads)
{
  RING_FOR (node, threads) {
    OsThread thread = PARENT(OsThreadStruct, ring, node);
    if (thread->self != &threadSelf) {
      thread->self = NULL;
      RingInit(&thread->ownRing);
    }
  }
}
