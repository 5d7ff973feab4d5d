#include "driver/command.h"

#include "common/util.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

void CommandAdd(Command *command, const char *format, ...)
{
  if (command->count == CommandMostWords)
    Fail("a command may have at most %d words", CommandMostWords);
  va_list args;
  va_start(args, format);
  int length = vasprintf(&command->words[command->count], format, args);
  va_end(args);
  if (length < 0)
    Fail("out of memory");
  command->words[++command->count] = NULL;
}

void CommandAddWords(Command *command, const char *words)
{
  for (words += strspn(words, " "); *words != '\0';
       words += strspn(words, " ")) {
    size_t length = strcspn(words, " ");
    CommandAdd(command, "%.*s", (int)length, words);
    words += length;
  }
}

void CommandFinish(Command *command)
{
  for (size_t i = 0; i < command->count; ++i)
    free(command->words[i]);
  *command = (Command){0};
}

void CommandComplain(const Command *command, const char *complaint)
{
  (void)fflush(stdout);
  if (command->tracker != NULL)
    (void)fprintf(stderr, "RANGELAND_TRACKER=%s ", command->tracker);
  for (size_t i = 0; i < command->count; ++i)
    (void)fprintf(stderr, "%s%s", i > 0 ? " " : "", command->words[i]);
  (void)fprintf(stderr, ": %s\n", complaint);
}

static _Noreturn void becomeCommand(const Command *command, int ends[2])
{
  if (dup2(ends[1], STDOUT_FILENO) < 0 || close(ends[0]) != 0 ||
      close(ends[1]) != 0 ||
      (command->tracker != NULL &&
       setenv("RANGELAND_TRACKER", command->tracker, 1) != 0))
    Fail("cannot prepare %s: %s", command->words[0], strerror(errno));
  execvp(command->words[0], command->words);
  Fail("cannot run %s: %s", command->words[0], strerror(errno));
}

static char *readAll(int descriptor)
{
  char *text = NULL;
  size_t length = 0;
  FILE *stream = open_memstream(&text, &length);
  if (stream == NULL)
    Fail("out of memory");
  char buffer[BUFSIZ];
  for (ssize_t got; (got = read(descriptor, buffer, sizeof buffer)) != 0;) {
    if (got < 0 && errno != EINTR)
      Fail("cannot read a program's output: %s", strerror(errno));
    if (got > 0 && fwrite(buffer, (size_t)got, 1, stream) != 1)
      Fail("out of memory");
  }
  if (fclose(stream) != 0)
    Fail("out of memory");
  return text;
}

bool CommandRun(Outcome *outcome, const Command *command)
{
  int ends[2];
  if (fflush(stdout) != 0 || pipe(ends) != 0)
    Fail("cannot prepare a process: %s", strerror(errno));
  double start = Now();
  pid_t child = fork();
  if (child < 0)
    Fail("cannot start a process: %s", strerror(errno));
  if (child == 0)
    becomeCommand(command, ends);
  close(ends[1]);
  char *output = readAll(ends[0]);
  close(ends[0]);

  int status;
  struct rusage usage;
  while (wait4(child, &status, 0, &usage) < 0)
    if (errno != EINTR)
      Fail("cannot wait for a process: %s", strerror(errno));
  double seconds = Now() - start;

  if (!WIFEXITED(status) || WEXITSTATUS(status) != 0) {
    CommandComplain(command, WIFSIGNALED(status) ? strsignal(WTERMSIG(status))
                                                 : "failed");
    free(output);
    return false;
  }
  /* Linux gives ru_maxrss in kilobytes. */
  *outcome = (Outcome){seconds, (double)usage.ru_maxrss / 1024, output};
  return true;
}
