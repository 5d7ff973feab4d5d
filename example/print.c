/* The printer: data to text. It allocates only to fill a string port, so it can
 * report that memory has run out. */

#include "scheme.h"

enum { ABRIDGED_ITEMS = 40 };

typedef struct Printer {
  Value port;
  Style style;
  size_t itemsLeft;
} Printer;

static void print(Printer *printer, Value value);

static void printNumber(Value port, Value number, unsigned radix)
{
  char text[NUMERAL_SIZE];
  FormatNumber(text, number, radix);
  PortPutAscii(port, text);
}

static void writeCharacter(Value port, Char c)
{
  PortPutAscii(port, "#\\");
  for (const CharacterName *known = CharacterNames; known->name; ++known)
    if (known->c == c) {
      PortPutAscii(port, known->name);
      return;
    }
  if (c < ' ') {
    PortPut(port, 'x');
    printNumber(port, Count(c), 16);
  } else {
    PortPut(port, c);
  }
}

static void displayString(Value port, Value string)
{
  for (size_t i = 0; i < StringOf(string)->length; ++i)
    PortPut(port, StringOf(string)->at[i]);
}

static void writeString(Value port, Value string, Char quote)
{
  PortPut(port, quote);
  for (size_t i = 0; i < StringOf(string)->length; ++i) {
    Char c = StringOf(string)->at[i];
    if (c == quote || c == '\\' || c < ' ')
      PortPut(port, '\\');
    if (c == '\n' || c == '\t' || c == '\r') {
      PortPut(port, c == '\n' ? 'n' : c == '\t' ? 't' : 'r');
    } else if (c < ' ') {
      PortPut(port, 'x');
      printNumber(port, Count(c), 16);
      PortPut(port, ';');
    } else {
      PortPut(port, c);
    }
  }
  PortPut(port, quote);
}

/* Prints one item of a sequence, and says whether to go on. */
static bool printItem(Printer *printer, Value item, bool isFirst)
{
  if (!isFirst)
    PortPut(printer->port, ' ');
  if (printer->itemsLeft == 0) {
    PortPutAscii(printer->port, "...");
    return false;
  }
  --printer->itemsLeft;
  print(printer, item);
  return true;
}

static void printList(Printer *printer, Value list)
{
  if (printer->style != ABRIDGE && IsCircular(list))
    Fail("cannot print a circular list", NO_ARGS);
  PortPut(printer->port, '(');
  for (bool isFirst = true; printItem(printer, Car(list), isFirst);) {
    isFirst = false;
    list = Cdr(list);
    if (Is(list, TYPE_PAIR))
      continue;
    if (list != NIL) {
      PortPutAscii(printer->port, " .");
      printItem(printer, list, false);
    }
    break;
  }
  PortPut(printer->port, ')');
}

static void printVector(Printer *printer, Value vector)
{
  PortPutAscii(printer->port, "#(");
  for (size_t i = 0; i < VectorLength(vector); ++i)
    if (!printItem(printer, VectorItems(vector)[i], i == 0))
      break;
  PortPut(printer->port, ')');
}

static void printOpaque(Printer *printer, const char *kind, Value name)
{
  PortPutAscii(printer->port, "#<");
  PortPutAscii(printer->port, kind);
  if (name != FALSE)
    printItem(printer, name, false);
  PortPut(printer->port, '>');
}

static void printObject(Printer *printer, Value object)
{
  Value port = printer->port;
  switch (TypeOf(object)) {
  case TYPE_PAIR:
    printList(printer, object);
    break;
  case TYPE_VECTOR:
    printVector(printer, object);
    break;
  case TYPE_FLONUM:
    printNumber(port, object, 10);
    break;
  case TYPE_STRING:
    if (printer->style == DISPLAY)
      displayString(port, object);
    else
      writeString(port, object, '"');
    break;
  case TYPE_SYMBOL:
    if (printer->style == DISPLAY || IsPlainSymbol(object->slot[SYMBOL_NAME]))
      displayString(port, object->slot[SYMBOL_NAME]);
    else
      writeString(port, object->slot[SYMBOL_NAME], '|');
    break;
  case TYPE_SYNTAX:
    print(printer, object->slot[SYNTAX_NAME]);
    break;
  case TYPE_PRIMITIVE:
    PortPutAscii(port, "#<procedure ");
    PortPutAscii(port, PrimitiveOf(object)->name);
    PortPut(port, '>');
    break;
  case TYPE_CLOSURE:
    printOpaque(printer, "procedure",
                object->slot[CLOSURE_LAMBDA]->slot[LAMBDA_NAME]);
    break;
  case TYPE_RECORD:
    printOpaque(printer, "record", Car(object->slot[0]));
    break;
  case TYPE_ERROR:
    printOpaque(printer, "error", object->slot[ERROR_MESSAGE]);
    break;
  case TYPE_PORT:
    printOpaque(printer, "port", PortName(object));
    break;
  case TYPE_TABLE:
    printOpaque(printer, "hash-table", FALSE);
    break;
  default:
    printOpaque(printer, "continuation", FALSE);
  }
}

static void print(Printer *printer, Value value)
{
  Value port = printer->port;
  CheckStack();
  if (IsObject(value))
    printObject(printer, value);
  else if (IsFixnum(value))
    printNumber(port, value, 10);
  else if (IsCharacter(value) && printer->style == DISPLAY)
    PortPut(port, CharacterOf(value));
  else if (IsCharacter(value))
    writeCharacter(port, CharacterOf(value));
  else if (value == TRUE || value == FALSE)
    PortPutAscii(port, value == TRUE ? "#t" : "#f");
  else if (value == NIL)
    PortPutAscii(port, "()");
  else
    PortPutAscii(port, value == END_OF_FILE ? "#<eof>" : "#<unspecified>");
}

void Print(Value port, Value value, Style style)
{
  Printer printer = {port, style, style == ABRIDGE ? ABRIDGED_ITEMS : SIZE_MAX};
  print(&printer, value);
}

/* The error's own place, if it has one, is used instead of the given one. */
void PrintError(Value port, Value raised, Value file, Value line)
{
  bool isError = Is(raised, TYPE_ERROR);
  if (isError && raised->slot[ERROR_FILE] != FALSE) {
    file = raised->slot[ERROR_FILE];
    line = raised->slot[ERROR_LINE];
  }
  if (file != FALSE) {
    displayString(port, file);
    PortPut(port, ':');
    printNumber(port, line, 10);
    PortPutAscii(port, ": ");
  }

  if (isError) {
    Value message = raised->slot[ERROR_MESSAGE];
    bool isSyntax = raised->slot[ERROR_KIND] == Fixnum(SYNTAX_ERROR);
    PortPutAscii(port, isSyntax ? "syntax error: " : "error: ");
    Print(port, message, Is(message, TYPE_STRING) ? DISPLAY : ABRIDGE);
    Printer printer = {port, ABRIDGE, ABRIDGED_ITEMS};
    Value rest = raised->slot[ERROR_IRRITANTS];
    while (Is(rest, TYPE_PAIR) && printItem(&printer, Car(rest), false))
      rest = Cdr(rest);
  } else {
    PortPutAscii(port, "error: nothing handles ");
    Print(port, raised, ABRIDGE);
  }
  PortPut(port, '\n');
}
