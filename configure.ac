AC_PREREQ([2.70])
AC_INIT([Rangeland], [0.2.0], [], [rangeland])
AC_CONFIG_SRCDIR([code/include/mps.h])
AC_CONFIG_AUX_DIR([build-aux])
AC_CONFIG_MACRO_DIRS([m4])
AC_REQUIRE_AUX_FILE([tap-driver.sh])
AM_INIT_AUTOMAKE([1.16 foreign subdir-objects -Wall])
AM_SILENT_RULES([yes])

: "${CFLAGS=-O2 -g}"
: "${AR_FLAGS=cr}"
: "${ARFLAGS=cr}"
AC_SUBST([ARFLAGS])
AC_PROG_CC
AC_PROG_AWK
AM_PROG_AR
LT_INIT
AM_CONDITIONAL([SHARED], [test "$enable_shared" = yes])

AS_CASE([$host_os], [linux*], [], [AC_MSG_ERROR([Rangeland needs Linux])])

# The example's tags need a pointer of 64 bits.
AC_CHECK_SIZEOF([void *])
AC_SUBST([ac_cv_sizeof_void_p])
AM_CONDITIONAL([EXAMPLE], [test "$ac_cv_sizeof_void_p" = 8])

AC_ARG_ENABLE([debug],
  [AS_HELP_STRING([--enable-debug], [turn on the costly checks])])
AS_IF([test "$enable_debug" = yes], [LIBRARY_CPPFLAGS=-DRANGELAND_DEBUG])
AC_SUBST([LIBRARY_CPPFLAGS])

AC_ARG_ENABLE([single-file],
  [AS_HELP_STRING([--enable-single-file], [build the library from mps.c])])
AM_CONDITIONAL([SINGLE_FILE], [test "$enable_single_file" = yes])

RANGELAND_CFLAG([C11_CFLAGS], [-std=c11],
  [AC_MSG_ERROR([Rangeland needs a C11 compiler: GCC or Clang])])
RANGELAND_CFLAG([LIBRARY_CFLAGS], [-fvisibility=hidden],
  [AC_MSG_ERROR([Rangeland needs a compiler that can hide symbols])])
RANGELAND_CFLAG([LIBRARY_CFLAGS], [-fno-semantic-interposition])

AC_SEARCH_LIBS([pthread_create], [pthread], [],
  [AC_MSG_ERROR([Rangeland needs POSIX threads])])
AC_SEARCH_LIBS([sqrt], [m])
AC_SEARCH_LIBS([fegetenv], [m])
AS_IF([test "$enable_single_file" != yes], [RANGELAND_FIND_ATOMIC_OPS])

AC_CONFIG_FILES([Makefile rangeland.pc rangeland-config.cmake
  rangeland-config-version.cmake])
AC_OUTPUT
