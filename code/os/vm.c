/* Virtual memory. A mapping keeps one protection for life, so the kernel's
 * count of mappings does not grow with the heap. */

#include "os/vm.h"

#include <errno.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#include "os/sanitize.h"

Size OsPageSize(void)
{
  return (Size)sysconf(_SC_PAGESIZE);
}

/* Every private mapping that can be written counts as data. */
Size OsAddressSpaceLimit(void)
{
  struct rlimit space = {RLIM_INFINITY, RLIM_INFINITY};
  struct rlimit data = space;

  (void)getrlimit(RLIMIT_AS, &space);
  (void)getrlimit(RLIMIT_DATA, &data);
  rlim_t least =
      space.rlim_cur < data.rlim_cur ? space.rlim_cur : data.rlim_cur;
  return least < SIZE_MAX ? (Size)least : SIZE_MAX;
}

/* After mlockall(MCL_FUTURE), a mapping is filled as soon as it is made. The
 * sign of that is that its pages cannot be given back. */
static Bool vmIsLocked(void)
{
  void *page = mmap(NULL, 1, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (page == MAP_FAILED)
    return true;
  Bool locked = madvise(page, 1, MADV_DONTNEED) != 0 && errno == EINVAL;
  (void)munmap(page, 1);
  return locked;
}

Bool OsAddressSpaceIsCostly(void)
{
  return OsLeaksAreChecked() || vmIsLocked();
}

static void vmUnmap(RangeStruct range)
{
  if (!RangeIsEmpty(&range))
    (void)munmap(AddrPtr(range.base), RangeSize(&range));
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
  vmUnmap(RangeOf(PtrAddr(mapped), base));
  vmUnmap(RangeOf(base + size, PtrAddr(mapped) + size + slack));
  OsLeakRoot(RangeOf(base, base + size), true);
  *baseReturn = base;
  return ResOK;
}

/* If one of the calls below fails, memory is wasted but nothing is wrong. */

void OsUnmap(RangeStruct range)
{
  OsLeakRoot(range, false);
  vmUnmap(range);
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
