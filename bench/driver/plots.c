/* The suite that plots the replace workload: its time against the size of the
 * heap, and its stalls. */

#include "common/util.h"
#include "driver/chart.h"
#include "driver/measure.h"
#include "driver/plan.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

static const Config configs[] = {
    {.name = "boehm", .program = "gc-boehm", .byDefault = true},
    {.name = "rangeland",
     .program = "gc-rangeland",
     .hasPools = true,
     .byDefault = true},
    {.name = NULL}};

static const char *const workloads[] = {NULL};

/* An option, whose value is fixed + scaled * scale; or null for the default. */
typedef struct Setting {
  const char *option;
  double fixed, scaled;
} Setting;

enum { Settings = 5 };

static const Setting boehmSettings[Settings] = {{"--divisor", 8, 0},
                                                {"--divisor", 5, 0},
                                                {NULL, 0, 0},
                                                {"--divisor", 2, 0},
                                                {"--divisor", 1, 0}};

/* A commit limit can only make the heap smaller, and a chain only larger. The
 * workload has 256 MB live. */
static const Setting poolSettings[Settings] = {{"--limit", 8, 352},
                                               {NULL, 0, 0},
                                               {"--growth", 8, 248},
                                               {"--growth", 8, 376},
                                               {"--growth", 8, 504}};

static const Setting *settingOf(const Config *config, size_t index)
{
  return &(config->hasPools ? poolSettings : boehmSettings)[index];
}

static int compareByX(const void *left, const void *right)
{
  double a = ((const Point *)left)->x, b = ((const Point *)right)->x;
  return (a > b) - (a < b);
}

/* Adds a point to each configuration's series. */
static bool measureSetting(Series series[], const Plan *plan, size_t index)
{
  Command commands[PlanMostConfigs] = {0};
  Result results[PlanMostConfigs];
  bool ok = true;

  for (size_t i = 0; i < plan->configCount; ++i) {
    const Setting *setting = settingOf(&plan->configs[i], index);
    commands[i] = PlanCommand(plan, &plan->configs[i], "replace");
    if (setting->option != NULL)
      CommandAdd(&commands[i], "%s=%.0f", setting->option,
                 setting->fixed + setting->scaled * plan->scale);
  }
  Measure(results, commands, plan->configCount, plan->runs, false);
  for (size_t i = 0; i < plan->configCount; ++i) {
    Point point = {results[i].figures[FigureMegabytes],
                   results[i].figures[FigureSeconds],
                   settingOf(&plan->configs[i], index)->option == NULL};
    printf("%-11s %-14s %8.1f MB %8.3f s\n", plan->configs[i].name,
           point.ringed ? "default" : commands[i].words[commands[i].count - 1],
           point.x, point.y);
    series[i].points[series[i].count++] = point;
    ok = ok && results[i].ok;
    CommandFinish(&commands[i]);
  }
  return ok;
}

static bool plotHeapSize(const Plan *plan)
{
  Point points[PlanMostConfigs][Settings];
  Series series[PlanMostConfigs] = {0};

  for (size_t i = 0; i < plan->configCount; ++i) {
    (void)snprintf(series[i].name, sizeof series[i].name, "%s",
                   plan->configs[i].name);
    series[i].points = points[i];
  }
  for (size_t index = 0; index < Settings; ++index)
    if (!measureSetting(series, plan, index))
      return false;
  for (size_t i = 0; i < plan->configCount; ++i)
    qsort(points[i], Settings, sizeof(Point), compareByX);
  ChartWrite(&(Chart){.title = "replace: time against heap size",
                      .xLabel = "Peak resident memory, MB (rings: defaults)",
                      .yLabel = "Time, s",
                      .series = series,
                      .count = plan->configCount},
             plan->output, "heap-size.svg");
  return true;
}

/* The program lists its stalls in order. The caller frees the points. */
static Series readStalls(const char *name, const char *output)
{
  static const char field[] = "stall_ms=";
  Series series = {.points =
                       NewArray(strlen(output) / strlen(field), sizeof(Point))};

  while ((output = strstr(output, field)) != NULL) {
    output += strlen(field);
    series.points[series.count++].x = strtod(output, NULL);
  }
  for (size_t i = 0; i < series.count; ++i)
    series.points[i].y = 100.0 * (double)(i + 1) / (double)series.count;
  (void)snprintf(series.name, sizeof series.name,
                 "%.20s: %zu stalls, longest %.1f ms", name, series.count,
                 series.count > 0 ? series.points[series.count - 1].x : 0);
  return series;
}

static bool plotStalls(const Plan *plan)
{
  Series series[PlanMostConfigs] = {0};
  bool ok = true;

  for (size_t i = 0; ok && i < plan->configCount; ++i) {
    Command command = PlanCommand(plan, &plan->configs[i], "replace");
    Outcome outcome;
    CommandAdd(&command, "--list-stalls");
    ok = CommandRun(&outcome, &command);
    if (ok) {
      series[i] = readStalls(plan->configs[i].name, outcome.output);
      free(outcome.output);
    }
    CommandFinish(&command);
  }
  if (ok)
    ChartWrite(&(Chart){.title = "replace: stalls of 0.5 ms or more",
                        .xLabel = "Length of stall, ms",
                        .yLabel = "Stalls no longer than this, %",
                        .logX = true,
                        .steps = true,
                        .series = series,
                        .count = plan->configCount},
               plan->output, "stalls.svg");
  for (size_t i = 0; i < plan->configCount; ++i)
    free(series[i].points);
  return ok;
}

static bool run(const Plan *plan)
{
  if (mkdir(plan->output, 0777) != 0 && errno != EEXIST)
    Fail("cannot create %s: %s", plan->output, strerror(errno));
  return plotHeapSize(plan) && plotStalls(plan);
}

const Suite PlotsSuite = {configs, workloads, run, .runs = 1};
