/* Line charts, written as SVG. */

#ifndef BENCH_DRIVER_CHART_H
#define BENCH_DRIVER_CHART_H

#include <stdbool.h>
#include <stddef.h>

typedef struct Point {
  double x, y;
  bool ringed;
} Point;

typedef struct Series {
  char name[64];
  Point *points; /* in order of x */
  size_t count;
} Series;

typedef struct Chart {
  const char *title, *xLabel, *yLabel;
  bool logX;  /* then every x is positive; otherwise the axis starts at zero */
  bool steps; /* y rises at each x, from zero; otherwise dots are joined */
  const Series *series;
  size_t count;
} Chart;

/* Ends the program if the file cannot be written. */
void ChartWrite(const Chart *chart, const char *folder, const char *name);

#endif
