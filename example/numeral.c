/* Numbers as text. */

#include "scheme.h"

#include <errno.h>
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { LONGEST_NUMERAL = 1024 };

static const char digits[] = "0123456789abcdef";

static void formatInteger(char *text, intptr_t number, unsigned radix)
{
  uintptr_t magnitude = (uintptr_t)(number < 0 ? -number : number);
  if (number < 0)
    *text++ = '-';
  for (uintptr_t rest = magnitude; rest >= radix; rest /= radix)
    ++text;
  text[1] = '\0';
  for (; magnitude >= radix; magnitude /= radix)
    *text-- = digits[magnitude % radix];
  *text = digits[magnitude];
}

/* Uses 15 digits, or more if it takes more to read back the same. */
static void formatFlonum(char text[NUMERAL_SIZE], double number)
{
  if (!isfinite(number)) {
    const char *name = isnan(number) ? "+nan" : number > 0 ? "+inf" : "-inf";
    snprintf(text, NUMERAL_SIZE, "%s.0", name);
    return;
  }
  for (int precision = 15; precision <= 17; ++precision) {
    snprintf(text, NUMERAL_SIZE, "%.*g", precision, number);
    if (strtod(text, NULL) == number)
      break;
  }
  if (strpbrk(text, ".e") == NULL)
    memcpy(text + strlen(text), ".0", sizeof ".0");
}

void FormatNumber(char text[NUMERAL_SIZE], Value number, unsigned radix)
{
  if (IsFixnum(number))
    formatInteger(text, FixnumOf(number), radix);
  else
    formatFlonum(text, FlonumOf(number));
}

typedef struct Numeral {
  NumeralKind kind;
  intmax_t integer;
  double decimal;
} Numeral;

static bool consistsOf(const char *text, const char *set)
{
  return *text != '\0' && text[strspn(text, set)] == '\0';
}

/* The C library does the conversions, but it accepts more than Scheme does. */
static Numeral parse(Value string, unsigned radix)
{
  char text[LONGEST_NUMERAL], *end;
  if (!StringToUtf8(text, sizeof text, string))
    return (Numeral){.kind = NO_NUMBER};

  if (consistsOf(text, "+-0123456789abcdefABCDEF")) {
    errno = 0;
    intmax_t integer = strtoimax(text, &end, (int)radix);
    bool fits = errno == 0 && integer >= FIXNUM_MIN && integer <= FIXNUM_MAX;
    if (*end == '\0')
      return (Numeral){fits ? INTEGER : OVERSIZED_INTEGER, integer, 0};
  }
  if (radix == 10 && consistsOf(text, "+-.0123456789eE")) {
    double decimal = strtod(text, &end);
    if (*end == '\0')
      return (Numeral){DECIMAL, 0, decimal};
  }
  if (strcmp(text, "+inf.0") == 0 || strcmp(text, "-inf.0") == 0 ||
      strcmp(text, "+nan.0") == 0)
    return (Numeral){DECIMAL, 0, strtod(text, NULL)};
  return (Numeral){.kind = NO_NUMBER};
}

NumeralKind ClassifyNumber(Value string, unsigned radix)
{
  return parse(string, radix).kind;
}

Value ParseNumber(Value string, unsigned radix)
{
  Numeral numeral = parse(string, radix);
  if (numeral.kind == INTEGER)
    return Fixnum(numeral.integer);
  return numeral.kind == DECIMAL ? MakeFlonum(numeral.decimal) : FALSE;
}
