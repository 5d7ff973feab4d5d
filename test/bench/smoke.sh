#!/bin/sh
# Runs each benchmark workload on Rangeland at a tiny scale, for its self-check.
# Nothing is timed. Run from the top of the build folder.

count=0
plots=$(mktemp -d) || exit 1
trap 'rm -rf "$plots"' EXIT

# expect STATUS COMMAND...
expect() {
  wanted=$1
  shift
  count=$((count + 1))
  output=$("$@" 2>&1)
  status=$?
  if [ "$status" -eq "$wanted" ]; then
    echo "ok $count - $*"
  else
    printf '%s\n' "$output" "exit status $status, not $wanted" | sed 's/^/# /'
    echo "not ok $count - $*"
  fi
}

# prints PATTERN COMMAND...
prints() {
  pattern=$1
  shift
  said=$("$@") && printf '%s\n' "$said" | grep -Eq "$pattern"
}

for workload in trees trees2 young replace table window trie phases gcbench; do
  expect 0 bench/gc-rangeland --scale 0.02 "$workload"
  # A small nursery makes so short a run collect many times.
  expect 0 bench/gc-rangeland --scale 0.01 --nursery 1 "$workload"
  expect 0 bench/gc-rangeland --scale 0.01 --nursery 1 --non-moving "$workload"
  # The verifier finds a store that has no barrier.
  expect 0 bench/gc-barrier --scale 0.01 --nursery 1 "$workload"
  expect 0 env RANGELAND_VERIFY=1 bench/gc-barrier --scale 0.005 --nursery 0.25 "$workload"
done

expect 0 bench/gc-rangeland --scale 0.02 --whole --pause 0.2 table
expect 0 bench/gc-rangeland --scale 0.02 --growth 8 --limit 32 replace
expect 1 bench/gc-rangeland --scale 0.02 --limit 2 replace
expect 1 bench/gc-rangeland --pause -1 table
expect 1 bench/gc-rangeland --divisor 3 table

for workload in small small2 large mvff mvt; do
  expect 0 bench/manual-rangeland --scale 0.005 "$workload"
done

# The driver passes on a workload's verdict.
expect 0 bench/run --runs 2 --scale 0.001 --configs scan,barrier,non-moving table
expect 1 bench/run --runs 1 --scale 0.001 --configs rangeland --with bad=false table

expect 0 prints '^start +rangeland +[0-9.]+ +1.00 +[1-9][0-9]* +1.00$' \
  bench/run --runs 3 --configs rangeland start
expect 0 bench/run --scale 0.01 --configs rangeland plots "$plots"
expect 0 prints '^5$' grep -c '<circle cx="[0-9.]*" cy="[0-9.]*"' "$plots/heap-size.svg"
expect 0 grep -q '>rangeland: [0-9]* stalls' "$plots/stalls.svg"
expect 1 bench/run --scale 0.001 --configs bad --with bad=false plots "$plots"
expect 1 bench/run plots

echo "1..$count"
