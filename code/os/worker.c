/* Threads of the library's own. */

#include "os/worker.h"

#include "os/process.h"
#include "os/signal.h"

Res OsWorkerStart(OsWorker *workerReturn, void *(*run)(void *closure),
                  void *closure)
{
  sigset_t saved;

  /* A new thread inherits its creator's mask. */
  OsSignalsBlock(&saved);
  int error = pthread_create(workerReturn, NULL, run, closure);
  OsSignalsRestore(&saved);
  return error == 0 ? ResOK : ResRESOURCE;
}

void OsWorkerJoin(OsWorker worker)
{
  int cancelling = OsCancelOff();
  (void)pthread_join(worker, NULL);
  OsCancelRestore(cancelling);
}
