/* Memory checkers. */

#include "os/sanitize.h"

/* These are null unless the process has AddressSanitizer's runtime. At an end
 * that is not 8-byte aligned, each errs towards allowing access. */
#define ASAN_IMPORT __attribute__((weak, visibility("default")))
ASAN_IMPORT void __asan_poison_memory_region(const volatile void *addr,
                                             size_t size);
ASAN_IMPORT void __asan_unpoison_memory_region(const volatile void *addr,
                                               size_t size);

#if __has_include(<valgrind/memcheck.h>)

#include <valgrind/memcheck.h>

#define MEMCHECK_MARK(state, range) \
  ((void)VALGRIND_MAKE_MEM_##state((range).base, RangeSize(&(range))))

/* Valgrind's profilers do not answer this request, and so get the pools as they
 * really are. */
static Bool sanitizeHasMemcheck(void)
{
  char byte = 0;
  char validity = 0;
  return VALGRIND_GET_VBITS(&byte, &validity, 1) == 1;
}

#else

#define MEMCHECK_MARK(state, range) ((void)0)

static Bool sanitizeHasMemcheck(void)
{
  return false;
}

#endif

Bool OsIsSanitized(void)
{
  return __asan_poison_memory_region != NULL || sanitizeHasMemcheck();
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
