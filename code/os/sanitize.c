/* Memory checkers. */

#include "os/sanitize.h"

/* These are null unless the process has AddressSanitizer's runtime. At an end
 * that is not 8-byte aligned, each errs towards allowing access. */
#define ASAN_IMPORT __attribute__((weak, visibility("default")))
ASAN_IMPORT void __asan_poison_memory_region(const volatile void *addr,
                                             size_t size);
ASAN_IMPORT void __asan_unpoison_memory_region(const volatile void *addr,
                                               size_t size);
ASAN_IMPORT void *__asan_get_current_fake_stack(void);
ASAN_IMPORT void *__asan_addr_is_in_fake_stack(void *fakeStack, void *addr,
                                               void **baseReturn,
                                               void **limitReturn);
ASAN_IMPORT void __lsan_register_root_region(const void *base, size_t size);
ASAN_IMPORT void __lsan_unregister_root_region(const void *base, size_t size);

#if __has_include(<valgrind/memcheck.h>)

#include <valgrind/memcheck.h>

#define MEMCHECK_MARK(state, range) \
  ((void)VALGRIND_MAKE_MEM_##state((range).base, RangeSize(&(range))))

/* Valgrind's profilers do not answer this request, and so get the pools as they
 * really are. */
Bool OsUnderMemcheck(void)
{
  char byte = 0;
  char validity = 0;
  return VALGRIND_GET_VBITS(&byte, &validity, 1) == 1;
}

Bool OsUnderValgrind(void)
{
  return RUNNING_ON_VALGRIND != 0;
}

void OsValgrindMute(Bool muted)
{
  if (muted)
    VALGRIND_DISABLE_ERROR_REPORTING;
  else
    VALGRIND_ENABLE_ERROR_REPORTING;
}

#else

#define MEMCHECK_MARK(state, range) UNUSED(range)

Bool OsUnderMemcheck(void)
{
  return false;
}

Bool OsUnderValgrind(void)
{
  return false;
}

void OsValgrindMute(Bool muted)
{
  UNUSED(muted);
}

#endif

Bool OsIsSanitized(void)
{
  return __asan_poison_memory_region != NULL || OsUnderMemcheck();
}

void OsPoison(RangeStruct range)
{
  if (__asan_poison_memory_region != NULL)
    __asan_poison_memory_region(AddrPtr(range.base), RangeSize(&range));
  MEMCHECK_MARK(NOACCESS, range);
}

static void sanitizeAllow(RangeStruct range)
{
  if (__asan_unpoison_memory_region != NULL)
    __asan_unpoison_memory_region(AddrPtr(range.base), RangeSize(&range));
}

void OsUnpoisonBlank(RangeStruct range)
{
  sanitizeAllow(range);
  MEMCHECK_MARK(UNDEFINED, range);
}

void OsUnpoison(RangeStruct range)
{
  sanitizeAllow(range);
  MEMCHECK_MARK(DEFINED, range);
}

UNCHECKED Word OsPeek(const AnyWord *slot)
{
  Word word = *slot;
  RangeStruct copy = RangeOf(PtrAddr(&word), PtrAddr(&word + 1));

  MEMCHECK_MARK(DEFINED, copy);
  return word;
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
  return __lsan_register_root_region != NULL || OsUnderMemcheck();
}

void OsLeakRoot(RangeStruct mapping, Bool isRoot)
{
  void (*tell)(const void *base, size_t size) =
      isRoot ? __lsan_register_root_region : __lsan_unregister_root_region;
  if (tell != NULL)
    tell(AddrPtr(mapping.base), RangeSize(&mapping));
}
