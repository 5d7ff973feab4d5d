/* What the process is allowed of the machine. */

#ifndef OS_RESOURCE_H
#define OS_RESOURCE_H

#include "base/types.h"

/* How many threads can run at once, given the affinity mask and the quotas of
 * the process's control groups. At least one. */
Count OsProcessors(void);

/* The machine's memory and swap, or SIZE_MAX if that is more or unknown. */
Size OsMemorySize(void);

/* The memory that the process's control groups allow, or SIZE_MAX. It reads
 * several files. */
Size OsMemoryLimit(void);

#endif
