#!/bin/sh
# Installs into a temporary folder, and builds clients against what is there.
# shellcheck disable=SC2046,SC2086 # lists of flags are split on purpose

: "${top_srcdir:?run this with make check}" "${top_builddir:?}"
stage=$(mktemp -d) || exit 1
trap 'rm -rf "$stage"' EXIT
cases=0

# check NAME COMMAND...
check() {
  name=$1
  shift
  cases=$((cases + 1))
  if "$@" >"$stage/output" 2>&1; then
    echo "ok $cases - $name"
  else
    sed 's/^/# /' "$stage/output"
    echo "not ok $cases - $name"
  fi
}

skip() {
  cases=$((cases + 1))
  echo "ok $cases # SKIP $1"
}

# Not a part of the make that is running the tests.
install() {
  MAKEFLAGS='' ${MAKE:-make} -C "$top_builddir" install DESTDIR="$stage/root"
}

# build shared|static
build() {
  if [ "$1" = static ]; then
    libs=$(pkg-config --static --libs rangeland |
      sed 's/-lrangeland/-l:librangeland.a/')
  else
    libs=$(pkg-config --libs rangeland)
  fi
  ${CC:-cc} $CFLAGS $LDFLAGS -std=c89 -pedantic -Wall -Wextra -Werror \
    $(pkg-config --cflags rangeland) "$top_srcdir/test/base/client.c" \
    -o "$stage/$1" $libs
}

# prints PATTERN COMMAND...
prints() {
  pattern=$1
  shift
  said=$("$@")
  status=$?
  echo "$said"
  [ $status = 0 ] && echo "$said" | grep -q "$pattern"
}

exports_only_public() {
  nm -D --defined-only "$libdir/librangeland.so" >"$stage/exports" &&
    grep -q ' mps_arena_create_k$' "$stage/exports" &&
    ! grep -Ev ' (_?mps_[A-Za-z0-9_]+|_init|_fini)$' "$stage/exports"
}

check_client() {
  check "a C89 client builds with the $1 library" build "$1"
  check "the $1 client collects" prints '^100000 cells$' "$stage/$1"
  check "the $1 client replaces a part of the plinth" \
    prints '^own plinth: .*MPS_ARGS_ADD' "$stage/$1" assert
}

check "make install works" install
PKG_CONFIG_LIBDIR=$(dirname "$(find "$stage/root" -name rangeland.pc)")
libdir=$(dirname "$PKG_CONFIG_LIBDIR")
export PKG_CONFIG_LIBDIR PKG_CONFIG_PATH='' PKG_CONFIG_SYSROOT_DIR="$stage/root"
export PKG_CONFIG_ALLOW_SYSTEM_LIBS=1

if [ "${enable_static:?}" = yes ]; then
  check_client static
else
  skip "configured without the static library"
fi
if [ "${enable_shared:?}" = yes ]; then
  export LD_LIBRARY_PATH="$libdir"
  check_client shared
  check "only the public interface is exported" exports_only_public
else
  skip "configured without the shared library"
fi
echo "1..$cases"
