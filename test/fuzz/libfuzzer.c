/* Joins a target to libFuzzer. This stands in for tap.c, since libFuzzer saves
 * an input only if the process aborts. */

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#include "../tap.h"
#include "input.h"
#include "target.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
  InputOpen(data, size, 0);
  TargetRun();
  return 0;
}

void TapFail(const char *file, int line, const char *format, ...)
{
  va_list args;

  va_start(args, format);
  fprintf(stderr, "%s:%d: failed: ", file, line);
  vfprintf(stderr, format, args);
  fputc('\n', stderr);
  va_end(args);
  abort();
}

void TapNote(const char *format, ...)
{
  (void)format;
}
