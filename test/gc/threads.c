/* Stacks and registers as roots, and stopping threads. */

#include <errno.h>
#include <pthread.h>
#include <sched.h>
#include <signal.h>
#include <unistd.h>

#include "client.h"

/* An address is kept out of the collector's sight by inverting it. */
#define HIDE(object) (~PtrAddr(object))

typedef enum Way { WayPLAIN, WaySCANNED, WayTAGGED, WayREG, WAYS } Way;

enum { TAG_MASK = 7, TAG = 5 };

static mps_thr_t self;
static mps_root_t stack;
static atomic_int stage;

static void enrol(Way way, void *cold)
{
  mps_rank_t ambig = mps_rank_ambig();

  CHECK_OK(mps_thread_reg(&self, TheArena));
  CHECK_OK(way == WayPLAIN
               ? mps_root_create_thread(&stack, TheArena, self, cold)
           : way == WaySCANNED
               ? mps_root_create_thread_scanned(&stack, TheArena, ambig, 0,
                                                self, mps_scan_area, NULL, cold)
           : way == WayTAGGED
               ? mps_root_create_thread_tagged(&stack, TheArena, ambig, 0, self,
                                               mps_scan_area_tagged, TAG_MASK,
                                               TAG, cold)
               : mps_root_create_reg(&stack, TheArena, ambig, 0, self,
                                     mps_stack_scan_ambig, cold, 0));
}

static void resign(void)
{
  mps_root_destroy(stack);
  mps_thread_dereg(self);
}

static void await(int value)
{
  while (atomic_load(&stage) < value)
    (void)sched_yield();
}

static void *makeWatched(void *hiddenReturn)
{
  Weak[0] = Make(Amc, 1, 0);
  *(Addr *)hiddenReturn = HIDE(Weak[0]);
  return NULL;
}

/* Makes Weak[0] in another thread, so that this one has never seen it. */
static Addr makeUnseen(void)
{
  pthread_t thread;
  Addr hidden = 0;

  CHECK_OK(pthread_create(&thread, NULL, makeWatched, &hidden));
  CHECK_OK(pthread_join(thread, NULL));
  return hidden;
}

static void checkHeld(Addr hidden)
{
  CHECK_EQ(HIDE(Weak[0]), hidden);
  CHECK_OBJECT(Weak[0], 1);
}

/* The sanitizer would move the variable off the stack. */
static NOINLINE __attribute__((no_sanitize("address"))) void
collectHolding(Addr hidden, Word tag)
{
  volatile Word local = ~hidden | tag;
  ClientChurn();
  ClientCollect();
  CHECK_EQ(local, ~hidden | tag);
}

static void testStack(const void *arg)
{
  Way way = *(const Way *)arg;

  ClientStart(mps_args_none);
  enrol(way, __builtin_frame_address(0));
  Addr hidden = makeUnseen();
  collectHolding(hidden, way == WayTAGGED ? TAG : 0);
  checkHeld(hidden);
  resign();
  ClientCollect();
  CHECK_EQ(Weak[0], NULL);
  ClientStop();
}

static void *coldSeen;

static mps_res_t scanNotingCold(mps_ss_t ss, void *base, void *limit,
                                void *closure)
{
  CHECK_EQ(closure, &coldSeen);
  coldSeen = limit;
  return mps_scan_area(ss, base, limit, NULL);
}

static void testColdEnd(void)
{
  void *cold = __builtin_frame_address(0);

  ClientStart(mps_args_none);
  CHECK_OK(mps_thread_reg(&self, TheArena));
  CHECK_EQ(mps_root_create_thread(&stack, TheArena, self, NULL), MPS_RES_PARAM);
  CHECK_ASSERTS("above the cold end", {
    CHECK_OK(mps_root_create_thread(&stack, TheArena, self, AddrPtr(4096)));
    ClientCollect();
  });
  CHECK_OK(mps_root_create_thread_scanned(&stack, TheArena, mps_rank_ambig(), 0,
                                          self, scanNotingCold, &coldSeen,
                                          cold));
  ClientCollect();
  CHECK_EQ(coldSeen, cold);

  /* The root may outlive the registration. */
  mps_thread_dereg(self);
  ClientCollect();
  mps_root_destroy(stack);
  ClientStop();
}

