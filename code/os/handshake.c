/* Fencing and waiting for other threads. */

#include "os/handshake.h"

#include <errno.h>
#include <sched.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

/* The commands of membarrier(2), which not every C library has a header for. */
enum { FENCE_QUERY = 0, FENCE_PRIVATE = 1 << 3, FENCE_REGISTER = 1 << 4 };

/* Twice the period of the slowest tick that Linux can be built with. */
enum { TWO_TICKS_NS = 20 * 1000 * 1000 };

static long handshakeCall(int command)
{
  return syscall(SYS_membarrier, command, 0, 0);
}

Bool OsCanFenceAll(void)
{
  long commands = handshakeCall(FENCE_QUERY);
  return commands > 0 && (commands & FENCE_PRIVATE) != 0;
}

/* Registering can take milliseconds, so it waits until a fence is refused. */
Bool OsFenceAll(void)
{
  return handshakeCall(FENCE_PRIVATE) == 0 ||
         (handshakeCall(FENCE_REGISTER) == 0 &&
          handshakeCall(FENCE_PRIVATE) == 0);
}

void OsYield(void)
{
  (void)sched_yield();
}

void OsOutlastTick(void)
{
  struct timespec left = {.tv_nsec = TWO_TICKS_NS};
  while (nanosleep(&left, &left) != 0 && errno == EINTR)
    continue;
}

Bool LockTry(Lock lock)
{
  if (pthread_mutex_trylock(&lock->mutex) != 0)
    return false;
  AO_store(&lock->holder, (AO_t)pthread_self());
  return true;
}
