/* Locks, and waiting on a word. */

#include "os/lock.h"

#include <linux/futex.h>
#include <sched.h>
#include <sys/syscall.h>
#include <unistd.h>

/* Most waits last a few microseconds, which is less than it costs to sleep and
 * be woken. More spins waste a processor when the wait is long. */
enum { SPINS = 400 };

void LockInit(Lock lock)
{
  *lock = (LockStruct)LOCK_INITIALIZER;
}

void LockFinish(Lock lock)
{
  (void)pthread_mutex_destroy(&lock->mutex);
}

void LockClaim(Lock lock)
{
  for (Count i = 0; i < SPINS && LockIsHeld(lock); ++i)
    OsRelax();
  (void)pthread_mutex_lock(&lock->mutex);
  AO_store(&lock->holder, (AO_t)pthread_self());
}

Bool LockTry(Lock lock)
{
  if (pthread_mutex_trylock(&lock->mutex) != 0)
    return false;
  AO_store(&lock->holder, (AO_t)pthread_self());
  return true;
}

void LockRelease(Lock lock)
{
  AO_store(&lock->holder, 0);
  (void)pthread_mutex_unlock(&lock->mutex);
}

Bool LockIsHeld(const LockStruct *lock)
{
  return AO_load(&lock->holder) != 0;
}

Bool LockIsMine(const LockStruct *lock)
{
  return AO_load(&lock->holder) == (AO_t)pthread_self();
}

/* The kernel takes a pair of longs, whatever the C library's timespec is. */
void OsAwaitChangeFor(const volatile unsigned *word, unsigned value,
                      long seconds)
{
  const long timeout[2] = {seconds, 0};

  for (Count i = 0; i < SPINS && AO_int_load_acquire(word) == value; ++i)
    OsRelax();
  if (AO_int_load_acquire(word) == value)
    (void)syscall(SYS_futex, word, FUTEX_WAIT_PRIVATE, value,
                  seconds > 0 ? timeout : NULL, NULL, 0);
}

void OsAwaitChange(const volatile unsigned *word, unsigned value)
{
  while (AO_int_load_acquire(word) == value)
    OsAwaitChangeFor(word, value, 0);
}

void OsWake(const volatile unsigned *word)
{
  (void)syscall(SYS_futex, word, FUTEX_WAKE_PRIVATE, INT_MAX, NULL, NULL, 0);
}

void OsSpin(Count *turnsIO)
{
  if (++*turnsIO % SPINS == 0)
    (void)sched_yield();
  else
    OsRelax();
}

void SpinWait(volatile AO_TS_t *lock)
{
  Count turns = 0;
  do
    OsSpin(&turns);
  while (!SpinTry(lock));
}
