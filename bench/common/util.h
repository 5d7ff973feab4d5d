/* What every benchmark program needs: failure, a clock, memory for its own
 * records, numeric options and threads. */

#ifndef BENCH_COMMON_UTIL_H
#define BENCH_COMMON_UTIL_H

#include <stddef.h>

#define LENGTH(array) (sizeof(array) / sizeof((array)[0]))
#define KB ((size_t)1 << 10)
#define MB ((size_t)1 << 20)

/* Print a message and exit with a failure status. */
_Noreturn void Fail(const char *format, ...)
    __attribute__((format(printf, 1, 2)));

/* A workload's check of its own data. Never compiled out. */
#define VERIFY(condition)             \
  (__builtin_expect(!!(condition), 1) \
       ? (void)0                      \
       : Fail("%s:%d: self-check failed: %s", __FILE__, __LINE__, #condition))

/* Seconds on the monotonic clock. */
double Now(void);

/* A zeroed array from malloc's heap, which no collector scans. */
void *NewArray(size_t count, size_t size);

/* The value of an option, which must lie in [least, most]. */
double ParseNumber(const char *option, const char *text, double least,
                   double most);

/* The value of an option, which must be a whole number from 1 to most. */
size_t ParseCount(const char *option, const char *text, size_t most);

/* The value of --scale. */
double ParseScale(const char *text);

/* count * scale, rounded, and at least 1. */
size_t Scaled(size_t count, double scale);

void SortNumbers(double *numbers, size_t count);

/* Call body on each of the count items, all at once, and wait for them. The
 * first call is made in this thread, so a count of 1 starts no thread. */
void RunInThreads(void *(*body)(void *item), void *items, size_t count,
                  size_t itemSize);

#endif
