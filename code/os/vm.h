/* Virtual memory. */

#ifndef OS_VM_H
#define OS_VM_H

#include "base/range.h"

Size OsPageSize(void);

/* The process's limit on address space, or SIZE_MAX. */
Size OsAddressSpaceLimit(void);

/* Maps zeroed memory, which costs nothing until it is touched. `size` is whole
 * pages, and `align` is at least a page. */
Res OsMap(Addr *baseReturn, Size size, Align align, Bool executable);
void OsUnmap(RangeStruct range);

/* Gives the pages back to the system. The range stays usable, but its contents
 * are lost. */
void OsDiscard(RangeStruct range);

/* Advises for or against transparent huge pages. */
void OsAdviseHuge(RangeStruct range, Bool huge);

#endif
