/* Stopping threads, and finding their registers. See design/threads.md. */

#ifndef OS_THREAD_H
#define OS_THREAD_H

#include <pthread.h>

#include "base/ring.h"
#include "os/stack.h"

/* What is known of a thread, in its own storage. */
typedef struct OsSelfStruct {
  pthread_t id;
  OsStackStruct stack;
  volatile Bool strays; /* it has a root on a stack of unknown extent */
  volatile unsigned state;

  /* While it is stopped, or is stopping the others. */
  OsHotEnd hot;
  Addr signalLimit; /* of the alternate signal stack if it is on it, or zero */

  Count exitRounds;
  RingStruct registrations;
} OsSelfStruct, *OsSelf;

/* One registration of a thread. A thread may have several, in one ring or in
 * many. */
typedef struct OsThreadStruct {
  RingStruct ring;    /* in the ring that OsWithThreadsStopped is given */
  RingStruct ownRing; /* among the registrations of its thread */
  OsSelf self;        /* NULL once the thread is gone */
  Bool exited;        /* it ended while registered */
} OsThreadStruct, *OsThread;

/* The calling thread. The first time, the C library may allocate. */
OsSelf OsThreadSelf(void);

/* Registers the calling thread. */
Res OsThreadInit(OsThread thread, Ring threads);
void OsThreadFinish(OsThread thread);

/* Notes that a root will scan the thread's stack as far as `cold`. */
void OsThreadExpect(OsThread thread, Addr cold);

/* Stops every other thread in the ring, and calls `body`. Meanwhile, all the
 * registers of those threads and of this one are above their hot ends, and
 * OsVisitStatics can be used. */
void OsWithThreadsStopped(Ring threads, void (*body)(void *closure),
                          void *closure);

/* A thread is not stopped while this is set: see OsHoldOff. */
extern _Thread_local volatile Bool osHoldingOff
    __attribute__((tls_model("initial-exec")));

/* Brackets a few instructions that must not be interrupted by a pause. */
static inline void OsHoldOff(Bool on)
{
  __asm__ __volatile__("" : : : "memory");
  osHoldingOff = on;
  __asm__ __volatile__("" : : : "memory");
}

/* Around a fork. In the child, OsThreadsForget drops all but the caller, and
 * returns whether there were any others. */
void OsThreadsBeforeFork(void);
void OsThreadsAfterFork(void);
Bool OsThreadsForget(Ring threads);

#endif
