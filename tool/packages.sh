# Installs the Debian packages that ./dev needs. It sources this.
# shellcheck shell=bash

# have PROBE, which is a header, a command or an absolute path with wildcards.
have() {
  case $1 in
    /*) compgen -G "$1" ;;
    *.h) echo "#include <$1>" | ${CC:-cc} -E - ;;
    *) command -v "${1%% *}" ;;
  esac >/dev/null 2>&1
}

# need PACKAGE:PROBE...
need() {
  local entry missing=() root=()
  for entry; do
    [[ " ${missing[*]} " == *" ${entry%%:*} "* ]] || have "${entry#*:}" ||
      missing+=("${entry%%:*}")
  done
  ((${#missing[@]} > 0)) || return 0

  if ((EUID != 0)); then
    root=(sudo)
    [[ -t 0 ]] || root+=(-n) # nobody is there to type a password
  fi
  if have apt-get && { ((EUID == 0)) || have sudo; }; then
    say "installing Debian packages: ${missing[*]}"
    if "${root[@]}" apt-get update -qq >&2 &&
      "${root[@]}" env DEBIAN_FRONTEND=noninteractive \
        apt-get install -qq -y --no-install-recommends "${missing[@]}" >&2; then
      return 0
    fi
  fi
  say "please install these Debian packages, or their like: ${missing[*]}"
  exit 1
}
