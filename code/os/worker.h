/* Threads of the library's own. They block every signal but faults. */

#ifndef OS_WORKER_H
#define OS_WORKER_H

#include <pthread.h>

#include "base/types.h"

typedef pthread_t OsWorker;

/* The C library may allocate here, so no thread may be stopped meanwhile. */
Res OsWorkerStart(OsWorker *workerReturn, void *(*run)(void *closure),
                  void *closure);
void OsWorkerJoin(OsWorker worker);

#endif
