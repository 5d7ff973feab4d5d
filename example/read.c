/* The reader: text to data. */

#include "scheme.h"

#include <string.h>
#include <wctype.h>

/* Tokens that are not data. Only this file sees them. */
#define CLOSE ((Value)0x32)
#define DOT ((Value)0x3a)

const CharacterName CharacterNames[] = {
    {"null", 0},     {"alarm", 7},   {"backspace", 8}, {"tab", 9},
    {"newline", 10}, {"return", 13}, {"escape", 27},   {"space", 32},
    {"delete", 127}, {NULL, 0},
};

static Value readItem(Value port, Value *lineReturn);

static _Noreturn void reject(Value port, Value line, const char *why, Args what)
{
  FailAt(SYNTAX_ERROR, PortName(port), line, why, what);
}

static bool isOneOf(Value character, const char *set)
{
  Char c = CharacterOf(character);
  return IsCharacter(character) && c > 0 && c < 128 && strchr(set, (int)c);
}

static bool isSpace(Value character)
{
  return IsCharacter(character) &&
         (iswspace(CharacterOf(character)) || CharacterOf(character) == 0xa0);
}

static bool isDelimiter(Value character)
{
  return character == END_OF_FILE || isSpace(character) ||
         isOneOf(character, "()[]\";|'`,");
}

bool IsPlainSymbol(Value name)
{
  const String *text = StringOf(name);
  for (size_t i = 0; i < text->length; ++i)
    if (isDelimiter(Character(text->at[i])) || text->at[i] < ' ')
      return false;
  return text->length > 0 && text->at[0] != '#' && !StringIs(name, ".") &&
         ClassifyNumber(name, 10) == NO_NUMBER;
}

static bool accept(Value port, char c)
{
  return PortPeek(port) == Character((Char)c) && PortGet(port);
}

static Value readToken(Value port, Value first)
{
  Value token = OpenOutputString();
  PortPut(token, CharacterOf(first));
  while (!isDelimiter(PortPeek(port)))
    PortPut(token, CharacterOf(PortGet(port)));
  return PortContents(token);
}

/* Reads what must be a datum, for a construct that began on `line`. */
static Value readOperand(Value port, Value line, const char *otherwise)
{
  Value ignored, item = readItem(port, &ignored);
  if (item == END_OF_FILE || item == CLOSE || item == DOT)
    reject(port, line, otherwise, NO_ARGS);
  return item;
}

static Value readList(Value port, Value line)
{
  ListBuilder list = {NIL, NIL};
  Value itemLine;
  for (;;) {
    Value item = readItem(port, &itemLine);
    if (item == DOT) {
      Value dotLine = itemLine;
      Value tail = readOperand(port, dotLine, "nothing follows the dot");
      item = readItem(port, &itemLine);
      if (list.head == NIL || (item != CLOSE && item != END_OF_FILE))
        reject(port, dotLine, "misplaced dot", NO_ARGS);
      ListFinish(&list, tail);
    }
    if (item == CLOSE)
      return list.head;
    if (item == END_OF_FILE)
      reject(port, line, "this list is never closed", NO_ARGS);
    if (list.head == NIL)
      list.head = list.last = Make(TYPE_PAIR, ARGS(item, NIL, line));
    else
      ListAdd(&list, item);
  }
}

static Value readAbbreviation(Value port, Value line, const char *keyword)
{
  Value datum = readOperand(port, line, "nothing follows the quotation mark");
  return Make(TYPE_PAIR, ARGS(Symbol(keyword), Cons(datum, NIL), line));
}

/* Takes a token such as x41. */
static Value characterInHex(Value port, Value token)
{
  const String *text = StringOf(token);
  Value code = ParseNumber(MakeString(text->at + 1, text->length - 1), 16);
  if (text->at[0] != 'x' || !IsFixnum(code) || !IsScalarValue(CountOf(code)))
    reject(port, PortLine(port), "unknown character:", ARGS(token));
  return Character((Char)CountOf(code));
}

static Value readCharacter(Value port, Value line)
{
  Value first = PortGet(port);
  if (first == END_OF_FILE)
    reject(port, line, "nothing follows #\\", NO_ARGS);
  if (isDelimiter(first) || isDelimiter(PortPeek(port)))
    return first;
  Value token = readToken(port, first);
  for (const CharacterName *known = CharacterNames; known->name; ++known)
    if (StringIs(token, known->name))
      return Character(known->c);
  return characterInHex(port, token);
}

