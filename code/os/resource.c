/* Limits from the scheduler and from control groups. */

#include "os/resource.h"

#include <fcntl.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/sysinfo.h>
#include <unistd.h>

enum { TEXT_MAX = 1024 };

/* Reads the start of a file as a string, which is empty on any failure. */
static void resourceRead(char text[TEXT_MAX], const char *folder,
                         const char *name)
{
  char path[TEXT_MAX + 64];
  ssize_t length = 0;

  (void)snprintf(path, sizeof path, "%s/%s", folder, name);
  int fd = open(path, O_RDONLY | O_CLOEXEC);
  if (fd >= 0) {
    length = read(fd, text, TEXT_MAX - 1);
    (void)close(fd);
  }
  text[length > 0 ? length : 0] = '\0';
}

/* The processors that one group's quota amounts to, or SIZE_MAX. Version 2 has
 * "QUOTA PERIOD" in one file, and version 1 has a file for each. */
static Count resourceQuota(const char *group)
{
  char text[TEXT_MAX];
  char *rest;

  resourceRead(text, group, "cpu.max");
  long long quota = strtoll(text, &rest, 10);
  long long period = strtoll(rest, NULL, 10);
  if (text[0] == '\0') {
    resourceRead(text, group, "cpu.cfs_quota_us");
    quota = strtoll(text, NULL, 10);
    resourceRead(text, group, "cpu.cfs_period_us");
    period = strtoll(text, NULL, 10);
  }
  return quota > 0 && period > 0 ? (Count)(quota / period) : SIZE_MAX;
}

/* The least that `limit` gives for the process's group and its ancestors, in
 * the hierarchy that is mounted at `mount` and listed after `label`. */
static Size resourceLeast(Size (*limit)(const char *group), const char *mount,
                          const char *label)
{
  char text[TEXT_MAX];
  char group[TEXT_MAX];

  resourceRead(text, "/proc/self", "cgroup");
  const char *path = strstr(text, label);
  if (path == NULL)
    return SIZE_MAX;
  path += strlen(label);
  (void)snprintf(group, sizeof group, "%s%.*s", mount, (int)strcspn(path, "\n"),
                 path);

  Size least = SIZE_MAX;
  while (strlen(group) >= strlen(mount)) {
    least = Min(least, limit(group));
    *strrchr(group, '/') = '\0';
  }
  return least;
}

Count OsProcessors(void)
{
  cpu_set_t allowed;
  Count count = sched_getaffinity(0, sizeof allowed, &allowed) == 0
                    ? (Count)CPU_COUNT(&allowed)
                    : (Count)sysconf(_SC_NPROCESSORS_ONLN);

  count = Min(count, resourceLeast(resourceQuota, "/sys/fs/cgroup", "0::"));
  count = Min(count, resourceLeast(resourceQuota, "/sys/fs/cgroup/cpu",
                                   ":cpu,cpuacct:"));
  return Max(count, 1);
}

Size OsMemorySize(void)
{
  struct sysinfo info;
  if (sysinfo(&info) != 0)
    return SIZE_MAX;
  uint64_t size = ((uint64_t)info.totalram + info.totalswap) * info.mem_unit;
  return size < SIZE_MAX ? (Size)size : SIZE_MAX;
}
