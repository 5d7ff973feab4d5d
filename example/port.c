/* Ports over files and strings. They show finalization: a file that a program
 * drops without closing is closed after the collector finds it unreachable.
 *
 * All input is decoded here. It is UTF-8, with or without a byte-order mark,
 * and a line of a file may end in LF, CRLF or CR. */

#include "scheme.h"

#include <errno.h>
#include <string.h>

enum {
  PORT_STATE,
  PORT_SOURCE,   /* a TYPE_FILE or a string */
  PORT_POSITION, /* characters decoded or stored so far */
  PORT_PEEKED,   /* a character, END_OF_FILE or FALSE */
  PORT_AFTER_CR,
  PORT_NAME,
  PORT_LINE
};

enum { BYTE_ORDER_MARK = 0xfeff, FIRST_CAPACITY = 14, MESSAGE_SIZE = 128 };

static Value makePort(unsigned state, Value source, Value name)
{
  return Make(TYPE_PORT, ARGS(Count(state), source, Count(0), FALSE, FALSE,
                              name, Count(1)));
}

unsigned PortState(Value port)
{
  return (unsigned)CountOf(port->slot[PORT_STATE]);
}

Value PortName(Value port)
{
  return port->slot[PORT_NAME];
}

Value PortLine(Value port)
{
  return port->slot[PORT_LINE];
}

static void increment(Value port, size_t counter)
{
  port->slot[counter] = Count(CountOf(port->slot[counter]) + 1);
}

/* Files */

static FILE **streamIn(Value file)
{
  return (FILE **)LeafBody(file);
}

/* NULL for a string port. */
static FILE *streamOf(Value port)
{
  Value source = port->slot[PORT_SOURCE];
  return Is(source, TYPE_FILE) ? *streamIn(source) : NULL;
}

static Value makeFile(FILE *stream)
{
  Value file = HeapMakeLeaf(TYPE_FILE, sizeof(FILE *));
  *streamIn(file) = stream;
  return file;
}

static bool closeFile(Value file)
{
  FILE *stream = *streamIn(file);
  *streamIn(file) = NULL;
  return stream == NULL || fclose(stream) == 0;
}

void CloseUnreachableFiles(void)
{
  for (Value file = HeapNextFinalized(); file; file = HeapNextFinalized())
    closeFile(file);
}

static _Noreturn void failFile(const char *verb, Value name)
{
  char message[MESSAGE_SIZE];
  snprintf(message, sizeof message, "cannot %s file (%s):", verb,
           strerror(errno));
  FailAt(FILE_ERROR, FALSE, FALSE, message, ARGS(name));
}

/* The collector counts bytes, not descriptors, and will not run just because
 * those are scarce. So running out of them is a reason to ask it. */
static FILE *openStream(const char *path, const char *mode)
{
  CloseUnreachableFiles();
  FILE *stream = fopen(path, mode);
  if (stream == NULL && (errno == EMFILE || errno == ENFILE)) {
    HeapCollect();
    CloseUnreachableFiles();
    stream = fopen(path, mode);
  }
  return stream;
}

Value OpenFile(const char *path, unsigned direction)
{
  /* Whatever can run out of memory comes first, so the stream cannot leak. */
  Value file = makeFile(NULL);
  Value port = makePort(direction | IS_OPEN, file, StringFromUtf8(path));
  HeapFinalize(file);
  FILE *stream = openStream(path, direction == IS_INPUT ? "rb" : "wb");
  if (stream == NULL)
    failFile("open", PortName(port));
  *streamIn(file) = stream;
  return port;
}

void PortFlush(Value port)
{
  if (streamOf(port) != NULL && fflush(streamOf(port)) != 0)
    failFile("write", PortName(port));
}

/* The interpreter itself reports on the standard ports, so they stay open. */
void PortClose(Value port)
{
  if (port == Roots[ROOT_STDIN] || port == Roots[ROOT_STDOUT] ||
      port == Roots[ROOT_STDERR])
    return;
  port->slot[PORT_STATE] = Count(PortState(port) & ~(unsigned)IS_OPEN);
  if (streamOf(port) != NULL && !closeFile(port->slot[PORT_SOURCE]))
    failFile("write", PortName(port));
}

