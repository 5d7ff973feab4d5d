/* The process around the library. */

#include "os/process.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

double OsNow(void)
{
  struct timespec now = {0};
  (void)clock_gettime(CLOCK_MONOTONIC, &now);
  return (double)now.tv_sec + (double)now.tv_nsec * 1e-9;
}

const char *OsSetting(const char *name)
{
  const char *value = secure_getenv(name);
  return value != NULL && *value != '\0' ? value : NULL;
}

void OsWarn(const char *format, ...)
{
  char line[256] = "rangeland: ";
  Size length = strlen(line);
  va_list args;

  va_start(args, format);
  (void)vsnprintf(line + length, sizeof line - length, format, args);
  va_end(args);
  length = strlen(line);
  line[length++] = '\n';
  ssize_t written = write(STDERR_FILENO, line, length);
  UNUSED(written); /* there is nowhere left to report a failure */
}

int OsProcessId(void)
{
  return getpid();
}
