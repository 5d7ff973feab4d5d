/* Strings, characters and symbols. A string is a leaf that holds Unicode scalar
 * values; text outside the interpreter is UTF-8. */

#include "scheme.h"

#include <string.h>
#include <wctype.h>

enum { REPLACEMENT_CHARACTER = 0xfffd };

/* UTF-8 */

size_t Utf8Encode(char bytes[UTF8_MAX], Char c)
{
  static const Char leadingBits[] = {0, 0x00, 0xc0, 0xe0, 0xf0};
  size_t length = c < 0x80 ? 1 : c < 0x800 ? 2 : c < 0x10000 ? 3 : 4;
  for (size_t i = length - 1; i > 0; --i, c >>= 6)
    bytes[i] = (char)(0x80 | (c & 0x3f));
  bytes[0] = (char)(leadingBits[length] | c);
  return length;
}

size_t Utf8Length(unsigned char first)
{
  return first < 0xc0 ? 1 : first < 0xe0 ? 2 : first < 0xf0 ? 3 : 4;
}

/* A sequence is well formed if encoding its meaning gives it back. */
bool Utf8Decode(Char *charReturn, const char *bytes, size_t length)
{
  Char c = (unsigned char)bytes[0] & (length == 1 ? 0x7fU : 0x7fU >> length);
  for (size_t i = 1; i < length; ++i)
    c = c << 6 | ((unsigned char)bytes[i] & 0x3fU);
  char again[UTF8_MAX];
  *charReturn = c;
  return IsScalarValue(c) && Utf8Encode(again, c) == length &&
         memcmp(again, bytes, length) == 0;
}

/* Strings */

Value MakeString(const Char *chars, size_t length)
{
  if (length >= SLOTS_MAX)
    OutOfMemory();
  Value string =
      HeapMakeLeaf(TYPE_STRING, sizeof(String) + length * sizeof(Char));
  StringOf(string)->length = length;
  for (size_t i = 0; i < length; ++i)
    StringOf(string)->at[i] = chars != NULL ? chars[i] : ' ';
  return string;
}

Value StringFromUtf8(const char *text)
{
  size_t size = strlen(text), count = 0;
  Value string = MakeString(NULL, size);
  for (size_t i = 0, length; i < size; i += length) {
    Char c;
    length = Utf8Length((unsigned char)text[i]);
    if (length > size - i || !Utf8Decode(&c, &text[i], length)) {
      c = REPLACEMENT_CHARACTER;
      length = 1;
    }
    StringOf(string)->at[count++] = c;
  }
  StringOf(string)->length = count; /* the header still gives the size */
  return string;
}

/* Fails if the string is too long, or has a null character. */
bool StringToUtf8(char *buffer, size_t size, Value string)
{
  size_t used = 0;
  for (size_t i = 0; i < StringOf(string)->length; ++i) {
    Char c = StringOf(string)->at[i];
    if (c == 0 || size - used <= UTF8_MAX)
      return false;
    used += Utf8Encode(&buffer[used], c);
  }
  buffer[used] = '\0';
  return true;
}

bool StringIs(Value string, const char *ascii)
{
  const String *text = StringOf(string);
  for (size_t i = 0; i < text->length; ++i)
    if (ascii[i] == '\0' || text->at[i] != (unsigned char)ascii[i])
      return false;
  return ascii[text->length] == '\0';
}

int StringCompare(Value a, Value b)
{
  const String *x = StringOf(a), *y = StringOf(b);
  for (size_t i = 0; i < x->length && i < y->length; ++i)
    if (x->at[i] != y->at[i])
      return x->at[i] < y->at[i] ? -1 : 1;
  return (x->length > y->length) - (x->length < y->length);
}

/* Primitives */

static String *expectString(Value value)
{
  return StringOf(Expect(value, TYPE_STRING, "a string"));
}

static Char expectCharacter(Value value)
{
  if (!IsCharacter(value))
    FailExpecting("a character", value);
  return CharacterOf(value);
}

static Value isString(Args args)
{
  return Boolean(Is(args.at[0], TYPE_STRING));
}

static Value makeString(Args args)
{
  size_t length = ExpectBelow(args.at[0], SIZE_MAX);
  Char fill = args.count > 1 ? expectCharacter(args.at[1]) : ' ';
  Value string = MakeString(NULL, length);
  for (size_t i = 0; i < length; ++i)
    StringOf(string)->at[i] = fill;
  return string;
}

static Value stringOfCharacters(Args args)
{
  Value string = MakeString(NULL, args.count);
  for (size_t i = 0; i < args.count; ++i)
    StringOf(string)->at[i] = expectCharacter(args.at[i]);
  return string;
}

