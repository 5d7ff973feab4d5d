#include "driver/chart.h"

#include "common/util.h"

#include <errno.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* The edges of the plotting area, in pixels. The legend is below it. */
enum { Width = 520, Left = 56, Right = 496, Top = 40, Bottom = 250 };
enum { LegendTop = Bottom + 58, LegendLine = 18, MostTicks = 7 };

static const char *const colours[] = {"#d55e00", "#0072b2", "#009e73",
                                      "#cc79a7"};

/* On a logarithmic axis, the bounds and the step are exponents of ten. */
typedef struct Axis {
  double least, most, step;
  bool log;
  double from, to; /* in pixels */
} Axis;

typedef struct Canvas {
  FILE *file;
  Axis x, y;
} Canvas;

/* A failure shows in the file's error flag. */
static __attribute__((format(printf, 2, 3))) void put(const Canvas *canvas,
                                                      const char *format, ...)
{
  va_list args;
  va_start(args, format);
  (void)vfprintf(canvas->file, format, args);
  va_end(args);
}

static void putText(const Canvas *canvas, double x, double y,
                    const char *attributes, const char *text)
{
  put(canvas, "<text x=\"%.1f\" y=\"%.1f\" %s>", x, y, attributes);
  for (; *text != '\0'; ++text)
    put(canvas, strchr("<>&", *text) != NULL ? "&#%d;" : "%c", *text);
  put(canvas, "</text>\n");
}

static void putLine(const Canvas *canvas, Point from, Point to,
                    const char *colour, int width)
{
  put(canvas,
      "<path d=\"M%.1f %.1fL%.1f %.1f\" stroke=\"%s\" stroke-width=\"%d\"/>\n",
      from.x, from.y, to.x, to.y, colour, width);
}

/* From zero, in steps of 1, 2 or 5 times a power of ten. */
static Axis linearAxis(double most, double from, double to)
{
  most = most > 0 ? most : 1;
  double rough = most / MostTicks;
  double unit = pow(10, floor(log10(rough)));
  double step = unit * (rough <= 2 * unit ? 2 : rough <= 5 * unit ? 5 : 10);
  return (Axis){0, ceil(most / step) * step, step, false, from, to};
}

static void fitAxes(Canvas *canvas, const Chart *chart)
{
  double leastX = 1, mostX = 0, mostY = 0;
  for (size_t i = 0; i < chart->count; ++i) {
    for (size_t j = 0; j < chart->series[i].count; ++j) {
      Point point = chart->series[i].points[j];
      leastX = fmin(leastX, point.x);
      mostX = fmax(mostX, point.x);
      mostY = fmax(mostY, point.y);
    }
  }
  canvas->y = linearAxis(mostY, Bottom, Top);
  canvas->x = linearAxis(mostX, Left, Right);
  if (chart->logX)
    canvas->x = (Axis){floor(log10(leastX)),
                       ceil(log10(fmax(mostX, 10))),
                       1,
                       true,
                       Left,
                       Right};
}

static double pixel(const Axis *axis, double value)
{
  double along = (axis->log ? log10(value) : value) - axis->least;
  return axis->from +
         (axis->to - axis->from) * along / (axis->most - axis->least);
}

static void putGrid(const Canvas *canvas, const Axis *axis)
{
  long ticks = lround((axis->most - axis->least) / axis->step);
  for (long i = 0; i <= ticks; ++i) {
    double tick = axis->least + (double)i * axis->step;
    double value = axis->log ? pow(10, tick) : tick;
    double at = pixel(axis, value);
    const char *colour = i == 0 ? "#555" : "#ddd";
    char label[32];
    (void)snprintf(label, sizeof label, "%g", value);
    if (axis == &canvas->x) {
      putLine(canvas, (Point){.x = at, .y = Top}, (Point){.x = at, .y = Bottom},
              colour, 1);
      putText(canvas, at, Bottom + 16, "text-anchor=\"middle\"", label);
    } else {
      putLine(canvas, (Point){.x = Left, .y = at}, (Point){.x = Right, .y = at},
              colour, 1);
      putText(canvas, Left - 6, at + 4, "text-anchor=\"end\"", label);
    }
  }
}

static void putSeries(const Canvas *canvas, const Series *series, bool steps,
                      const char *colour)
{
  if (series->count == 0)
    return;
  put(canvas,
      "<path fill=\"none\" stroke=\"%s\" stroke-width=\"2\" d=\"M%.1f %.1f",
      colour, pixel(&canvas->x, series->points[0].x),
      pixel(&canvas->y, steps ? 0 : series->points[0].y));
  for (size_t i = 0; i < series->count; ++i)
    put(canvas, steps ? "H%.1fV%.1f" : "L%.1f %.1f",
        pixel(&canvas->x, series->points[i].x),
        pixel(&canvas->y, series->points[i].y));
  put(canvas, "\"/>\n");
  for (size_t i = 0; !steps && i < series->count; ++i) {
    Point point = series->points[i];
    put(canvas,
        "<circle cx=\"%.1f\" cy=\"%.1f\" r=\"%d\" fill=\"%s\" stroke=\"%s\" "
        "stroke-width=\"2\"/>\n",
        pixel(&canvas->x, point.x), pixel(&canvas->y, point.y),
        point.ringed ? 5 : 2, point.ringed ? "white" : colour, colour);
  }
}

static void putChart(const Canvas *canvas, const Chart *chart)
{
  size_t height = LegendTop + LegendLine * chart->count;
  put(canvas,
      "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"%d\" height=\"%zu\" "
      "viewBox=\"0 0 %d %zu\" font-family=\"sans-serif\" font-size=\"12\">\n"
      "<rect width=\"%d\" height=\"%zu\" fill=\"white\"/>\n",
      Width, height, Width, height, Width, height);
  putText(canvas, Left, Top - 16, "font-weight=\"bold\"", chart->title);
  putText(canvas, (Left + Right) / 2.0, Bottom + 36, "text-anchor=\"middle\"",
          chart->xLabel);
  putText(canvas, -(Top + Bottom) / 2.0, 18,
          "text-anchor=\"middle\" transform=\"rotate(-90)\"", chart->yLabel);
  putGrid(canvas, &canvas->x);
  putGrid(canvas, &canvas->y);
  for (size_t i = 0; i < chart->count; ++i) {
    const char *colour = colours[i % LENGTH(colours)];
    double y = (double)(LegendTop + LegendLine * i);
    putSeries(canvas, &chart->series[i], chart->steps, colour);
    putLine(canvas, (Point){.x = Left, .y = y}, (Point){.x = Left + 24, .y = y},
            colour, 2);
    putText(canvas, Left + 32, y + 4, "text-anchor=\"start\"",
            chart->series[i].name);
  }
  put(canvas, "</svg>\n");
}

void ChartWrite(const Chart *chart, const char *folder, const char *name)
{
  char *path;
  if (asprintf(&path, "%s/%s", folder, name) < 0)
    Fail("out of memory");
  Canvas canvas = {.file = fopen(path, "we")};
  if (canvas.file == NULL)
    Fail("cannot create %s: %s", path, strerror(errno));
  fitAxes(&canvas, chart);
  putChart(&canvas, chart);
  if (ferror(canvas.file) || fclose(canvas.file) != 0)
    Fail("cannot write %s: %s", path, strerror(errno));
  printf("Wrote %s\n", path);
  free(path);
}
