/* Errors, handlers, escape continuations and dynamic-wind. They all rest on Try
 * and Throw: a throw lands in the innermost Try, whose caller either is the
 * target or tidies up and throws again. */

#include "scheme.h"

#include <setjmp.h>
#include <stdlib.h>

enum { MESSAGE_SIZE = 256, WIPED_WORDS = 8192 };

uintptr_t StackLimit;
const Primitive *CurrentPrimitive;

static jmp_buf *innermostTry;
static Outcome inFlight; /* no root, as nothing allocates during a jump */

/* The abandoned frames still point at whatever filled the heap, and new frames
 * would inherit those words in their gaps and keep it all alive. */
static __attribute__((noinline)) void wipeDeadStack(void)
{
  volatile uintptr_t words[WIPED_WORDS];
  for (size_t i = 0; i < WIPED_WORDS; ++i)
    words[i] = 0;
  (void)words;
}

Outcome Try(Value (*body)(void *data), void *data)
{
  jmp_buf landing;
  jmp_buf *volatile outer = innermostTry;
  Value volatile handlers = Roots[ROOT_HANDLERS];
  if (setjmp(landing) == 0) {
    innermostTry = &landing;
    Value value = body(data);
    inFlight = (Outcome){NULL, value};
  } else if (inFlight.value == Roots[ROOT_OUT_OF_MEMORY]) {
    wipeDeadStack();
  }
  innermostTry = outer;
  Roots[ROOT_HANDLERS] = handlers;
  return inFlight;
}

static Value applyCall(void *data)
{
  const Value *call = data;
  return Apply(call[0], call[1]);
}

Outcome TryApply(Value procedure, Value arguments)
{
  return Try(applyCall, (Value[]){procedure, arguments});
}

void Throw(Outcome outcome)
{
  inFlight = outcome;
  longjmp(*innermostTry, 1);
}

static Value resume(Outcome outcome)
{
  if (outcome.target != NULL)
    Throw(outcome);
  return outcome.value;
}

/* Raising */

static Value makeError(ErrorKind kind, Value message, Value irritants)
{
  return Make(TYPE_ERROR, ARGS(message, irritants, Fixnum(kind), FALSE, FALSE));
}

/* Calls the current handler, with the one outside it installed. */
static Value callHandler(Value raised)
{
  Value handlers = Roots[ROOT_HANDLERS];
  if (handlers == NIL)
    Throw((Outcome){NIL, raised});
  Roots[ROOT_HANDLERS] = Cdr(handlers);
  return Apply(Car(handlers), Cons(raised, NIL));
}

static _Noreturn void raiseForGood(Value raised)
{
  for (;;) {
    callHandler(raised);
    Value message = StringFromUtf8("handler returned from raise of");
    raised = makeError(PLAIN_ERROR, message, Cons(raised, NIL));
  }
}

void FailAt(ErrorKind kind, Value file, Value line, const char *message,
            Args irritants)
{
  Value error = makeError(kind, StringFromUtf8(message), MakeList(irritants));
  error->slot[ERROR_FILE] = file;
  error->slot[ERROR_LINE] = line;
  raiseForGood(error);
}

void Fail(const char *message, Args irritants)
{
  FailAt(PLAIN_ERROR, FALSE, FALSE, message, irritants);
}

void FailPrimitive(const char *problem, Args irritants)
{
  char message[MESSAGE_SIZE];
  snprintf(message, sizeof message, "%s: %s", CurrentPrimitive->name, problem);
  Fail(message, irritants);
}

void FailExpecting(const char *expected, Value found)
{
  char problem[MESSAGE_SIZE / 2];
  snprintf(problem, sizeof problem, "expected %s, not", expected);
  FailPrimitive(problem, ARGS(found));
}

/* There is no room to make these two errors or to run a handler where they
 * happen. They are made in advance, and thrown back to where the handler was
 * installed. */

void OutOfMemory(void)
{
  Throw((Outcome){Roots[ROOT_HANDLERS], Roots[ROOT_OUT_OF_MEMORY]});
}

void TooDeep(void)
{
  Throw((Outcome){Roots[ROOT_HANDLERS], Roots[ROOT_TOO_DEEP]});
}

