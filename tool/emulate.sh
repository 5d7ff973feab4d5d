#!/usr/bin/env bash
# Runs a command so that AArch64 programs which it starts run under qemu-user.
#
# The kernel is told of the emulator in a user namespace of the command's own,
# which changes nothing outside it. That takes Linux 6.7 or later.
set -euo pipefail

if [[ $1 != --inside ]]; then
  exec unshare --map-root-user --mount "$0" --inside "$@"
fi
shift

# An ELF file has its type (2 or 3) at byte 16, and its machine (183) at 18.
skip=$(printf '\\x00%.0s' {1..12})
magic="\\x7fELF$skip\\x02\\x00\\xb7\\x00"
mask="\\xff\\xff\\xff\\xff$skip\\xfe\\xff\\xff\\xff"
mount -t binfmt_misc none /proc/sys/fs/binfmt_misc
echo ":aarch64:M::$magic:$mask:$(command -v qemu-aarch64):" \
  >/proc/sys/fs/binfmt_misc/register

export QEMU_LD_PREFIX=/usr/aarch64-linux-gnu TEST_EMULATED=1
exec "$@"