/* Reads what follows a backslash. Returns FALSE where that joins two lines. */
static Value readEscape(Value port)
{
  static const char letters[] = "abtnr\"\\|", meanings[] = "\a\b\t\n\r\"\\|";
  Value line = PortLine(port), c = PortGet(port);
  if (isOneOf(c, letters))
    return Character(
        (Char)meanings[strchr(letters, (int)CharacterOf(c)) - letters]);
  if (c == Character('x')) {
    Value meaning = characterInHex(port, readToken(port, c));
    if (accept(port, ';'))
      return meaning;
  }
  while (isOneOf(c, " \t"))
    c = PortGet(port);
  if (c != Character('\n'))
    reject(port, line, "unknown escape after a backslash", NO_ARGS);
  while (isOneOf(PortPeek(port), " \t"))
    PortGet(port);
  return FALSE;
}

static Value readQuoted(Value port, Value line, Value quote)
{
  Value text = OpenOutputString();
  for (Value c = PortGet(port); c != quote; c = PortGet(port)) {
    if (c == END_OF_FILE)
      reject(port, line, "this string is never closed", NO_ARGS);
    if (c == Character('\\'))
      c = readEscape(port);
    if (c != FALSE)
      PortPut(text, CharacterOf(c));
  }
  return PortContents(text);
}

static Value numberIn(Value port, Value line, Value token, unsigned radix)
{
  if (ClassifyNumber(token, radix) == OVERSIZED_INTEGER)
    reject(port, line, "integer too large:", ARGS(token));
  return ParseNumber(token, radix);
}

static Value readAfterHash(Value port, Value line)
{
  if (accept(port, '\\'))
    return readCharacter(port, line);
  if (accept(port, '(')) {
    Value items = readList(port, line);
    if (ListLength(items) == NOT_A_LIST)
      reject(port, line, "misplaced dot", NO_ARGS);
    return ListToVector(items);
  }
  Value token = readToken(port, Character('#'));
  if (StringIs(token, "#t") || StringIs(token, "#true"))
    return TRUE;
  if (StringIs(token, "#f") || StringIs(token, "#false"))
    return FALSE;
  const String *text = StringOf(token);
  if (text->length > 2 && isOneOf(Character(text->at[1]), "bodx")) {
    Char c = text->at[1];
    unsigned radix = c == 'b' ? 2 : c == 'o' ? 8 : c == 'd' ? 10 : 16;
    Value digits = MakeString(text->at + 2, text->length - 2);
    Value number = numberIn(port, line, digits, radix);
    if (number != FALSE)
      return number;
  }
  reject(port, line, "unknown syntax:", ARGS(token));
}

static Value readAtom(Value port, Value line, Value first)
{
  Value token = readToken(port, first);
  if (StringIs(token, "."))
    return DOT;
  Value number = numberIn(port, line, token, 10);
  return number != FALSE ? number : Intern(token);
}

void SkipLine(Value port)
{
  while (PortPeek(port) != END_OF_FILE && PortGet(port) != Character('\n'))
    continue;
}

/* Skips a comment that starts with #, which has been read, if there is one. */
static bool skipHashComment(Value port, Value line)
{
  if (accept(port, ';')) {
    readOperand(port, line, "nothing follows #;");
  } else if (line == Count(1) && accept(port, '!')) {
    SkipLine(port);
  } else if (accept(port, '|')) {
    for (size_t depth = 1; depth > 0;) {
      Value c = PortGet(port);
      if (c == END_OF_FILE)
        reject(port, line, "this comment is never closed", NO_ARGS);
      if (c == Character('|') && accept(port, '#'))
        --depth;
      else if (c == Character('#') && accept(port, '|'))
        ++depth;
    }
  } else {
    return false;
  }
  return true;
}

static Value readItem(Value port, Value *lineReturn)
{
  CheckStack();
  Value line, c;
  do {
    *lineReturn = line = PortLine(port);
    c = PortGet(port);
    if (c == Character(';'))
      SkipLine(port);
  } while (isSpace(c) || c == Character(';') ||
           (c == Character('#') && skipHashComment(port, line)));
  if (c == END_OF_FILE)
    return c;

  switch (CharacterOf(c)) {
  case '(':
  case '[':
    return readList(port, line);
  case ')':
  case ']':
    return CLOSE;
  case '\'':
    return readAbbreviation(port, line, "quote");
  case '`':
    return readAbbreviation(port, line, "quasiquote");
  case ',':
    return readAbbreviation(port, line,
                            accept(port, '@') ? "unquote-splicing" : "unquote");
  case '"':
    return readQuoted(port, line, c);
  case '|':
    return Intern(readQuoted(port, line, c));
  case '#':
    return readAfterHash(port, line);
  default:
    return readAtom(port, line, c);
  }
}

Value Read(Value port, Value *lineReturn)
{
  Value item = readItem(port, lineReturn);
  if (item == CLOSE)
    reject(port, *lineReturn, "this parenthesis closes nothing", NO_ARGS);
  if (item == DOT)
    reject(port, *lineReturn, "misplaced dot", NO_ARGS);
  return item;
}
