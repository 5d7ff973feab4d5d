/* The outermost Try: start-up, files and the REPL. */

#include "scheme.h"

#include <stdlib.h>
#include <unistd.h>

/* It holds values, so it lives on the stack. */
typedef struct Run {
  Origin origin;    /* of the expression that is running */
  const char *path; /* of the file to run next */
  bool interactive;
  bool reading; /* still set if the reader failed */
  bool finished;
  int status;
} Run;

static void definePrimitives(const Primitive *primitive)
{
  for (; primitive->name != NULL; ++primitive) {
    Value object = HeapMakeLeaf(TYPE_PRIMITIVE, sizeof(Primitive *));
    *(const Primitive **)LeafBody(object) = primitive;
    Symbol(primitive->name)->slot[SYMBOL_VALUE] = object;
  }
}

static Value start(void *data)
{
  (void)data;
  InitErrors();
  InitPorts();
  Roots[ROOT_SYMBOLS] = MakeTable(BY_EQUAL, false);
  definePrimitives(ControlPrimitives);
  definePrimitives(DataPrimitives);
  definePrimitives(EvalPrimitives);
  definePrimitives(IoPrimitives);
  definePrimitives(NumberPrimitives);
  definePrimitives(StringPrimitives);
  definePrimitives(TablePrimitives);
  InitSyntax();
  Origin origin = {FALSE, FALSE, true};
  Value text = StringFromUtf8((const char *)Prelude);
  Load(OpenInputString(text, StringFromUtf8("prelude")), &origin);
  return UNSPECIFIED;
}

static Value runFile(void *data)
{
  Run *run = data;
  run->origin.file = FALSE;
  Load(OpenFile(run->path, IS_INPUT), &run->origin);
  return UNSPECIFIED;
}

static Value readEvalPrint(void *data)
{
  Run *run = data;
  Value in = Roots[ROOT_STDIN], out = Roots[ROOT_STDOUT];
  if (run->reading)
    SkipLine(in);
  if (run->interactive) {
    PortPutAscii(out, "> ");
    PortFlush(out);
  }
  CloseUnreachableFiles();
  run->origin.file = PortName(in);
  run->reading = true;
  Value expression = Read(in, &run->origin.line);
  run->reading = false;
  if (expression == END_OF_FILE) {
    run->finished = true;
    PortPutAscii(out, run->interactive ? "\n" : "");
    return UNSPECIFIED;
  }
  Value value = Eval(Analyze(expression, run->origin), NIL);
  if (value != UNSPECIFIED) {
    Print(out, value, WRITE);
    PortPut(out, '\n');
  }
  return UNSPECIFIED;
}

/* Returns whether the step ran to its end, and reports it if not. */
static bool attempt(Value (*step)(void *), Run *run)
{
  Outcome outcome = Try(step, run);
  if (outcome.target == EXITING) {
    run->status = (int)FixnumOf(outcome.value);
    run->finished = true;
  } else if (outcome.target != NULL) {
    fflush(stdout);
    if (step == start && outcome.value == Roots[ROOT_OUT_OF_MEMORY])
      fputs("scheme: cannot start: the memory limit is too low\n", stderr);
    else
      PrintError(Roots[ROOT_STDERR], outcome.value, run->origin.file,
                 run->origin.line);
    if (step != readEvalPrint || !run->interactive)
      run->status = EXIT_FAILURE;
  }
  return outcome.target == NULL;
}

int RunTopLevel(char *const *paths, size_t count)
{
  Run run = {.origin = {FALSE, FALSE, false},
             .interactive = isatty(STDIN_FILENO)};
  Roots[ROOT_HANDLERS] = NIL;
  bool going = attempt(start, &run);
  for (size_t i = 0; going && i < count; ++i) {
    run.path = paths[i];
    going = attempt(runFile, &run);
  }
  while (going && count == 0 && !run.finished && !ferror(stdout))
    attempt(readEvalPrint, &run);
  return run.status;
}