static Value stringLength(Args args)
{
  return Count(expectString(args.at[0])->length);
}

static Value stringRef(Args args)
{
  const String *string = expectString(args.at[0]);
  return Character(string->at[ExpectBelow(args.at[1], string->length)]);
}

static Value stringSet(Args args)
{
  String *string = expectString(args.at[0]);
  Char c = expectCharacter(args.at[2]);
  string->at[ExpectBelow(args.at[1], string->length)] = c;
  return UNSPECIFIED;
}

static Value substring(Args args)
{
  const String *string = expectString(args.at[0]);
  Span span = ExpectSpan(args, string->length);
  size_t length = span.end - span.start;
  /* Pointing one past the end of a string would not hold it in place. */
  return MakeString(length > 0 ? &string->at[span.start] : NULL, length);
}

static Value stringAppend(Args args)
{
  size_t length = 0;
  for (size_t i = 0; i < args.count; ++i)
    length += expectString(args.at[i])->length;
  Value result = MakeString(NULL, length);
  Char *next = StringOf(result)->at;
  for (size_t i = 0; i < args.count; ++i) {
    const String *part = StringOf(args.at[i]);
    memcpy(next, part->at, part->length * sizeof(Char));
    next += part->length;
  }
  return result;
}

/* Whether each string compares with the next as -1, 0 or 1. */
static Value ordered(Args args, int order)
{
  bool holds = true;
  for (size_t i = 0; i < args.count; ++i) {
    expectString(args.at[i]);
    if (i > 0 && StringCompare(args.at[i - 1], args.at[i]) != order)
      holds = false;
  }
  return Boolean(holds);
}

static Value stringEqual(Args args)
{
  return ordered(args, 0);
}

static Value stringLess(Args args)
{
  return ordered(args, -1);
}

static Value isSymbol(Args args)
{
  return Boolean(Is(args.at[0], TYPE_SYMBOL));
}

static Value stringToSymbol(Args args)
{
  return Intern(Expect(args.at[0], TYPE_STRING, "a string"));
}

static Value symbolToString(Args args)
{
  Value symbol = Expect(args.at[0], TYPE_SYMBOL, "a symbol");
  const String *name = StringOf(symbol->slot[SYMBOL_NAME]);
  return MakeString(name->at, name->length);
}

/* A symbol that equals no other, for a macro's own variables. */
static Value gensym(Args args)
{
  static size_t made;
  (void)args;
  Value hash = Count(++made);
  return Make(TYPE_SYMBOL, ARGS(UNBOUND, StringFromUtf8("temporary"), hash));
}

static Value isCharacter(Args args)
{
  return Boolean(IsCharacter(args.at[0]));
}

static Value charToInteger(Args args)
{
  return Count(expectCharacter(args.at[0]));
}

static Value integerToChar(Args args)
{
  size_t code = ExpectBelow(args.at[0], SIZE_MAX);
  if (!IsScalarValue(code))
    FailExpecting("a Unicode scalar value", args.at[0]);
  return Character((Char)code);
}

static Value charUpcase(Args args)
{
  return Character(towupper(expectCharacter(args.at[0])));
}

static Value charDowncase(Args args)
{
  return Character(towlower(expectCharacter(args.at[0])));
}

static Value isAlphabetic(Args args)
{
  return Boolean(iswalpha(expectCharacter(args.at[0])));
}

static Value isWhitespace(Args args)
{
  return Boolean(iswspace(expectCharacter(args.at[0])));
}

const Primitive StringPrimitives[] = {
    {"string?", isString, 1, 1},
    {"make-string", makeString, 1, 2},
    {"string", stringOfCharacters, 0, ANY},
    {"string-length", stringLength, 1, 1},
    {"string-ref", stringRef, 2, 2},
    {"string-set!", stringSet, 3, 3},
    {"substring", substring, 2, 3},
    {"string-copy", substring, 1, 3},
    {"string-append", stringAppend, 0, ANY},
    {"string=?", stringEqual, 1, ANY},
    {"string<?", stringLess, 1, ANY},
    {"symbol?", isSymbol, 1, 1},
    {"string->symbol", stringToSymbol, 1, 1},
    {"symbol->string", symbolToString, 1, 1},
    {"gensym", gensym, 0, 0},
    {"char?", isCharacter, 1, 1},
    {"char->integer", charToInteger, 1, 1},
    {"integer->char", integerToChar, 1, 1},
    {"char-upcase", charUpcase, 1, 1},
    {"char-downcase", charDowncase, 1, 1},
    {"char-alphabetic?", isAlphabetic, 1, 1},
    {"char-whitespace?", isWhitespace, 1, 1},
    {0},
};
