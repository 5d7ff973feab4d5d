# Reads the listings of "gcov --stdout", and prints the line coverage of the
# files below code/. Fails if it is under `least` per cent in all.
#
# A header is listed once for each object that includes it. A line counts as run
# if it ran in any of them.

BEGIN { FS = ":" }

$2 == 0 && $3 == "Source" {
  file = match($4, /(^|\/)code\/[a-z]+\/[a-z0-9]+\.[ch]$/) ? substr($4, RSTART) : ""
  sub(/^\//, "", file)
}

file && $2 + 0 > 0 && $1 !~ /-$/ {
  if (!seen[file, $2]++) {
    ++lines[file]
    ++allLines
  }
  if ($1 ~ /[0-9]/ && !ran[file, $2]++) {
    ++covered[file]
    ++allCovered
  }
}

END {
  worstFirst = "sort -k1,1nr -k3"
  print "missed  covered  file"
  fflush()
  for (file in lines)
    if (covered[file] < lines[file])
      printf "%6d  %6.1f%%  %s\n", lines[file] - covered[file],
        100 * covered[file] / lines[file], file | worstFirst
  close(worstFirst)
  share = allLines ? 100 * allCovered / allLines : 0
  printf "%d of %d lines ran: %.1f%%\n", allCovered, allLines, share
  exit share < least
}
