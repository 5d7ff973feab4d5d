/* Valgrind, AddressSanitizer and LeakSanitizer. */

#include "os/tool.h"

/* These are null unless a sanitizer is in the process. */
#define IF_PRESENT __attribute__((weak, visibility("default")))
IF_PRESENT void *__asan_get_current_fake_stack(void);
IF_PRESENT void *__asan_addr_is_in_fake_stack(void *fakeStack, void *addr,
                                              void **baseReturn,
                                              void **limitReturn);
IF_PRESENT void __lsan_register_root_region(const void *base, size_t size);
IF_PRESENT void __lsan_unregister_root_region(const void *base, size_t size);

/* The numbers of Valgrind's client requests. */
enum {
  VALGRIND_IS_RUNNING = 0x1001,
  VALGRIND_CHANGE_MUTING = 0x1801,
  MEMCHECK_MAKE_DEFINED = ('M' << 24 | 'C' << 16) + 2
};

/* Valgrind recognizes four rotations that come to nothing, followed by one more
 * idle instruction. On a real processor, the result stays zero. */
static Word toolRequest(Word request, Word first, Word second)
{
  volatile Word words[6] = {request, first, second};

#if defined(__x86_64__)
  Word result = 0;
  __asm__ __volatile__("rolq $3, %%rdi; rolq $13, %%rdi; rolq $61, %%rdi;"
                       "rolq $51, %%rdi; xchgq %%rbx, %%rbx"
                       : "+d"(result)
                       : "a"(words)
                       : "cc", "memory");
#elif defined(__i386__)
  Word result = 0;
  __asm__ __volatile__("roll $3, %%edi; roll $13, %%edi; roll $29, %%edi;"
                       "roll $19, %%edi; xchgl %%ebx, %%ebx"
                       : "+d"(result)
                       : "a"(words)
                       : "cc", "memory");
#elif defined(__aarch64__)
  register Word result __asm__("x3") = 0;
  register volatile Word *address __asm__("x4") = words;
  __asm__ __volatile__("ror x12, x12, #3; ror x12, x12, #13; ror x12, x12, #51;"
                       "ror x12, x12, #61; orr x10, x10, x10"
                       : "+r"(result)
                       : "r"(address)
                       : "cc", "memory");
#else
  Word result = 0;
  UNUSED(words);
#endif
  return result;
}

Bool OsUnderValgrind(void)
{
  return toolRequest(VALGRIND_IS_RUNNING, 0, 0) != 0;
}

void OsValgrindMute(Bool muted)
{
  (void)toolRequest(VALGRIND_CHANGE_MUTING, muted ? 1 : (Word)-1, 0);
}

void OsValgrindTrust(void *variable, Size size)
{
  (void)toolRequest(MEMCHECK_MAKE_DEFINED, PtrAddr(variable), size);
}

void *OsFakeStack(void)
{
  return __asan_get_current_fake_stack == NULL
             ? NULL
             : __asan_get_current_fake_stack();
}

RangeStruct OsFakeFrame(void *fakeStack, Addr addr)
{
  void *base;
  void *limit;

  if (fakeStack == NULL || __asan_addr_is_in_fake_stack(
                               fakeStack, AddrPtr(addr), &base, &limit) == NULL)
    return RangeOf(0, 0);
  return RangeOf(PtrAddr(base), PtrAddr(limit));
}

Bool OsLeaksAreChecked(void)
{
  return __lsan_register_root_region != NULL || OsUnderValgrind();
}

void OsLeakRoot(RangeStruct mapping, Bool isRoot)
{
  void (*tell)(const void *base, size_t size) =
      isRoot ? __lsan_register_root_region : __lsan_unregister_root_region;
  if (tell != NULL)
    tell(AddrPtr(mapping.base), RangeSize(&mapping));
}
