/* Virtual memory. */

#ifndef OS_VM_H
#define OS_VM_H

#include "base/range.h"

Size OsPageSize(void);

/* The process's limit on what OsMap can map, or SIZE_MAX. */
Size OsAddressSpaceLimit(void);

/* Whether a mapping has a cost even if it is never touched. */
Bool OsAddressSpaceIsCostly(void);

/* Maps zeroed memory, which costs nothing until it is touched. `size` is whole
 * pages, and `align` is at least a page. A mapping is unmapped whole. */
Res OsMap(Addr *baseReturn, Size size, Align align, Bool executable);
void OsUnmap(RangeStruct range);

/* Gives the pages back to the system. The range stays usable, but its contents
 * may be lost. */
void OsDiscard(RangeStruct range);

/* Advises for or against transparent huge pages. */
void OsAdviseHuge(RangeStruct range, Bool huge);

#endif
