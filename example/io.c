/* The primitives for input and output. */

#include "scheme.h"

enum { PATH_SIZE = 4096 };

static bool hasState(Value value, unsigned state)
{
  return Is(value, TYPE_PORT) && (PortState(value) & state) == state;
}

static Value inputPort(Args args)
{
  Value port = args.count > 0 ? args.at[0] : Roots[ROOT_STDIN];
  if (!hasState(port, IS_INPUT | IS_OPEN))
    FailExpecting("an open input port", port);
  return port;
}

static Value outputPort(Args args, size_t index)
{
  Value port = args.count > index ? args.at[index] : Roots[ROOT_STDOUT];
  if (!hasState(port, IS_OUTPUT | IS_OPEN))
    FailExpecting("an open output port", port);
  return port;
}

static Value openNamed(Value name, unsigned direction)
{
  char path[PATH_SIZE];
  if (!StringToUtf8(path, sizeof path, Expect(name, TYPE_STRING, "a string")))
    FailExpecting("a file name", name);
  return OpenFile(path, direction);
}

static Value openInputFile(Args args)
{
  return openNamed(args.at[0], IS_INPUT);
}

static Value openOutputFile(Args args)
{
  return openNamed(args.at[0], IS_OUTPUT);
}

static Value openInputString(Args args)
{
  return OpenInputString(Expect(args.at[0], TYPE_STRING, "a string"), FALSE);
}

static Value openOutputString(Args args)
{
  (void)args;
  return OpenOutputString();
}

static Value getOutputString(Args args)
{
  return PortContents(outputPort(args, 0));
}

static Value closePort(Args args)
{
  PortClose(Expect(args.at[0], TYPE_PORT, "a port"));
  return UNSPECIFIED;
}

static Value standardPorts(Args args)
{
  (void)args;
  return MakeList(
      ARGS(Roots[ROOT_STDIN], Roots[ROOT_STDOUT], Roots[ROOT_STDERR]));
}

static Value isInputPort(Args args)
{
  return Boolean(hasState(args.at[0], IS_INPUT));
}

static Value isOutputPort(Args args)
{
  return Boolean(hasState(args.at[0], IS_OUTPUT));
}

static Value readDatum(Args args)
{
  Value line;
  return Read(inputPort(args), &line);
}

static Value readChar(Args args)
{
  return PortGet(inputPort(args));
}

static Value peekChar(Args args)
{
  return PortPeek(inputPort(args));
}

static Value displayValue(Args args)
{
  Print(outputPort(args, 1), args.at[0], DISPLAY);
  return UNSPECIFIED;
}

static Value writeValue(Args args)
{
  Print(outputPort(args, 1), args.at[0], WRITE);
  return UNSPECIFIED;
}

static Value flushOutput(Args args)
{
  PortFlush(outputPort(args, 0));
  return UNSPECIFIED;
}

void Load(Value port, Origin *origin)
{
  origin->file = PortName(port);
  for (;;) {
    CloseUnreachableFiles();
    Value expression = Read(port, &origin->line);
    if (expression == END_OF_FILE)
      break;
    Eval(Analyze(expression, *origin), NIL);
  }
  PortClose(port);
}

static Value load(Args args)
{
  Origin origin = {FALSE, FALSE, false};
  Load(openNamed(args.at[0], IS_INPUT), &origin);
  return UNSPECIFIED;
}

const Primitive IoPrimitives[] = {
    {"open-input-file", openInputFile, 1, 1},
    {"open-output-file", openOutputFile, 1, 1},
    {"open-input-string", openInputString, 1, 1},
    {"open-output-string", openOutputString, 0, 0},
    {"get-output-string", getOutputString, 1, 1},
    {"close-port", closePort, 1, 1},
    {"%standard-ports", standardPorts, 0, 0},
    {"input-port?", isInputPort, 1, 1},
    {"output-port?", isOutputPort, 1, 1},
    {"read", readDatum, 0, 1},
    {"read-char", readChar, 0, 1},
    {"peek-char", peekChar, 0, 1},
    {"display", displayValue, 1, 2},
    {"write", writeValue, 1, 2},
    {"flush-output-port", flushOutput, 0, 1},
    {"load", load, 1, 1},
    {0},
};
