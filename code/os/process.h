/* The process around the library: its clock, environment and identity. */

#ifndef OS_PROCESS_H
#define OS_PROCESS_H

#include "base/types.h"

/* Seconds since some fixed moment. */
double OsNow(void);

/* An environment variable, or NULL if it is unset or empty, or if the program
 * is privileged and cannot trust it. */
const char *OsSetting(const char *name);

/* Prints a line on standard error. It takes no lock, so it is safe while other
 * threads are stopped. */
void OsWarn(const char *format, ...) __attribute__((format(printf, 1, 2)));

/* Changes in the child of a fork, however the fork was made. */
int OsProcessId(void);

#endif
