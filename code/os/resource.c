/* Limits from the scheduler, the machine and control groups. */

#include "os/resource.h"

#include <sched.h>
#include <sys/sysinfo.h>
#include <unistd.h>

#include "os/cgroup.h"

Count OsProcessors(void)
{
  cpu_set_t allowed;
  Count count = sched_getaffinity(0, sizeof allowed, &allowed) == 0
                    ? (Count)CPU_COUNT(&allowed)
                    : (Count)sysconf(_SC_NPROCESSORS_ONLN);

  return Max(Min(count, OsGroupProcessors("")), 1);
}

Size OsMemorySize(void)
{
  struct sysinfo info;
  if (sysinfo(&info) != 0)
    return SIZE_MAX;
  uint64_t size = ((uint64_t)info.totalram + info.totalswap) * info.mem_unit;
  return size < SIZE_MAX ? (Size)size : SIZE_MAX;
}

Size OsMemoryLimit(void)
{
  return OsGroupMemory("");
}
