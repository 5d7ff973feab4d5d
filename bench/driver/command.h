/* A command line, and running it in a fresh process. */

#ifndef BENCH_DRIVER_COMMAND_H
#define BENCH_DRIVER_COMMAND_H

#include <stdbool.h>
#include <stddef.h>

enum { CommandMostWords = 32 };

typedef struct Command {
  char *words[CommandMostWords + 1]; /* owned, and ending in null */
  size_t count;
  const char *tracker; /* for RANGELAND_TRACKER, or null to leave that alone */
} Command;

typedef struct Outcome {
  double seconds;   /* from before the process starts until it has ended */
  double megabytes; /* peak resident memory */
  char *output;     /* all of its standard output; the caller frees it */
} Outcome;

/* Add one word, formatted as by printf. */
void CommandAdd(Command *command, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

/* Add each of the words that spaces separate. */
void CommandAddWords(Command *command, const char *words);

void CommandFinish(Command *command);

/* Print the command and what went wrong with it, on standard error. */
void CommandComplain(const Command *command, const char *complaint);

/* If the command fails, complains and returns false, with no outcome. */
bool CommandRun(Outcome *outcome, const Command *command);

#endif