#ifdef __x86_64__

/* Collects with the only reference in one callee-saved register. */
#define CALLEE_SAVED(name)                                                     \
  static void collectIn_##name(Addr hidden)                                    \
  {                                                                            \
    mps_arena_t arena = TheArena;                                              \
    mps_res_t (*collect)(mps_arena_t) = mps_arena_collect;                     \
    __asm__ volatile("mov %%rsp, %%rcx; sub $128, %%rsp; and $-16, %%rsp;"     \
                     "push %%rcx; push %%" #name ";"                           \
                     "mov %%rsi, %%" #name "; not %%" #name "; call *%%rax;"   \
                     "pop %%" #name "; pop %%rsp"                              \
                     : "+D"(arena), "+S"(hidden), "+a"(collect)                \
                     :                                                         \
                     : "rcx", "rdx", "r8", "r9", "r10", "r11", "xmm0", "xmm1", \
                       "memory", "cc");                                        \
  }

CALLEE_SAVED(rbx)
CALLEE_SAVED(rbp)
CALLEE_SAVED(r12)
CALLEE_SAVED(r13)
CALLEE_SAVED(r14)
CALLEE_SAVED(r15)

/* Spins, from stage 1 until stage 2, with the only reference in one place. */
#define SPINNING(name, place)                                               \
  static void spinIn_##name(Addr hidden)                                    \
  {                                                                         \
    __asm__ volatile("not %%rsi; movq %%rsi, " place "; xor %%esi, %%esi;"  \
                     "movl $1, (%%rdi); 1: pause; cmpl $2, (%%rdi); jne 1b" \
                     : "+S"(hidden)                                         \
                     : "D"(&stage)                                          \
                     : "rax", "r11", "r15", "xmm7", "memory", "cc");        \
  }

SPINNING(rax, "%%rax")
SPINNING(r11, "%%r11")
SPINNING(r15, "%%r15")
SPINNING(xmm7, "%%xmm7")
SPINNING(redZone, "-128(%%rsp)")

typedef struct Place {
  const char *name;
  void (*hold)(Addr hidden);
} Place;

static void testCalleeSaved(const void *arg)
{
  ClientStart(mps_args_none);
  enrol(WayPLAIN, __builtin_frame_address(0));
  Addr hidden = makeUnseen();
  ((const Place *)arg)->hold(hidden);
  checkHeld(hidden);
  resign();
  ClientStop();
}

static Addr spinnerHidden;

static void *spin(void *place)
{
  enrol(WayPLAIN, __builtin_frame_address(0));
  ((const Place *)place)->hold(spinnerHidden);
  resign();
  return NULL;
}

static void testStoppedRegister(const void *arg)
{
  Place place = *(const Place *)arg;
  pthread_t thread;

  ClientStart(mps_args_none);
  spinnerHidden = HIDE(Weak[0] = Make(Amc, 1, 0));
  CHECK_OK(pthread_create(&thread, NULL, spin, &place));
  await(1);
  ClientChurn();
  ClientCollect();
  checkHeld(spinnerHidden);
  atomic_store(&stage, 2);
  CHECK_OK(pthread_join(thread, NULL));
  ClientStop();
}

static void runRegisterCases(void)
{
  static const Place saved[] = {{"rbx", collectIn_rbx}, {"rbp", collectIn_rbp},
                                {"r12", collectIn_r12}, {"r13", collectIn_r13},
                                {"r14", collectIn_r14}, {"r15", collectIn_r15}};
  static const Place any[] = {{"rax", spinIn_rax},
                              {"r11", spinIn_r11},
                              {"r15", spinIn_r15},
                              {"xmm7", spinIn_xmm7},
                              {"red zone", spinIn_redZone}};

  for (size_t i = 0; i < LENGTH(saved); ++i)
    TapRunWith(testCalleeSaved, &saved[i], "the collecting thread's %s is seen",
               saved[i].name);
  for (size_t i = 0; i < LENGTH(any); ++i)
    TapRunWith(testStoppedRegister, &any[i], "a stopped thread's %s is seen",
               any[i].name);
}

