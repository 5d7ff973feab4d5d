/* What the files of the interpreter offer one another. */

#ifndef SCHEME_SCHEME_H
#define SCHEME_SCHEME_H

#include "heap.h"

/* value.c: constructors, symbols and equivalence */

static inline Value Make(Type type, Args slots)
{
  Args rest = {slots.at + 1, slots.count - 1};
  return HeapMake(SPACE_OBJECTS, type, slots.count, slots.at[0], rest, NIL);
}

static inline Value Cons(Value car, Value cdr)
{
  return Make(TYPE_PAIR, ARGS(car, cdr));
}

/* Builds a list from front to back. Starts as {NIL, NIL}. */
typedef struct ListBuilder {
  Value head, last;
} ListBuilder;

#define NOT_A_LIST SIZE_MAX

void ListAdd(ListBuilder *list, Value item);
Value ListFinish(ListBuilder *list, Value tail);
size_t ListLength(Value list); /* NOT_A_LIST if improper or circular */
bool IsCircular(Value list);
Value ListToVector(Value list);
Value MakeList(Args items);
Value MakeVector(size_t length, Value fill);
Value MakeFlonum(double number);
Value Intern(Value name);
Value Symbol(const char *name);
bool IsNamed(Value value, const char *name); /* is it this symbol? */
bool IsProcedure(Value value);
bool Eqv(Value a, Value b);
bool Equal(Value a, Value b);

/* control.c: errors and non-local exits */

typedef enum ErrorKind { PLAIN_ERROR, FILE_ERROR, SYNTAX_ERROR } ErrorKind;

/* How a call ended. The target is NULL if it returned. Otherwise it is where
 * the value is being thrown: a continuation, a list of handlers (NIL, when
 * nothing handles an error) or EXITING. */
typedef struct Outcome {
  Value target, value;
} Outcome;

#define EXITING TRUE

extern uintptr_t StackLimit;
extern const Primitive *CurrentPrimitive; /* named by argument errors */

void InitErrors(void);
Outcome Try(Value (*body)(void *data), void *data);
Outcome TryApply(Value procedure, Value arguments);
_Noreturn void Throw(Outcome outcome);
_Noreturn void Fail(const char *message, Args irritants);
_Noreturn void FailAt(ErrorKind kind, Value file, Value line,
                      const char *message, Args irritants);
_Noreturn void FailPrimitive(const char *problem, Args irritants);
_Noreturn void FailExpecting(const char *expected, Value found);
_Noreturn void TooDeep(void);

/* Every recursive function calls this. */
static inline void CheckStack(void)
{
  if ((uintptr_t)__builtin_frame_address(0) < StackLimit)
    TooDeep();
}

static inline Value Expect(Value value, Type type, const char *expected)
{
  if (!Is(value, type))
    FailExpecting(expected, value);
  return value;
}

/* An integer from 0 up to but excluding `bound`. */
static inline size_t ExpectBelow(Value value, size_t bound)
{
  if (!IsFixnum(value))
    FailExpecting("an exact integer", value);
  if (FixnumOf(value) < 0 || CountOf(value) >= bound)
    FailPrimitive("out of range:", ARGS(value));
  return CountOf(value);
}

static inline size_t ExpectListLength(Value value)
{
  size_t length = ListLength(value);
  if (length == NOT_A_LIST)
    FailExpecting("a list", value);
  return length;
}

typedef struct Span {
  size_t start, end;
} Span;

/* The optional start and end that follow a sequence of this length. */
static inline Span ExpectSpan(Args args, size_t length)
{
  size_t end = args.count > 2 ? ExpectBelow(args.at[2], length + 1) : length;
  return (Span){args.count > 1 ? ExpectBelow(args.at[1], end + 1) : 0, end};
}

/* string.c */

enum { UTF8_MAX = 4 };

Value MakeString(const Char *chars, size_t length); /* blank if chars is NULL */
Value StringFromUtf8(const char *text);
bool StringToUtf8(char *buffer, size_t size, Value string);
bool StringIs(Value string, const char *ascii);
int StringCompare(Value a, Value b);
size_t Utf8Encode(char bytes[UTF8_MAX], Char c);
size_t Utf8Length(unsigned char first);
bool Utf8Decode(Char *charReturn, const char *bytes, size_t length);

/* numeral.c */

enum { NUMERAL_SIZE = 72 };

typedef enum NumeralKind {
  NO_NUMBER,
  INTEGER,
  OVERSIZED_INTEGER,
  DECIMAL
} NumeralKind;

void FormatNumber(char text[NUMERAL_SIZE], Value number, unsigned radix);
NumeralKind ClassifyNumber(Value string, unsigned radix);
Value ParseNumber(Value string, unsigned radix); /* or FALSE */

/* table.c */

typedef enum Equivalence { BY_EQ, BY_EQV, BY_EQUAL } Equivalence;

Value MakeTable(Equivalence equivalence, bool weak);
Value TableGet(Value table, Value key, Value otherwise);
void TableSet(Value table, Value key, Value value);
size_t StringHash(Value string);

/* port.c */

enum { IS_INPUT = 1, IS_OUTPUT = 2, IS_OPEN = 4 }; /* a port's state */

void InitPorts(void);
Value OpenFile(const char *path, unsigned direction);
Value OpenInputString(Value string, Value name);
Value OpenOutputString(void);
Value PortContents(Value port);
unsigned PortState(Value port);
Value PortName(Value port);
Value PortLine(Value port);
Value PortPeek(Value port); /* a character or END_OF_FILE */
Value PortGet(Value port);
void PortPut(Value port, Char c);
void PortPutAscii(Value port, const char *text);
void PortFlush(Value port);
void PortClose(Value port);
void CloseUnreachableFiles(void);

/* read.c and print.c */

/* ABRIDGE writes only so much, and so copes with any depth and with cycles. */
typedef enum Style { DISPLAY, WRITE, ABRIDGE } Style;

typedef struct CharacterName {
  const char *name;
  Char c;
} CharacterName;

extern const CharacterName CharacterNames[];

Value Read(Value port, Value *lineReturn); /* the line on which it starts */
void SkipLine(Value port);
bool IsPlainSymbol(Value name); /* can it be written without bars? */
void Print(Value port, Value value, Style style);
void PrintError(Value port, Value raised, Value file, Value line);

/* analyze.c, quasiquote.c and eval.c */

/* Where an expression came from. In the prelude, a global that is already
 * defined stands for its present value, so programs may redefine any name. */
typedef struct Origin {
  Value file, line;
  bool prelude;
} Origin;

void InitSyntax(void);
Value Analyze(Value expression, Origin origin);
Value ExpandQuasiquote(Value form, Value quote); /* NULL if malformed */
Value Eval(Value node, Value frame);
Value Apply(Value procedure, Value arguments);

/* io.c */

/* Runs each expression in a port, and leaves `origin` at the last. */
void Load(Value port, Origin *origin);

/* toplevel.c */

/* Runs the files, or the REPL if there are none. Returns the exit status. */
int RunTopLevel(char *const *paths, size_t count);

/* Each table of primitives ends with an entry that has no name. */
extern const Primitive ControlPrimitives[], DataPrimitives[], EvalPrimitives[],
    IoPrimitives[], NumberPrimitives[], StringPrimitives[], TablePrimitives[];

/* The text of syntax.scm and library.scm, which the build embeds. */
extern const unsigned char Prelude[];

#endif
