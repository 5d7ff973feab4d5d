/* The command line, and the thread that the interpreter runs in. */

#include "scheme.h"

#include <errno.h>
#include <getopt.h>
#include <locale.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define MEGABYTE ((size_t)1 << 20)

/* Scheme recursion is C recursion, so the interpreter has a stack of its own.
 * The margin is for the collector, the C library and reporting the overflow. */
#ifdef __SANITIZE_ADDRESS__
#define STACK_SIZE (64 * MEGABYTE) /* the longest longjmp that it follows */
#else
#define STACK_SIZE (128 * MEGABYTE)
#endif
#define STACK_MARGIN MEGABYTE

enum { EXIT_USAGE = 2 };

static const char usage[] =
    "Usage: scheme [OPTION]... [FILE]...\n"
    "Run each Scheme FILE in turn, or read expressions from standard input.\n"
    "\n"
    "  --limit MB  let the heap use at most MB megabytes\n"
    "              (default: a quarter of the machine's memory)\n"
    "  --stats     print what the collector did, on standard error\n"
    "  --help      print this text\n";

typedef struct Job {
  char *const *paths;
  size_t pathCount;
  size_t limit;
  bool statistics;
  int status;
} Job;

/* A container may allow far less memory than the machine has. */
static size_t defaultLimit(void)
{
  long pages = sysconf(_SC_PHYS_PAGES), pageSize = sysconf(_SC_PAGESIZE);
  size_t memory = pages > 0 ? (size_t)pages * (size_t)pageSize : SIZE_MAX;
  FILE *group = fopen("/sys/fs/cgroup/memory.max", "r");
  if (group != NULL) {
    char line[32];
    size_t most = fgets(line, sizeof line, group) ? strtoul(line, NULL, 10) : 0;
    if (most > 0 && most < memory)
      memory = most;
    fclose(group);
  }
  return memory / 4;
}

/* Returns 0 if the text is no size. */
static size_t parseLimit(const char *text)
{
  if (text[strspn(text, "0123456789")] != '\0')
    return 0;
  size_t megabytes = strtoul(text, NULL, 10);
  return megabytes <= SIZE_MAX / MEGABYTE ? megabytes * MEGABYTE : 0;
}

static void *interpret(void *data)
{
  Job *job = data;
  StackLimit =
      (uintptr_t)__builtin_frame_address(0) - (STACK_SIZE - STACK_MARGIN);
  const char *problem = HeapOpen(job->limit, job->statistics);
  if (problem != NULL) {
    fprintf(stderr, "scheme: cannot start: %s\n", problem);
    return NULL;
  }
  job->status = RunTopLevel(job->paths, job->pathCount);
  if (fflush(NULL) != 0) {
    fprintf(stderr, "scheme: cannot write output: %s\n", strerror(errno));
    job->status = EXIT_FAILURE;
  }
  if (job->statistics)
    HeapPrintStatistics(stderr);
  HeapClose();
  return NULL;
}

static int runOnLargeStack(Job *job)
{
  pthread_attr_t attributes;
  pthread_t thread;
  int error = pthread_attr_init(&attributes);
  if (error == 0) {
    error = pthread_attr_setstacksize(&attributes, STACK_SIZE);
    if (error == 0)
      error = pthread_create(&thread, &attributes, interpret, job);
    pthread_attr_destroy(&attributes);
  }
  if (error == 0)
    error = pthread_join(thread, NULL);
  if (error != 0)
    fprintf(stderr, "scheme: cannot start: %s\n", strerror(error));
  return job->status;
}

int main(int argc, char **argv)
{
  static const struct option options[] = {
      {"limit", required_argument, NULL, 'l'},
      {"stats", no_argument, NULL, 's'},
      {"help", no_argument, NULL, 'h'},
      {0},
  };
  Job job = {.limit = defaultLimit(), .status = EXIT_FAILURE};
  int option;
  while ((option = getopt_long(argc, argv, "h", options, NULL)) != -1) {
    switch (option) {
    case 'l':
      job.limit = parseLimit(optarg);
      if (job.limit != 0)
        break;
      fprintf(stderr, "scheme: --limit takes a number of megabytes, not '%s'\n",
              optarg);
      return EXIT_USAGE;
    case 's':
      job.statistics = true;
      break;
    case 'h':
      fputs(usage, stdout);
      return EXIT_SUCCESS;
    default:
      fputs(usage, stderr);
      return EXIT_USAGE;
    }
  }
  job.paths = &argv[optind];
  job.pathCount = (size_t)(argc - optind);
  setlocale(LC_CTYPE, "C.UTF-8"); /* for the case of letters beyond ASCII */
  return runOnLargeStack(&job);
}