#else

static void testRegisters(void)
{
  TapSkip("these cases are written for x86-64");
}

static void runRegisterCases(void)
{
  TapRun("registers are seen", testRegisters);
}

#endif

/* It starts with every signal blocked, and is registered twice. */
static void *readByte(void *descriptor)
{
  sigset_t all;
  mps_thr_t again;
  char byte = 0;

  CHECK_OK(sigfillset(&all));
  CHECK_OK(pthread_sigmask(SIG_BLOCK, &all, NULL));
  enrol(WayPLAIN, __builtin_frame_address(0));
  CHECK_OK(mps_thread_reg(&again, TheArena));
  atomic_store(&stage, 1);
  errno = EDOM;
  CHECK_EQ(read(*(int *)descriptor, &byte, 1), 1);
  CHECK_EQ(errno, EDOM);
  CHECK_EQ(byte, 'x');
  mps_thread_dereg(again);
  resign();
  return NULL;
}

static void testSystemCall(void)
{
  pthread_t thread;
  int ends[2];

  ClientStart(mps_args_none);
  CHECK_OK(pipe(ends));
  CHECK_OK(pthread_create(&thread, NULL, readByte, &ends[0]));
  await(1);
  for (size_t i = 0; i < 200; ++i)
    ClientCollect();
  CHECK_EQ(write(ends[1], "x", 1), 1);
  CHECK_OK(pthread_join(thread, NULL));
  ClientStop();
}

static void *forget(void *unused)
{
  CHECK_OK(mps_thread_reg(&self, TheArena));
  return unused;
}

static void testForgotten(void)
{
  pthread_t thread;

  ClientStart(mps_args_none);
  CHECK_ASSERTS("a thread ended while it was registered", {
    CHECK_OK(pthread_create(&thread, NULL, forget, NULL));
    CHECK_OK(pthread_join(thread, NULL));
    ClientCollect();
  });

  /* Another thread can make up for it. */
  CHECK_OK(pthread_create(&thread, NULL, forget, NULL));
  CHECK_OK(pthread_join(thread, NULL));
  mps_thread_dereg(self);
  ClientCollect();
  ClientStop();
}

static NOINLINE void buildLists(Site site)
{
  for (size_t round = 0; round < 20; ++round) {
    Object *volatile list = __builtin_alloca(sizeof *list);
    *list = NULL;
    ListExtend(list, site, round % 4 == 0 ? 20 * KB : 200, 100);
    CHECK_EQ(ListCheck(*list), 100);
  }
}

static void *comeAndGo(void *unused)
{
  for (size_t round = 0; round < 10; ++round) {
    mps_thr_t thread;
    mps_root_t root;
    CHECK_OK(mps_thread_reg(&thread, TheArena));
    CHECK_OK(mps_root_create_thread(&root, TheArena, thread,
                                    __builtin_frame_address(0)));
    Site site = SiteShare(Amc);
    buildLists(site);
    SiteClose(site);
    mps_root_destroy(root);
    mps_thread_dereg(thread);
  }
  return unused;
}

static void testComingAndGoing(void)
{
  pthread_t threads[6];

  ClientStart(mps_args_none);
  for (size_t i = 0; i < LENGTH(threads); ++i)
    CHECK_OK(pthread_create(&threads[i], NULL, comeAndGo, NULL));
  for (size_t i = 0; i < LENGTH(threads); ++i)
    CHECK_OK(pthread_join(threads[i], NULL));
  CHECK(mps_collections(TheArena) > 0);
  ClientStop();
}

int main(void)
{
  static const char *const calls[WAYS] = {"thread", "thread_scanned",
                                          "thread_tagged", "reg"};

  for (Way way = 0; way < WAYS; ++way)
    TapRunWith(testStack, &way, "mps_root_create_%s holds a local variable",
               calls[way]);
  TapRun("the cold end reaches the scanner", testColdEnd);
  runRegisterCases();
  TapRun("a stopped system call carries on", testSystemCall);
  TapRun("a thread that ends while registered is named", testForgotten);
  TapRun("threads come and go during collections", testComingAndGoing);
  return TapDone();
}
