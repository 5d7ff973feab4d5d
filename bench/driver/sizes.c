/* The suite that compares very large programs with smaller ones. */

#include "driver/compare.h"

static const Config configs[] = {
    {.name = "tenth",
     .program = "sizes-rangeland",
     .words = "--scale=0.1",
     .byDefault = true},
    {.name = "full", .program = "sizes-rangeland", .byDefault = true},
    {.name = NULL}};

static const char *const workloads[] = {"roots", "pools", "list", "object",
                                        NULL};

static bool run(const Plan *plan)
{
  bool ok = true;
  Row row;

  CompareHeading(plan, TablePlain, "Ten times the size");
  for (const char *const *name = workloads; *name != NULL; ++name)
    if (PlanWants(plan, *name) &&
        !Compare(&row, plan, TablePlain, *name, PlanCommand, false))
      ok = false;
  return ok;
}

const Suite SizesSuite = {configs, workloads, run, .runs = 3};
