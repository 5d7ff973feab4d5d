/* Roots: where a trace starts. */

#ifndef GC_ROOT_H
#define GC_ROOT_H

#include "gc/format.h"
#include "gc/thread.h"

/* A root is one of these functions, and what to pass it. */
typedef struct RootSource {
  mps_root_scan_t function; /* (ss, closure, size) */
  mps_fmt_scan_t objects;   /* (ss, base, limit) */
  mps_area_scan_t area;     /* (ss, base or the hot end, limit, closure) */
  mps_reg_scan_t registers; /* (ss, thread, closure, size) */
  void *base, *limit;
  void *closure;
  Size size;
  Thread thread;
  Bool coroutine; /* the area is a stack */
  Bool tagged;    /* the closure is `tag` */
  mps_scan_tag_s tag;
} RootSource;

typedef struct mps_root_s {
  Sig sig;
  Arena arena;
  RingStruct ring; /* among those of its rank */
  RootSource source;
  OsStackStruct stack[]; /* one if it is a coroutine's */
} RootStruct, *Root;

Res RootCreate(Root *rootReturn, Arena arena, mps_rank_t rank,
               const RootSource *source);
void RootDestroy(Root root);
Bool RootCheck(const RootStruct *root);

/* The threads are stopped. */
void RootScan(Root root, mps_ss_t ss);

/* The function of a root for static data. */
Res StaticsScan(mps_ss_t ss, void *closure, Size size);

#endif
