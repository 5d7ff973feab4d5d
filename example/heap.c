/* heap.h on Rangeland: an arena with its pools and roots, the reservoir,
 * location dependencies and messages. */

#include "heap.h"

#include "format.h"
#include "mpsavm.h"
#include "mpscamc.h"
#include "mpscawl.h"

/* Each out-of-memory error lets the program take one ration from the
 * reservoir. A handler that runs away too leaves some for the one outside. */
#define RATION ((size_t)128 << 10)
#define RESERVOIR (4 * RATION)

mps_ap_t HeapPoints[SPACE_COUNT];
size_t HeapBytesAllocated;

static mps_arena_t arena;
static mps_fmt_t format;
static mps_pool_t objectPool, leafPool, weakPool;
static mps_thr_t thread;
static mps_root_t globalRoot;
static size_t rationEnd; /* a future value of HeapBytesAllocated */
static size_t bytesCondemned, bytesSurvived;

/* Setting up and tearing down */

static mps_res_t createArena(size_t limit)
{
  mps_res_t res;
  MPS_ARGS_BEGIN(args)
  {
    MPS_ARGS_ADD(args, MPS_KEY_COMMIT_LIMIT, limit);
    res = mps_arena_create_k(&arena, mps_arena_class_vm(), args);
  }
  MPS_ARGS_END(args);
  return res;
}

/* With no chain given, the collector sizes the generations itself. */
static mps_res_t createPools(void)
{
  mps_res_t res;
  MPS_ARGS_BEGIN(args)
  {
    MPS_ARGS_ADD(args, MPS_KEY_FORMAT, format);
    res = mps_pool_create_k(&objectPool, arena, mps_class_amc(), args);
    if (res == MPS_RES_OK)
      res = mps_pool_create_k(&leafPool, arena, mps_class_amcz(), args);
    MPS_ARGS_ADD(args, MPS_KEY_AWL_FIND_DEPENDENT, DependentObject);
    if (res == MPS_RES_OK)
      res = mps_pool_create_k(&weakPool, arena, mps_class_awl(), args);
  }
  MPS_ARGS_END(args);
  return res;
}

static mps_res_t createWeakPoint(Space space, mps_rank_t rank)
{
  mps_res_t res;
  MPS_ARGS_BEGIN(args)
  {
    MPS_ARGS_ADD(args, MPS_KEY_RANK, rank);
    res = mps_ap_create_k(&HeapPoints[space], weakPool, args);
  }
  MPS_ARGS_END(args);
  return res;
}

static mps_res_t createPoints(void)
{
  mps_res_t res =
      mps_ap_create_k(&HeapPoints[SPACE_OBJECTS], objectPool, mps_args_none);
  if (res == MPS_RES_OK)
    res = mps_ap_create_k(&HeapPoints[SPACE_LEAVES], leafPool, mps_args_none);
  if (res == MPS_RES_OK)
    res = createWeakPoint(SPACE_WEAK_KEYS, mps_rank_weak());
  if (res == MPS_RES_OK)
    res = createWeakPoint(SPACE_WEAK_VALUES, mps_rank_exact());
  return res;
}

/* The stack is ambiguous, and every word of it counts whatever its tag: the
 * compiler may keep only a pointer to some character inside a string. */
static mps_res_t createRoots(void)
{
  mps_res_t res = mps_thread_attach(&thread, arena);
  if (res == MPS_RES_OK)
    res = mps_root_create_area_tagged(&globalRoot, arena, mps_rank_exact(), 0,
                                      Roots, Roots + ROOT_COUNT,
                                      mps_scan_area_tagged, TAG_MASK, 0);
  return res;
}

const char *HeapOpen(size_t limit, bool keepStatistics)
{
  mps_res_t res = createArena(limit);
  if (res == MPS_RES_OK)
    res = MakeObjectFormat(&format, arena);
  if (res == MPS_RES_OK)
    res = createPools();
  if (res == MPS_RES_OK)
    res = createPoints();
  if (res == MPS_RES_OK)
    res = createRoots();
  if (res != MPS_RES_OK)
    return res == MPS_RES_COMMIT_LIMIT ? "the memory limit is too low"
                                       : "the system refused the memory";

  mps_reservoir_limit_set(arena, RESERVOIR);
  mps_message_type_enable(arena, mps_message_type_finalization());
  if (keepStatistics)
    mps_message_type_enable(arena, mps_message_type_gc());
  return NULL;
}

