/* Roots and threads. */

#include "gc/root.h"

#include "gc/gc.h"

#define THREAD_SIG SIG('T', 'h', 'r', 'd')
#define ROOT_SIG SIG('R', 'o', 'o', 't')

Res ThreadCreate(Thread *threadReturn, Arena arena)
{
  void *block;
  Res res = ControlAlloc(&block, arena, sizeof(ThreadStruct));
  if (res != ResOK)
    return res;

  Thread thread = block;
  *thread = (ThreadStruct){.sig = THREAD_SIG, .arena = arena};
  res = OsThreadInit(&thread->os, &arena->gc->threads);
  if (res == ResOK)
    *threadReturn = thread;
  else
    ControlFree(arena, thread, sizeof *thread);
  return res;
}

void ThreadDestroy(Thread thread)
{
  OsThreadFinish(&thread->os);
  thread->sig = SIG_FINISHED;

  /* Its roots may outlive it, but then they are empty. */
  if (thread->roots == 0)
    ControlFree(thread->arena, thread, sizeof *thread);
}

Bool ThreadCheck(const ThreadStruct *thread)
{
  return thread != NULL && thread->sig == THREAD_SIG;
}

Res ThreadScan(mps_ss_t ss, const ThreadStruct *thread, void *cold,
               mps_area_scan_t scan, void *closure)
{
  Addr hot = ThreadCheck(thread) ? OsThreadHotEnd(&thread->os) : 0;
  if (hot == 0)
    return ResOK;
  REQUIRE(hot <= PtrAddr(cold),
          "a thread is running above the cold end of its root, %p: give the "
          "address of a variable in a function that has not returned",
          cold);
  return scan(ss, AddrPtr(AlignDown(hot, sizeof(Word))), cold, closure);
}

Res RootCreate(Root *rootReturn, Arena arena, mps_rank_t rank,
               const RootSource *source)
{
  if (rank >= RANKS)
    return ResPARAM;
  void *block;
  Res res = ControlAlloc(&block, arena, sizeof(RootStruct));
  if (res != ResOK)
    return res;

  Root root = block;
  *root = (RootStruct){.sig = ROOT_SIG, .arena = arena, .source = *source};
  if (source->tagged)
    root->source.closure = &root->source.tag;
  if (source->thread != NULL)
    ++source->thread->roots;
  RingAppend(&arena->gc->roots[rank], &root->ring);
  *rootReturn = root;
  return ResOK;
}

void RootDestroy(Root root)
{
  Thread thread = root->source.thread;

  if (thread != NULL && --thread->roots == 0 && !ThreadCheck(thread))
    ControlFree(root->arena, thread, sizeof *thread);
  RingRemove(&root->ring);
  root->sig = SIG_FINISHED;
  ControlFree(root->arena, root, sizeof *root);
}

Bool RootCheck(const RootStruct *root)
{
  return root != NULL && root->sig == ROOT_SIG;
}

static Res rootCall(const RootSource *source, mps_ss_t ss)
{
  if (source->function != NULL)
    return source->function(ss, source->closure, source->size);
  if (source->objects != NULL)
    return source->objects(ss, source->base, source->limit);
  if (source->registers != NULL)
    return source->registers(ss, source->thread, source->closure, source->size);
  if (source->thread != NULL)
    return ThreadScan(ss, source->thread, source->limit, source->area,
                      source->closure);
  return source->area(ss, source->base, source->limit, source->closure);
}

void RootScan(Root root, mps_ss_t ss)
{
  Res res = rootCall(&root->source, ss);
  REQUIRE(res == ResOK, "a root's scanner returned %d, though no fix failed",
          res);
}
