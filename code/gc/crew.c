/* The collector's workers.
 *
 * A tracer keeps its stack to itself until another is idle, and then puts the
 * older half where it can be taken. Draining ends when no tracer is busy and no
 * packet is left.
 */

#include "gc/crew.h"

#include "gc/gc.h"
#include "gc/grey.h"
#include "os/process.h"
#include "os/resource.h"
#include "os/worker.h"

/* A minor collection traces alone until it has done this much, since its
 * objects are in this processor's cache. A major one waits for a quarter of it.
 */
#define WORK_ALONE (256 * KB)

/* Workers are worth starting for a pause that does this much. */
#define WORK_TO_HIRE (1 * MB)

/* They do not help if more than this fraction of the heap is closed to them. */
enum { SERIAL_DIVISOR = 8 };

typedef struct WorkerStruct {
  TracerStruct tracer;
  OsWorker thread;
  GreyStore store;
} WorkerStruct, *Worker;

static Bool crewHasWork(Gc gc)
{
  return AO_load(&gc->crew.open) && TraceHasShares(&gc->trace) &&
         !AO_load(&gc->trace.expired);
}

/* Drains once, if there is something to take. */
static Bool crewTryWork(Gc gc, Tracer tracer)
{
  Crew crew = &gc->crew;

  if (!crewHasWork(gc))
    return false;
  SpinClaim(&gc->trace.lock);
  Bool joined = crewHasWork(gc);
  if (joined) {
    (void)AO_fetch_and_add1(&crew->busy);
    TracerPrepare(tracer, true);
  }
  SpinRelease(&gc->trace.lock);
  if (joined) {
    if (tracer->joinedAt < gc->pausedAt)
      tracer->joinedAt = OsNow();
    TracerDrainShared(tracer);
    tracer->leftAt = OsNow();
    (void)AO_fetch_and_sub1_release(&crew->busy);
  }
  return joined;
}

static void *crewRun(void *closure)
{
  Tracer tracer = closure;
  Gc gc = tracer->trace->gc;
  Crew crew = &gc->crew;

  for (;;) {
    unsigned round = AO_int_load_acquire(&crew->round);
    if (AO_load(&crew->quit))
      return NULL;
    for (Count turns = 0; AO_load(&crew->awake);)
      if (!crewTryWork(gc, tracer))
        OsSpin(&turns);
    OsAwaitChange(&crew->round, round);
  }
}

static void crewWake(Crew crew)
{
  (void)AO_int_fetch_and_add1_full(&crew->round);
  OsWake(&crew->round);
}

Bool CrewCanHelp(Gc gc)
{
  const TraceStruct *trace = &gc->trace;

  if (!trace->parallel || trace->stage != StageSTRONG ||
      gc->serialSize > GcSize(gc) / SERIAL_DIVISOR)
    return false;
  if (trace->work >= WORK_TO_HIRE || gc->stress > 0)
    gc->crew.wanted = true;
  return gc->crew.count > 0 &&
         (trace->work >= (trace->kind->major ? WORK_ALONE / 4 : WORK_ALONE) ||
          gc->stress > 0);
}

Bool CrewHasIdle(Gc gc)
{
  return AO_load(&gc->crew.busy) <= gc->crew.count;
}

/* Ends the draining if nobody is busy, and there is nothing more to take. */
static Bool crewTryClose(Gc gc)
{
  Crew crew = &gc->crew;

  if (AO_load(&crew->busy) != 0)
    return false;
  SpinClaim(&gc->trace.lock);
  Bool done = AO_load_acquire(&crew->busy) == 0 && !crewHasWork(gc);
  if (done)
    AO_store(&crew->open, false);
  SpinRelease(&gc->trace.lock);
  return done;
}

void CrewDrain(Gc gc)
{
  Crew crew = &gc->crew;
  Tracer tracer = &gc->trace.main;

  TracerPrepare(tracer, true);
  SpinClaim(&gc->trace.lock);
  AO_store(&crew->busy, 1);
  AO_store(&crew->open, true);
  SpinRelease(&gc->trace.lock);
  if (!AO_load(&crew->awake)) {
    AO_store(&crew->awake, true);
    crewWake(crew);
  }

  TracerDrainShared(tracer);
  (void)AO_fetch_and_sub1_release(&crew->busy);
  for (Count turns = 0; !crewTryClose(gc);)
    if (!crewTryWork(gc, tracer))
      OsSpin(&turns);
  TracerPrepare(tracer, false);
  GreyFreeSpares(&gc->trace);
}

Tracer CrewTracer(Gc gc, Index i)
{
  if (i == 0)
    return &gc->trace.main;
  return i <= gc->crew.count ? &gc->crew.workers[i - 1]->tracer : NULL;
}

static Res crewHireOne(Gc gc)
{
  Crew crew = &gc->crew;
  void *block;
  Res res = ControlAlloc(&block, gc->arena, sizeof(WorkerStruct));
  if (res != ResOK)
    return res;

  Worker worker = block;
  TracerInitStack(&worker->tracer, &gc->trace, crew->count + 1, &worker->store);
  res = OsWorkerStart(&worker->thread, crewRun, &worker->tracer);
  if (res == ResOK)
    crew->workers[crew->count++] = worker;
  else
    ControlFree(gc->arena, worker, sizeof *worker);
  return res;
}

/* Frees the workers' structures, once their threads are gone. */
static void crewForget(Gc gc)
{
  Crew crew = &gc->crew;

  for (Index i = 0; i < crew->count; ++i) {
    SorterReset(&crew->workers[i]->store.sorter, gc->arena);
    ControlFree(gc->arena, crew->workers[i], sizeof(WorkerStruct));
  }
  *crew = (CrewStruct){.most = crew->most};
  SpinRelease(&gc->trace.lock); /* a worker may have been passing through */
}

void CrewBeforePause(Gc gc)
{
  if (gc->crew.hired && gc->crew.process != OsProcessId())
    crewForget(gc);
}

void CrewAfterPause(Gc gc)
{
  Crew crew = &gc->crew;

  AO_store(&crew->awake, false);
  if (!crew->wanted || crew->hired)
    return;
  crew->hired = true;
  crew->process = OsProcessId();

  Count tracers = Min(OsProcessors(), TRACERS_MAX);
  if (crew->most > 0)
    tracers = Min(tracers, crew->most);
  while (crew->count + 1 < tracers && crewHireOne(gc) == ResOK)
    continue;
}

void CrewFinish(Gc gc)
{
  Crew crew = &gc->crew;

  CrewBeforePause(gc);
  AO_store(&crew->quit, true);
  if (crew->count > 0)
    crewWake(crew);
  for (Index i = 0; i < crew->count; ++i)
    OsWorkerJoin(crew->workers[i]->thread);
  crewForget(gc);
}
