/* Older names for parts of os/sanitize.h. */

#ifndef OS_TOOL_H
#define OS_TOOL_H

#include "os/sanitize.h"

static inline void OsValgrindTrust(void *variable, Size size)
{
  OsUnpoison(RangeOf(PtrAddr(variable), PtrAddr(variable) + size));
}

#endif
