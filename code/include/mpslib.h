/* The plinth: services of the host that a client may replace, by defining
 * functions with these names. A replacement must not call into an arena or
 * touch collected memory. */

#ifndef mpslib_h
#define mpslib_h

#include "mps.h"

_mps_PUBLIC_BEGIN

/* Reports a failed assertion. The library aborts if this returns. */
void mps_lib_assert_fail(const char *file, unsigned line, const char *message);

/* Sets the function that the library's own mps_lib_assert_fail calls, and
 * returns the last one. The first prints its arguments to stderr and aborts;
 * a null handler restores it. */
typedef void (*mps_lib_assert_fail_t)(const char *file, unsigned line,
                                      const char *message);
mps_lib_assert_fail_t
mps_lib_assert_fail_install(mps_lib_assert_fail_t handler);

/* Output, as in <stdio.h>. In the library's own plinth a stream is a FILE. */
typedef struct mps_lib_stream_s mps_lib_FILE;

int mps_lib_fputc(int c, mps_lib_FILE *stream);
int mps_lib_fputs(const char *string, mps_lib_FILE *stream);
mps_lib_FILE *mps_lib_get_stdout(void);
mps_lib_FILE *mps_lib_get_stderr(void);
int mps_lib_get_EOF(void);

#define mps_lib_stdout (mps_lib_get_stdout())
#define mps_lib_stderr (mps_lib_get_stderr())
#define mps_lib_EOF (mps_lib_get_EOF())

/* As in <string.h>. */
int mps_lib_memcmp(const void *a, const void *b, size_t size);
void *mps_lib_memcpy(void *to, const void *from, size_t size);
void *mps_lib_memset(void *to, int byte, size_t size);

/* The clock that stamps messages: by default, the process's processor time. */
mps_clock_t mps_clock(void);
mps_clock_t mps_clocks_per_sec(void);

/* The telemetry categories that MPS_TELEMETRY_CONTROL selects in the
 * environment, as a bit set. It holds a number, or names such as "arena pool"
 * or "all". */
unsigned long mps_lib_telemetry_control(void);

_mps_PUBLIC_END

#endif
