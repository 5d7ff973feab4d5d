/* Starts a collector, allocates a little and stops it. Prints the time that
 * took and the resident memory that it added, both measured from inside. */

#include "start/start.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { Cells = 1000 };
enum { Next, Serial, Spare, CellSlots };

static double peakKilobytes;
static double offTheClock; /* the seconds spent in finding that out */

/* This file counts pages one by one. The figure in statm may lag. */
static double residentKilobytes(void)
{
  static const char path[] = "/proc/self/smaps_rollup", field[] = "\nRss:";
  char text[512] = "";
  FILE *file = fopen(path, "re");
  if (file == NULL || fread(text, 1, sizeof text - 1, file) == 0 ||
      fclose(file) != 0)
    Fail("cannot read %s", path);
  const char *found = strstr(text, field);
  if (found == NULL)
    Fail("%s does not give the resident size", path);
  return strtod(found + strlen(field), NULL);
}

static void allocate(Heap *heap)
{
  Object *list = NULL;
  for (uint32_t i = 0; i < Cells; ++i) {
    Value slots[CellSlots] = {Reference(list), Fixnum(i), Reference(NULL)};
    list = HeapRecord(heap, CellSlots, slots);
  }

  double start = Now();
  for (uint32_t i = Cells; i-- > 0; list = list->slot[Next].object)
    VERIFY(ObjectIs(list, KindRecord, CellSlots) &&
           IsFixnum(list->slot[Serial], i));
  peakKilobytes = residentKilobytes();
  offTheClock = Now() - start;
}

int main(int argc, char **argv)
{
  if (argc > 1)
    Fail("usage: %s", argv[0]);

  /* The first readings bring in pages of their own. */
  (void)Now();
  (void)residentKilobytes();

  double before = residentKilobytes();
  double start = Now();
  StartAndStop(allocate);
  double seconds = Now() - start - offTheClock;
  printf("start_ms=%.4f added_kb=%.0f\n", seconds * 1e3,
         peakKilobytes - before);
  return EXIT_SUCCESS;
}
