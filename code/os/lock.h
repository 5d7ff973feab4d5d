/* Locks that know their holder, and waiting on a word. */

#ifndef OS_LOCK_H
#define OS_LOCK_H

#include <pthread.h>

#include "base/atomic.h"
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

/* Claims the lock only if that needs no waiting. */
Bool LockTry(Lock lock);

/* Both are safe in a signal handler. */
Bool LockIsHeld(const LockStruct *lock);
Bool LockIsMine(const LockStruct *lock);

/* Returns once *word differs from `value`. Whoever changes it calls OsWake.
 * Both are safe in a signal handler, but may change errno. */
void OsAwaitChange(const volatile unsigned *word, unsigned value);
void OsWake(const volatile unsigned *word);

/* The same, but it may return early, and does after `seconds` unless that is
 * zero. */
void OsAwaitChangeFor(const volatile unsigned *word, unsigned value,
                      long seconds);

/* One turn of a loop that waits for another thread. After many, it lets other
 * threads run, in case that one has no processor. */
void OsSpin(Count *turnsIO);

/* Locks that are held for a moment, among the collector's workers. */
void SpinWait(volatile AO_TS_t *lock);

static inline Bool SpinTry(volatile AO_TS_t *lock)
{
  return AO_test_and_set_acquire(lock) == AO_TS_CLEAR;
}

static inline void SpinClaim(volatile AO_TS_t *lock)
{
  if (UNLIKELY(!SpinTry(lock)))
    SpinWait(lock);
}

static inline void SpinRelease(volatile AO_TS_t *lock)
{
  AO_CLEAR(lock);
}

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
