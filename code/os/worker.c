/* Threads of the library's own. */

#include "os/worker.h"

#include <signal.h>

Res OsWorkerStart(OsWorker *workerReturn, void *(*run)(void *closure),
                  void *closure)
{
  sigset_t all;
  sigset_t saved;

  /* A new thread inherits its creator's mask. */
  (void)sigfillset(&all);
  (void)pthread_sigmask(SIG_BLOCK, &all, &saved);
  int error = pthread_create(workerReturn, NULL, run, closure);
  (void)pthread_sigmask(SIG_SETMASK, &saved, NULL);
  return error == 0 ? ResOK : ResRESOURCE;
}

void OsWorkerJoin(OsWorker worker)
{
  (void)pthread_join(worker, NULL);
}
