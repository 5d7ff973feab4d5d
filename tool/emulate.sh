#!/usr/bin/env bash
# emulate.sh aarch64|i386 COMMAND...
#
# Runs a command so that any program for that processor which it starts runs
# under qemu-user, unless this machine can run it as it is. TEST_EMULATED then
# names the processor.
#
# The kernel is told of the emulator in a user namespace of the command's own,
# which changes nothing outside it. That takes Linux 6.7 or later.
set -euo pipefail

processor=$1
case $processor in
  aarch64) machine=b7 root=/usr/aarch64-linux-gnu loader=ld-linux-aarch64.so.1 ;;
  i386) machine=03 root=/ loader=ld-linux.so.2 ;;
esac

if [[ ${TEST_EMULATED:-} != "$processor" ]]; then
  ! "$root/lib/$loader" --version >/dev/null 2>&1 || exec "${@:2}"
  TEST_EMULATED=$processor exec unshare --map-root-user --mount "$0" "$@"
fi

# An ELF file has its type, 2 or 3, at byte 16, and its machine at byte 18.
skip=$(printf '\\x00%.0s' {1..12})
magic="\\x7fELF$skip\\x02\\x00\\x$machine\\x00"
mask="\\xff\\xff\\xff\\xff$skip\\xfe\\xff\\xff\\xff"
mount -t binfmt_misc none /proc/sys/fs/binfmt_misc
echo ":$processor:M::$magic:$mask:$(command -v "qemu-$processor"):" \
  >/proc/sys/fs/binfmt_misc/register

QEMU_LD_PREFIX=$root exec "${@:2}"
