/* The suite of manual allocation workloads. */

#include "driver/compare.h"

#include <stdio.h>

static const Config configs[] = {
    {.name = "glibc", .program = "manual-glibc", .byDefault = true},
    {.name = "mimalloc", .program = "manual-mimalloc", .byDefault = true},
    {.name = "rangeland",
     .program = "manual-rangeland",
     .hasPools = true,
     .byDefault = true},
    {.name = NULL}};

/* The first Churns of these run on any allocator; the rest name a pool. */
enum { Churns = 3, Workloads = 5 };
static const char *const workloads[] = {"small", "small2", "large",
                                        "mvff",  "mvt",    NULL};

static bool runTable(const Plan *plan, Table table, const char *subject,
                     size_t first, size_t limit)
{
  bool ok = true, headed = false;
  for (size_t i = first; i < limit; ++i) {
    if (!PlanWants(plan, workloads[i]))
      continue;
    if (!headed) {
      char title[128];
      (void)snprintf(title, sizeof title, "%s at scale %g", subject,
                     plan->scale);
      CompareHeading(plan, table, title);
      headed = true;
    }
    Row row;
    if (!Compare(&row, plan, table, workloads[i], PlanCommand, false))
      ok = false;
  }
  return ok;
}

static bool run(const Plan *plan)
{
  bool ok = runTable(plan, TablePlain, "Random replacement", 0, Churns);

  Plan pools = *plan;
  pools.configCount = 0;
  for (size_t i = 0; i < plan->configCount; ++i)
    if (plan->configs[i].hasPools)
      pools.configs[pools.configCount++] = plan->configs[i];
  if (pools.configCount > 0 &&
      !runTable(&pools, TableFragmentation,
                "Pool size over live bytes, with correlated lifetimes", Churns,
                Workloads))
    ok = false;
  return ok;
}

const Suite ManualSuite = {configs, workloads, run, .runs = 3};
