/* The suite of collected workloads and interpreted programs. */

#include "common/util.h"
#include "driver/compare.h"

#include <dirent.h>
#include <errno.h>
#include <fnmatch.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const Config configs[] = {
    {.name = "boehm",
     .program = "gc-boehm",
     .interpreter = "scheme-boehm",
     .byDefault = true},
    {.name = "rangeland",
     .program = "gc-rangeland",
     .interpreter = "../example/scheme",
     .byDefault = true},
    {.name = "serial", .program = "gc-rangeland", .words = "--serial"},
    {.name = "scan",
     .program = "gc-rangeland",
     .tracker = "scan",
     .interpreter = "../example/scheme"},
    {.name = "barrier", .program = "gc-barrier"},
    {.name = "non-moving",
     .program = "gc-rangeland",
     .words = "--non-moving",
     .versus = "rangeland"},
    {.name = "conservative", .program = "gc-conservative"},
    {.name = NULL}};

/* The means are over the first Kinds of these. */
enum { Kinds = 8, Gcbench = Kinds, Scheme };
static const char *const workloads[] = {"trees",   "trees2", "young", "replace",
                                        "table",   "window", "trie",  "phases",
                                        "gcbench", "scheme", NULL};

static bool runWorkloads(const Plan *plan)
{
  Row rows[Gcbench + 1];
  size_t done = 0;
  bool ok = true;
  for (size_t i = 0; i <= Gcbench; ++i) {
    if (!PlanWants(plan, workloads[i]))
      continue;
    if (done == 0) {
      char title[64];
      (void)snprintf(title, sizeof title, "Collected workloads at scale %g",
                     plan->scale);
      CompareHeading(plan, TableMetered, title);
    }
    if (!Compare(&rows[i], plan, TableMetered, workloads[i], PlanCommand,
                 false))
      ok = false;
    if (++done == Kinds && i == Kinds - 1)
      CompareMeans(plan, rows, Kinds);
  }
  return ok;
}

static Command interpret(const Plan *plan, const Config *config,
                         const char *file)
{
  Command command = {.tracker = config->tracker};
  CommandAdd(&command, "%s/%s", plan->folder, config->interpreter);
  CommandAdd(&command, "%s/%s", plan->programs, file);
  return command;
}

static int isScheme(const struct dirent *entry)
{
  return fnmatch("*.scm", entry->d_name, FNM_PERIOD) == 0;
}

static bool runInterpreter(const Plan *whole)
{
  Plan plan = *whole;
  plan.configCount = 0;
  for (size_t i = 0; i < whole->configCount; ++i)
    if (whole->configs[i].interpreter != NULL)
      plan.configs[plan.configCount++] = whole->configs[i];
  if (plan.configCount == 0) {
    printf("\nNone of these configurations has a Scheme interpreter.\n");
    return true;
  }

  struct dirent **files;
  int count = scandir(plan.programs, &files, isScheme, alphasort);
  if (count <= 0)
    Fail("%s: %s", plan.programs,
         count < 0 ? strerror(errno) : "no .scm files here");
  CompareHeading(&plan, TablePlain, "The example Scheme interpreter");
  bool ok = true;
  for (int i = 0; i < count; ++i) {
    Row row;
    if (!Compare(&row, &plan, TablePlain, files[i]->d_name, interpret, true))
      ok = false;
    free(files[i]);
  }
  free(files);
  return ok;
}

static bool run(const Plan *plan)
{
  bool ok = runWorkloads(plan);
  if (PlanWants(plan, workloads[Scheme]) && !runInterpreter(plan))
    ok = false;
  return ok;
}

const Suite CollectedSuite = {configs, workloads, run, .runs = 3};
