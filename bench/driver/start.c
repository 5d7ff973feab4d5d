/* The suite that compares the cost of starting a collector. */

#include "driver/compare.h"

static const Config configs[] = {
    {.name = "boehm", .program = "start-boehm", .byDefault = true},
    {.name = "rangeland", .program = "start-rangeland", .byDefault = true},
    {.name = NULL}};

static const char *const workloads[] = {NULL};

static Command bare(const Plan *plan, const Config *config,
                    const char *workload)
{
  (void)workload;
  return PlanProgram(plan, config);
}

static bool run(const Plan *plan)
{
  Row row;
  CompareHeading(plan, TableStart, "Starting, allocating a little, stopping");
  return Compare(&row, plan, TableStart, "start", bare, false);
}

const Suite StartSuite = {configs, workloads, run, .runs = 201};
