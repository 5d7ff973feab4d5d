/* Virtual memory. A mapping keeps one protection for life, so the kernel's
 * count of mappings does not grow with the heap. */

#include "os/vm.h"

#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

Size OsPageSize(void)
{
  return (Size)sysconf(_SC_PAGESIZE);
}

Size OsAddressSpaceLimit(void)
{
  struct rlimit limit;
  if (getrlimit(RLIMIT_AS, &limit) != 0 || limit.rlim_cur == RLIM_INFINITY)
    return SIZE_MAX;
  return (Size)limit.rlim_cur;
}

Res OsMap(Addr *baseReturn, Size size, Align align, Bool executable)
{
  Size slack = align - OsPageSize();
  if (size > SIZE_MAX - slack)
    return ResRESOURCE;

  int protection = PROT_READ | PROT_WRITE | (executable ? PROT_EXEC : 0);
  void *mapped = mmap(NULL, size + slack, protection,
                      MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
  if (mapped == MAP_FAILED)
    return ResRESOURCE;

  Addr base = AlignUp(PtrAddr(mapped), align);
  OsUnmap(RangeOf(PtrAddr(mapped), base));
  OsUnmap(RangeOf(base + size, PtrAddr(mapped) + size + slack));
  *baseReturn = base;
  return ResOK;
}

/* If one of the calls below fails, memory is wasted but nothing is wrong. */

void OsUnmap(RangeStruct range)
{
  if (!RangeIsEmpty(&range))
    (void)munmap(AddrPtr(range.base), RangeSize(&range));
}

void OsDiscard(RangeStruct range)
{
  (void)madvise(AddrPtr(range.base), RangeSize(&range), MADV_DONTNEED);
}

void OsAdviseHuge(RangeStruct range, Bool huge)
{
  (void)madvise(AddrPtr(range.base), RangeSize(&range),
                huge ? MADV_HUGEPAGE : MADV_NOHUGEPAGE);
}
