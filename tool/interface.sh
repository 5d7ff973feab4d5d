#!/usr/bin/env bash
# Holds the public interface to its record, which has a line for each fact that
# a client may rely on. Clang reads the headers as for x86-64, on any machine.
#
#   interface.sh check TOP    prints how the tree at TOP differs from its record
#   interface.sh record TOP   adds what is new to the record
#
# Neither accepts that a line of the record has stopped being true.
set -euo pipefail
export LC_ALL=C

mode=$1
cd "$2"
record=test/install/interface.txt
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

read_headers() {
  printf '#include "%s"\n' code/include/*.h |
    clang --target=x86_64-linux-gnu -ffreestanding -nostdlibinc \
      -fno-color-diagnostics -x c - "$@"
}

# Each of the next three prints lines of the form KIND NAME: DETAIL.
declarations() {
  awk -F "'" '
    function flush() {
      if (constant) print "constant " constant ": " value++
      constant = ""
    }
    { name = $1; sub(/ $/, "", name); sub(/.* /, "", name) }
    /^[|`]-/ { flush(); value = 0 }
    /^[|`]-FunctionDecl/ { print (/ inline$/ ? "inline " : "function ") name ": " $2 }
    /^[|`]-VarDecl/ { print "variable " name ": " $2 }
    /^[|`]-TypedefDecl/ { print "type " name ": " $2 }
    /^. [|`]-EnumConstantDecl/ { flush(); constant = name }
    /-value: Int / && constant { value = name }
    END { flush() }' "$work/parsed"
}

# The size of mps_arena_stats_s is no promise, since callers pass their own.
layouts() {
  sed -En 's/::\((unnamed|anonymous) at [^)]*\)/::unnamed/; /^ +[0-9]* \| /p' \
    "$work/parsed" | awk -F ' [|] ' '
    $2 ~ /^(struct|union) / { split($2, word, " "); tag = word[2] }
    $2 ~ /^  [^ ]/ {
      count = split($2, word, " ")
      sub(/ [^ ]*$/, "", $2)
      print "member " tag "." word[count] ": " substr($2, 3) " at " $1 + 0
    }
    $2 ~ /^\[sizeof/ && tag != "mps_arena_stats_s" { print "layout " tag ": " $2 }'
}

# What a macro with parameters expands to is its own affair.
macros() {
  sed -En '
    s/ +$//
    s/^#define (\w+)\(([^)]+)\).*/macro \1: takes \2/p
    s/^#define ([^ ]+)/macro \1:/p' "$work/preprocessed" |
    awk '$3 == "takes" { $4 = split($4, each, ",") } { print }'
}

# Puts in front of each such line the header in which its name first appears.
attribute() {
  awk 'NR > FNR { split($2, word, /[^A-Za-z0-9_]/); print home[word[1]], $0; next }
    /^# [0-9]/ { header = $3; gsub(/".*\/|"/, "", header); next }
    {
      for (n = split($0, word, /[^A-Za-z0-9_]+/); n > 0; --n)
        if (!(word[n] in home)) home[word[n]] = header
    }' "$work/preprocessed" -
}

read_headers -fsyntax-only -Xclang -ast-dump \
  -Xclang -fdump-record-layouts-complete >"$work/parsed"
read_headers -E -dD >"$work/preprocessed"
{
  { declarations && layouts && macros; } | grep -E '^\w+ _?(mps|MPS)_' | attribute
  (cd code/include && grep '^#include' ./*.h) | sed 's/^..//; s/:#include/ includes/'
  grep -rhoE --include='*.c' '"(RANGELAND|MPS_TELEMETRY)_[A-Z_]+"' code |
    sed 's/"//g; s/^/environment /'
} | sort -u >"$work/facts"

comm -13 "$work/facts" "$record" | sed 's/^/removed or changed: /' >"$work/broken"
comm -23 "$work/facts" "$record" | sed 's/^/added: /' >"$work/added"
cat "$work/broken" "$work/added"

if [[ -s $work/broken ]]; then
  echo "Programs rely on the record. Put back what has been removed or changed."
  exit 1
elif [[ $mode == record ]]; then
  cat "$work/facts" >"$record"
elif [[ -s $work/added ]]; then
  echo 'Record the additions with "./dev interface".'
  exit 1
fi
