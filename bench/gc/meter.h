/* Stalls as one thread of the program sees them, whatever their cause.
 *
 * A workload reports each unit of its work, and the meter reads the clock once
 * per MeterStride bytes allocated. That much work takes microseconds, so a gap
 * of METER_THRESHOLD between readings is a stall.
 */

#ifndef BENCH_GC_METER_H
#define BENCH_GC_METER_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { MeterStride = 32 * 1024 };
#define METER_THRESHOLD 0.5e-3 /* seconds */

typedef struct Meter {
  size_t unread;      /* bytes allocated since the last reading */
  uint64_t allocated; /* bytes allocated before it */
  double last;        /* when it was taken */
  double *stalls;     /* in seconds */
  size_t count, capacity;
} Meter;

/* Start or resume timing: the time since the last reading was no stall. A
 * workload brackets a long self-check with MeterRead and MeterResume. */
void MeterResume(Meter *meter);

void MeterRead(Meter *meter);

static inline void MeterAllocated(Meter *meter, size_t bytes)
{
  meter->unread += bytes;
  if (meter->unread >= MeterStride)
    MeterRead(meter);
}

/* Move the contents of one meter into another. */
void MeterMerge(Meter *into, Meter *from);

/* Print the figures as the driver reads them, then each stall from the shortest
 * if asked to, and release the meter. */
void MeterFinish(Meter *meter, bool listStalls);

#endif
