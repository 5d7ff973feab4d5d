#include "common/util.h"

#include <pthread.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

void Fail(const char *format, ...)
{
  va_list args;
  (void)fflush(stdout);
  va_start(args, format);
  (void)vfprintf(stderr, format, args);
  va_end(args);
  (void)fputc('\n', stderr);
  _Exit(EXIT_FAILURE); /* other threads may still be running */
}

double Now(void)
{
  struct timespec now;
  if (clock_gettime(CLOCK_MONOTONIC, &now) != 0)
    Fail("cannot read the clock");
  return (double)now.tv_sec + (double)now.tv_nsec * 1e-9;
}

void *NewArray(size_t count, size_t size)
{
  void *array = calloc(count > 0 ? count : 1, size);
  if (array == NULL)
    Fail("out of memory");
  return array;
}

double ParseNumber(const char *option, const char *text, double least,
                   double most)
{
  char *end;
  double number = strtod(text, &end);
  if (end == text || *end != '\0' || !(number >= least && number <= most))
    Fail("%s takes a number from %g to %g, not '%s'", option, least, most,
         text);
  return number;
}

size_t ParseCount(const char *option, const char *text, size_t most)
{
  double count = ParseNumber(option, text, 1, (double)most);
  if (count != (double)(size_t)count)
    Fail("%s takes a whole number, not '%s'", option, text);
  return (size_t)count;
}

double ParseScale(const char *text)
{
  return ParseNumber("--scale", text, 0.001, 100);
}

size_t Scaled(size_t count, double scale)
{
  double scaled = (double)count * scale + 0.5;
  return scaled < 1 ? 1 : (size_t)scaled;
}

static int compareNumbers(const void *left, const void *right)
{
  double a = *(const double *)left, b = *(const double *)right;
  return (a > b) - (a < b);
}

void SortNumbers(double *numbers, size_t count)
{
  if (count > 1)
    qsort(numbers, count, sizeof *numbers, compareNumbers);
}

void RunInThreads(void *(*body)(void *item), void *items, size_t count,
                  size_t itemSize)
{
  pthread_t *threads = NewArray(count, sizeof *threads);
  for (size_t i = 1; i < count; ++i) {
    int error =
        pthread_create(&threads[i], NULL, body, (char *)items + i * itemSize);
    if (error != 0)
      Fail("cannot start a thread: %s", strerror(error));
  }
  body(items);
  for (size_t i = 1; i < count; ++i)
    if (pthread_join(threads[i], NULL) != 0)
      Fail("cannot wait for a thread");
  free(threads);
}