void InitPorts(void)
{
  Roots[ROOT_STDIN] =
      makePort(IS_INPUT | IS_OPEN, makeFile(stdin), StringFromUtf8("stdin"));
  Roots[ROOT_STDOUT] =
      makePort(IS_OUTPUT | IS_OPEN, makeFile(stdout), StringFromUtf8("stdout"));
  Roots[ROOT_STDERR] =
      makePort(IS_OUTPUT | IS_OPEN, makeFile(stderr), StringFromUtf8("stderr"));
}

/* Input */

Value OpenInputString(Value string, Value name)
{
  return makePort(IS_INPUT | IS_OPEN, string, name);
}

/* The rest of the input cannot be trusted either, so it ends here. */
static _Noreturn void failEncoding(Value port, const char *message)
{
  port->slot[PORT_PEEKED] = END_OF_FILE;
  FailAt(SYNTAX_ERROR, PortName(port), PortLine(port), message, NO_ARGS);
}

static Value decode(Value port)
{
  FILE *stream = streamOf(port);
  int first = getc(stream);
  if (first == EOF) {
    port->slot[PORT_PEEKED] = END_OF_FILE;
    if (ferror(stream))
      failFile("read", PortName(port));
    return END_OF_FILE;
  }
  if (first == 0 || (first >= 0xfe && port->slot[PORT_POSITION] == Count(0)))
    failEncoding(port, "this looks like UTF-16 or UTF-32; save it as UTF-8");

  char bytes[UTF8_MAX] = {(char)first};
  size_t length = Utf8Length((unsigned char)first);
  Char c;
  if (fread(bytes + 1, 1, length - 1, stream) != length - 1 ||
      !Utf8Decode(&c, bytes, length))
    failEncoding(port, "this text is not UTF-8; save it as UTF-8");
  increment(port, PORT_POSITION);
  return Character(c);
}

static Value nextInFile(Value port)
{
  Value c = decode(port);
  if (c == Character(BYTE_ORDER_MARK) && port->slot[PORT_POSITION] == Count(1))
    c = decode(port);
  if (c == Character('\n') && port->slot[PORT_AFTER_CR] == TRUE)
    c = decode(port);
  port->slot[PORT_AFTER_CR] = Boolean(c == Character('\r'));
  return c == Character('\r') ? Character('\n') : c;
}

static Value nextInString(Value port)
{
  const String *string = StringOf(port->slot[PORT_SOURCE]);
  size_t position = CountOf(port->slot[PORT_POSITION]);
  if (position == string->length)
    return END_OF_FILE;
  increment(port, PORT_POSITION);
  return Character(string->at[position]);
}

Value PortPeek(Value port)
{
  if (port->slot[PORT_PEEKED] == FALSE) {
    Value c = streamOf(port) != NULL ? nextInFile(port) : nextInString(port);
    port->slot[PORT_PEEKED] = c;
  }
  return port->slot[PORT_PEEKED];
}

Value PortGet(Value port)
{
  Value c = PortPeek(port);
  if (c != END_OF_FILE)
    port->slot[PORT_PEEKED] = FALSE;
  if (c == Character('\n'))
    increment(port, PORT_LINE);
  return c;
}

/* Output. Writing to a file never allocates. */

Value OpenOutputString(void)
{
  return makePort(IS_OUTPUT | IS_OPEN, MakeString(NULL, FIRST_CAPACITY), FALSE);
}

Value PortContents(Value port)
{
  Value source = port->slot[PORT_SOURCE];
  if (!Is(source, TYPE_STRING))
    FailExpecting("a string port", port);
  return MakeString(StringOf(source)->at, CountOf(port->slot[PORT_POSITION]));
}

void PortPut(Value port, Char c)
{
  FILE *stream = streamOf(port);
  if (stream != NULL) {
    char bytes[UTF8_MAX];
    size_t length = Utf8Encode(bytes, c);
    if (fwrite(bytes, 1, length, stream) != length && stream != stderr)
      failFile("write", PortName(port));
    return;
  }
  Value buffer = port->slot[PORT_SOURCE];
  size_t position = CountOf(port->slot[PORT_POSITION]);
  if (position == StringOf(buffer)->length) {
    Value larger = MakeString(NULL, 2 * position);
    memcpy(StringOf(larger)->at, StringOf(buffer)->at, position * sizeof(Char));
    port->slot[PORT_SOURCE] = buffer = larger;
  }
  StringOf(buffer)->at[position] = c;
  increment(port, PORT_POSITION);
}

void PortPutAscii(Value port, const char *text)
{
  for (; *text != '\0'; ++text)
    PortPut(port, (unsigned char)*text);
}
