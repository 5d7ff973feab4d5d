# RANGELAND_CFLAG(VARIABLE, FLAG, [IF-REFUSED])
# Appends FLAG to the output variable VARIABLE if the compiler accepts it.
AC_DEFUN([RANGELAND_CFLAG], [
  AC_MSG_CHECKING([whether $CC accepts $2])
  rangeland_saved_CFLAGS=$CFLAGS
  CFLAGS="$CFLAGS -Werror $2"
  AC_COMPILE_IFELSE([AC_LANG_SOURCE([[extern int probe;]])],
    [rangeland_accepted=yes], [rangeland_accepted=no])
  CFLAGS=$rangeland_saved_CFLAGS
  AC_MSG_RESULT([$rangeland_accepted])
  AS_IF([test "$rangeland_accepted" = yes], [$1="[$]$1 $2"], [$3])
  AC_SUBST([$1])
])

# RANGELAND_FIND_ATOMIC_OPS
# Has code/base/atomic.h use libatomic_ops, if it is there and needs no more than
# its header.
AC_DEFUN([RANGELAND_FIND_ATOMIC_OPS], [
  AC_MSG_CHECKING([for libatomic_ops])
  AC_LINK_IFELSE(
    [AC_LANG_PROGRAM([[
#define AO_REQUIRE_CAS
#include <atomic_ops.h>
static volatile AO_t word;
      ]], [[return !AO_compare_and_swap_full(&word, 0, 1);]])],
    [AC_MSG_RESULT([yes])
     LIBRARY_CPPFLAGS="$LIBRARY_CPPFLAGS -DRANGELAND_ATOMIC_OPS"],
    [AC_MSG_RESULT([no])])
])
