#include "gc/meter.h"

#include "common/util.h"

#include <stdio.h>
#include <stdlib.h>

static void meterRecord(Meter *meter, double stall)
{
  if (meter->count == meter->capacity) {
    meter->capacity = 2 * meter->capacity + 256;
    double *grown = realloc(meter->stalls, meter->capacity * sizeof *grown);
    if (grown == NULL)
      Fail("out of memory");
    meter->stalls = grown;
  }
  meter->stalls[meter->count++] = stall;
}

void MeterResume(Meter *meter)
{
  meter->last = Now();
}

void MeterRead(Meter *meter)
{
  double now = Now();
  if (now - meter->last >= METER_THRESHOLD)
    meterRecord(meter, now - meter->last);
  meter->last = now;
  meter->allocated += meter->unread;
  meter->unread = 0;
}

void MeterMerge(Meter *into, Meter *from)
{
  for (size_t i = 0; i < from->count; ++i)
    meterRecord(into, from->stalls[i]);
  into->allocated += from->allocated + from->unread;
  free(from->stalls);
  *from = (Meter){0};
}

/* By nearest rank, from sorted stalls. */
static double meterPercentile(const Meter *meter, size_t percent)
{
  if (meter->count == 0)
    return 0;
  return meter->stalls[(meter->count * percent + 99) / 100 - 1];
}

void MeterFinish(Meter *meter, bool listStalls)
{
  SortNumbers(meter->stalls, meter->count);
  printf("allocated_mb=%.3f stalls=%zu p99_ms=%.3f longest_ms=%.3f\n",
         (double)(meter->allocated + meter->unread) / (double)MB, meter->count,
         meterPercentile(meter, 99) * 1e3, meterPercentile(meter, 100) * 1e3);
  for (size_t i = 0; listStalls && i < meter->count; ++i)
    printf("stall_ms=%.3f\n", meter->stalls[i] * 1e3);
  free(meter->stalls);
  *meter = (Meter){0};
}
