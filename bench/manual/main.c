/* Runs one manual workload on the allocator that it was compiled for. */

#include "common/util.h"
#include "manual/allocator.h"
#include "manual/churn.h"
#include "manual/lifetimes.h"

#include <getopt.h>
#include <stdlib.h>
#include <string.h>

static const Churn churns[] = {
    {"small", 1, 16, 256, 8 * MB, 20000000},
    {"small2", 2, 16, 256, 8 * MB, 20000000},
    {"large", 1, 16, 8 * KB, 200 * MB, 3000000},
};

static void run(const char *name, double scale)
{
  for (size_t i = 0; i < LENGTH(churns); ++i) {
    if (strcmp(name, churns[i].name) == 0) {
      ChurnRun(&churns[i], scale);
      return;
    }
  }
#ifdef ALLOCATOR_HAS_POOLS
  if (strcmp(name, "mvff") == 0 || strcmp(name, "mvt") == 0) {
    LifetimesRun(strcmp(name, "mvt") == 0, scale);
    return;
  }
#endif
  Fail("there is no workload named '%s'", name);
}

static _Noreturn void usage(const char *program)
{
  Fail("usage: %s [--scale X] WORKLOAD", program);
}

int main(int argc, char **argv)
{
  static const struct option known[] = {{"scale", required_argument, NULL, 'x'},
                                        {NULL, 0, NULL, 0}};
  double scale = 1;
  for (int key; (key = getopt_long(argc, argv, "", known, NULL)) != -1;) {
    if (key != 'x')
      usage(argv[0]);
    scale = ParseScale(optarg);
  }
  if (optind != argc - 1)
    usage(argv[0]);
  run(argv[optind], scale);
  return EXIT_SUCCESS;
}