void HeapClose(void)
{
  mps_arena_park(arena);
  for (size_t space = 0; space < SPACE_COUNT; ++space)
    mps_ap_destroy(HeapPoints[space]);
  mps_root_destroy(globalRoot);
  mps_thread_dereg(thread);
  mps_pool_destroy(weakPool);
  mps_pool_destroy(leafPool);
  mps_pool_destroy(objectPool);
  mps_fmt_destroy(format);
  mps_arena_destroy(arena);
}

/* Running out of memory
 *
 * An ordinary reserve has failed, even after a collection. The program must be
 * told, but its handler cannot so much as call a procedure without allocating,
 * so the allocations that follow the error may draw on the reservoir. That
 * fills again by itself once the program lets go of some data. */

static _Noreturn void exhausted(void)
{
  rationEnd = HeapBytesAllocated + RATION;
  OutOfMemory();
}

mps_addr_t HeapReserveInEmergency(mps_ap_t point, size_t size)
{
  mps_addr_t block;
  if (HeapBytesAllocated + size > rationEnd ||
      mps_reserve_with_reservoir_permit(&block, point, size) != MPS_RES_OK)
    exhausted();
  return block;
}

void HeapCollect(void)
{
  mps_res_t res = mps_arena_collect(arena);
  mps_arena_release(arena); /* collecting left it parked */
  if (res != MPS_RES_OK)
    exhausted();
}

/* Weak vectors
 *
 * All the references in one object have the same rank, which is why a weak
 * table needs two. The values are the dependent object of the keys. */

void HeapMakeWeakVectors(Value *keysReturn, Value *valuesReturn, size_t length)
{
  Value values = HeapMake(SPACE_WEAK_VALUES, TYPE_VECTOR, 1 + length,
                          Count(length), NO_ARGS, UNBOUND);
  *keysReturn = HeapMake(SPACE_WEAK_KEYS, TYPE_WEAK_KEYS, 1 + length, values,
                         NO_ARGS, UNBOUND);
  *valuesReturn = values;
}

void HeapSetWeakKey(Value keys, size_t index, Value key)
{
  VectorItems(keys)[index] = key;
}

/* Location dependencies */

Value HeapMakeDependency(void)
{
  Value dependency = HeapMakeLeaf(TYPE_DEPENDENCY, sizeof(mps_ld_s));
  HeapDependencyReset(dependency);
  return dependency;
}

void HeapDependencyAdd(Value dependency, Value object)
{
  mps_ld_add(LeafBody(dependency), arena, object);
}

bool HeapDependencyIsStale(Value dependency, Value key)
{
  return mps_ld_isstale(LeafBody(dependency), arena, key);
}

void HeapDependencyReset(Value dependency)
{
  mps_ld_reset(LeafBody(dependency), arena);
}

/* Messages
 *
 * The collector calls nothing back. It queues messages, and the interpreter
 * takes them when it suits. */

static void countCollections(void)
{
  mps_message_t message;
  while (mps_message_get(&message, arena, mps_message_type_gc())) {
    bytesCondemned += mps_message_gc_condemned_size(arena, message);
    bytesSurvived += mps_message_gc_live_size(arena, message);
    mps_message_discard(arena, message);
  }
}

void HeapFinalize(Value object)
{
  mps_addr_t reference = object;
  if (mps_finalize(arena, &reference) != MPS_RES_OK)
    exhausted();
}

Value HeapNextFinalized(void)
{
  mps_message_t message;
  mps_addr_t reference = NULL;
  countCollections();
  if (mps_message_get(&message, arena, mps_message_type_finalization())) {
    mps_message_finalization_ref(&reference, arena, message);
    mps_message_discard(arena, message);
  }
  return reference;
}

static double megabytes(size_t bytes)
{
  return (double)bytes / (1 << 20);
}

void HeapPrintStatistics(FILE *out)
{
  countCollections();
  fprintf(out,
          "collections %9zu\n"
          "allocated   %9.1f MB\n"
          "condemned   %9.1f MB\n"
          "survived    %9.1f MB\n"
          "committed   %9.1f MB\n",
          (size_t)mps_collections(arena), megabytes(HeapBytesAllocated),
          megabytes(bytesCondemned), megabytes(bytesSurvived),
          megabytes(mps_arena_committed(arena)));
}
