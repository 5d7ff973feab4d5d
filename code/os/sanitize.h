/* Telling AddressSanitizer and Valgrind's Memcheck which memory the client may
 * touch. Either is found at run time, however the library was built. Without
 * one, these do nothing. */

#ifndef OS_SANITIZE_H
#define OS_SANITIZE_H

#include "base/range.h"

Bool OsIsSanitized(void);

/* Any access is an error. */
void OsPoison(RangeStruct range);

/* Allow access again. After the first, the memory holds nothing until it is
 * written. After the second, whatever it holds may be used. */
void OsUnpoisonBlank(RangeStruct range);
void OsUnpoison(RangeStruct range);

#endif
