#!/bin/sh
# Runs each benchmark workload on Rangeland at a tiny scale, for its self-check.
# Nothing is timed. Run from the top of the build folder.

count=0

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

for workload in trees trees2 young replace table window trie phases gcbench; do
  expect 0 bench/gc-rangeland --scale 0.02 "$workload"
  # A small nursery makes so short a run collect many times.
  expect 0 bench/gc-rangeland --scale 0.01 --nursery 1 "$workload"
  expect 0 bench/gc-rangeland --scale 0.01 --nursery 1 --non-moving "$workload"
done

for workload in small small2 large mvff mvt; do
  expect 0 bench/manual-rangeland --scale 0.005 "$workload"
done

# The driver passes on a workload's verdict.
expect 0 bench/run --runs 2 --scale 0.001 --configs scan,non-moving table
expect 1 bench/run --runs 1 --scale 0.001 --configs rangeland --with bad=false table

echo "1..$count"
