/* Rangeland's public interface: that of the Memory Pool System 1.118, with
 * the additions marked "Extension". Valid as C89 and as C++.
 *
 * Arena classes and pool classes have headers of their own. Names that begin
 * with an underscore are private, though their layout and meaning are stable.
 */

#ifndef mps_h
#define mps_h

#include <limits.h>
#include <stdarg.h>
#include <stddef.h>

/* What stands between _mps_PUBLIC_BEGIN and _mps_PUBLIC_END has C linkage and
 * is exported. The library hides everything else. */
#ifdef __GNUC__
#define _mps_EXPORT_BEGIN _Pragma("GCC visibility push(default)")
#define _mps_EXPORT_END _Pragma("GCC visibility pop")
#else
#define _mps_EXPORT_BEGIN
#define _mps_EXPORT_END
#endif

/* clang-format off */
#ifdef __cplusplus
#define _mps_PUBLIC_BEGIN extern "C" { _mps_EXPORT_BEGIN
#define _mps_PUBLIC_END _mps_EXPORT_END }
#else
#define _mps_PUBLIC_BEGIN _mps_EXPORT_BEGIN
#define _mps_PUBLIC_END _mps_EXPORT_END
#endif

/* Brackets that make a macro's body one statement. */
#define MPS_BEGIN do {
#define MPS_END } while (0)
/* clang-format on */

_mps_PUBLIC_BEGIN

#include "mps/types.h"

#include "mps/args.h"

#include "mps/alloc.h"
#include "mps/arena.h"
#include "mps/cache.h"
#include "mps/format.h"
#include "mps/message.h"
#include "mps/object.h"
#include "mps/pool.h"
#include "mps/root.h"
#include "mps/scan.h"

_mps_PUBLIC_END

#endif
