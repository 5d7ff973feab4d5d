/* What conservative scanning has to know of the tools that a program may run
 * under. They are found at run time, so one build of the library suits all. */

#ifndef OS_TOOL_H
#define OS_TOOL_H

#include "base/range.h"

/* For a function that reads stacks or static data, gaps and all. */
#define UNCHECKED __attribute__((no_sanitize("address", "thread")))

/* A word of such memory, whatever its real type. */
typedef Word __attribute__((may_alias)) AnyWord;

Bool OsUnderValgrind(void);

/* Has Valgrind stop reporting this thread's errors, or start again. */
void OsValgrindMute(Bool muted);

/* Has Valgrind take the contents of a variable as initialized. */
void OsValgrindTrust(void *variable, Size size);

/* AddressSanitizer may keep a function's variables in a frame of a "fake
 * stack", to which the real frame points. This is the one in use, or NULL. */
void *OsFakeStack(void);

/* The live frame of a fake stack that an address is in. It may be empty. */
RangeStruct OsFakeFrame(void *fakeStack, Addr addr);

/* Whether a leak checker will read through every mapping as the program ends.
 */
Bool OsLeaksAreChecked(void);

/* Tells LeakSanitizer that a mapping may point to blocks from malloc, or that
 * it no longer does. */
void OsLeakRoot(RangeStruct mapping, Bool isRoot);

#endif
