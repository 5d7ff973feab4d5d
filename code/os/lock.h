/* Locks that know their holder, and waiting on a word. */

#ifndef OS_LOCK_H
#define OS_LOCK_H

#include <atomic_ops.h>
#include <pthread.h>

#include "base/types.h"

typedef struct LockStruct {
  pthread_mutex_t mutex;
  volatile AO_t holder; /* zero if there is none */
} LockStruct, *Lock;

#define LOCK_INITIALIZER         \
  {                              \
    PTHREAD_MUTEX_INITIALIZER, 0 \
  }

void LockInit(Lock lock);
void LockFinish(Lock lock);
void LockClaim(Lock lock);
void LockRelease(Lock lock);

/* Both are safe in a signal handler. */
Bool LockIsHeld(const LockStruct *lock);
Bool LockIsMine(const LockStruct *lock);

/* Returns once *word differs from `value`. Whoever changes it calls OsWake.
 * Both are safe in a signal handler, but may change errno. */
void OsAwaitChange(const volatile unsigned *word, unsigned value);
void OsWake(const volatile unsigned *word);

/* Tells the processor that this thread is waiting in a loop. */
static inline void OsRelax(void)
{
#if defined(__x86_64__) || defined(__i386__)
  __builtin_ia32_pause();
#else
  AO_compiler_barrier();
#endif
}

#endif
