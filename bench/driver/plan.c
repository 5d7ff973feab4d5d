#include "driver/plan.h"

#include <string.h>

bool PlanWants(const Plan *plan, const char *workload)
{
  for (char *const *name = plan->workloads; *name != NULL; ++name)
    if (strcmp(*name, workload) == 0)
      return true;
  return plan->workloads[0] == NULL;
}

size_t PlanFind(const Plan *plan, const char *name)
{
  size_t i = 0;
  while (i < plan->configCount && strcmp(plan->configs[i].name, name) != 0)
    ++i;
  return i;
}

Command PlanProgram(const Plan *plan, const Config *config)
{
  Command command = {.tracker = config->tracker};
  if (config->program != NULL)
    CommandAdd(&command, "%s/%s", plan->folder, config->program);
  if (config->words != NULL)
    CommandAddWords(&command, config->words);
  return command;
}

Command PlanCommand(const Plan *plan, const Config *config,
                    const char *workload)
{
  Command command = PlanProgram(plan, config);
  CommandAdd(&command, "--scale=%g", plan->scale);
  CommandAdd(&command, "%s", workload);
  return command;
}
