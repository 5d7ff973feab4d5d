/* Stopping threads, and finding their registers. See design/threads.md. */

#ifndef OS_THREAD_H
#define OS_THREAD_H

#include "base/ring.h"

/* One registration of a thread. A thread may have several, in one ring or in
 * many. */
typedef struct OsThreadStruct {
  RingStruct ring;     /* in the ring that OsStopThreads is given */
  RingStruct ownRing;  /* among the registrations of its thread */
  struct OsSelf *self; /* NULL once the thread is gone */
  Bool exited;         /* it ended while registered */
} OsThreadStruct, *OsThread;

/* Registers the calling thread. */
Res OsThreadInit(OsThread thread, Ring threads);
void OsThreadFinish(OsThread thread);

/* Stops every other thread in the ring, and calls `body`. Meanwhile, all the
 * registers of those threads and of this one are on their stacks. */
void OsWithThreadsStopped(Ring threads, void (*body)(void *closure),
                          void *closure);

/* Within `body`: the hot end of the thread's stack, with its registers above
 * it; or zero if the thread did not come through a fork. */
Addr OsThreadHotEnd(const OsThreadStruct *thread);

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

/* Around a fork. In the child, OsThreadsForget drops all but the caller. */
void OsThreadsBeforeFork(void);
void OsThreadsAfterFork(void);
void OsThreadsForget(Ring threads);

#endif