void InitErrors(void)
{
  Roots[ROOT_OUT_OF_MEMORY] =
      makeError(PLAIN_ERROR, StringFromUtf8("out of memory"), NIL);
  Roots[ROOT_TOO_DEEP] =
      makeError(PLAIN_ERROR, StringFromUtf8("recursion too deep"), NIL);
}

/* Primitives */

static Value expectProcedure(Value value)
{
  if (!IsProcedure(value))
    FailExpecting("a procedure", value);
  return value;
}

static Value withExceptionHandler(Args args)
{
  Value thunk = expectProcedure(args.at[1]);
  Value handlers = Cons(expectProcedure(args.at[0]), Roots[ROOT_HANDLERS]);
  Roots[ROOT_HANDLERS] = handlers;
  Outcome outcome = TryApply(thunk, NIL);
  if (outcome.target == handlers)
    raiseForGood(outcome.value);
  Roots[ROOT_HANDLERS] = Cdr(handlers);
  return resume(outcome);
}

static Value raiseValue(Args args)
{
  raiseForGood(args.at[0]);
}

static Value raiseContinuable(Args args)
{
  Value handlers = Roots[ROOT_HANDLERS];
  Value result = callHandler(args.at[0]);
  Roots[ROOT_HANDLERS] = handlers;
  return result;
}

static Value raiseError(Args args)
{
  Value irritants = MakeList((Args){args.at + 1, args.count - 1});
  raiseForGood(makeError(PLAIN_ERROR, args.at[0], irritants));
}

static Value callWithContinuation(Args args)
{
  Value continuation = Make(TYPE_CONTINUATION, ARGS(TRUE));
  Outcome outcome = TryApply(args.at[0], Cons(continuation, NIL));
  continuation->slot[0] = FALSE;
  return outcome.target == continuation ? outcome.value : resume(outcome);
}

static Value dynamicWind(Args args)
{
  Apply(args.at[0], NIL);
  Outcome outcome = TryApply(args.at[1], NIL);
  Apply(args.at[2], NIL);
  return resume(outcome);
}

static Value exitProgram(Args args)
{
  Value status = args.count > 0 ? args.at[0] : TRUE;
  if (status == TRUE || status == FALSE)
    status = Fixnum(status == TRUE ? EXIT_SUCCESS : EXIT_FAILURE);
  Throw((Outcome){EXITING, Count(ExpectBelow(status, 256))});
}

static Value isError(Args args)
{
  return Boolean(Is(args.at[0], TYPE_ERROR));
}

static Value isErrorOfKind(Value value, ErrorKind kind)
{
  return Boolean(Is(value, TYPE_ERROR) &&
                 value->slot[ERROR_KIND] == Fixnum(kind));
}

static Value isFileError(Args args)
{
  return isErrorOfKind(args.at[0], FILE_ERROR);
}

static Value isReadError(Args args)
{
  return isErrorOfKind(args.at[0], SYNTAX_ERROR);
}

static Value errorMessage(Args args)
{
  return Expect(args.at[0], TYPE_ERROR, "an error")->slot[ERROR_MESSAGE];
}

static Value errorIrritants(Args args)
{
  return Expect(args.at[0], TYPE_ERROR, "an error")->slot[ERROR_IRRITANTS];
}

static Value collectGarbage(Args args)
{
  (void)args;
  wipeDeadStack();
  HeapCollect();
  CloseUnreachableFiles();
  return UNSPECIFIED;
}

const Primitive ControlPrimitives[] = {
    {"with-exception-handler", withExceptionHandler, 2, 2},
    {"raise", raiseValue, 1, 1},
    {"raise-continuable", raiseContinuable, 1, 1},
    {"error", raiseError, 1, ANY},
    {"call/cc", callWithContinuation, 1, 1},
    {"dynamic-wind", dynamicWind, 3, 3},
    {"exit", exitProgram, 0, 1},
    {"error-object?", isError, 1, 1},
    {"file-error?", isFileError, 1, 1},
    {"read-error?", isReadError, 1, 1},
    {"error-object-message", errorMessage, 1, 1},
    {"error-object-irritants", errorIrritants, 1, 1},
    {"collect-garbage", collectGarbage, 0, 0},
    {0},
};
