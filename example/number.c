/* Arithmetic on fixnums and flonums. An exact result that does not fit in a
 * fixnum is an error. */

#include "scheme.h"

#include <math.h>

static Value exact(intptr_t number)
{
  if (number < FIXNUM_MIN || number > FIXNUM_MAX)
    FailPrimitive("integer overflow", NO_ARGS);
  return Fixnum(number);
}

/* A long double holds any fixnum exactly, as a double does not. */
static long double widen(Value number)
{
  if (IsFixnum(number))
    return (long double)FixnumOf(number);
  return FlonumOf(Expect(number, TYPE_FLONUM, "a number"));
}

static double real(Value number)
{
  return (double)widen(number);
}

static bool areFixnums(Value a, Value b)
{
  return IsFixnum(a) && IsFixnum(b);
}

/* The four operations */

static inline Value sum(Value a, Value b)
{
  return areFixnums(a, b) ? exact(FixnumOf(a) + FixnumOf(b))
                          : MakeFlonum(real(a) + real(b));
}

static inline Value difference(Value a, Value b)
{
  return areFixnums(a, b) ? exact(FixnumOf(a) - FixnumOf(b))
                          : MakeFlonum(real(a) - real(b));
}

static inline Value product(Value a, Value b)
{
  intptr_t result;
  if (!areFixnums(a, b))
    return MakeFlonum(real(a) * real(b));
  bool overflows = __builtin_mul_overflow(FixnumOf(a), FixnumOf(b), &result);
  return exact(overflows ? INTPTR_MAX : result);
}

/* There are no fractions: a ratio that is not whole is inexact. */
static Value ratio(Value a, Value b)
{
  if (b == Fixnum(0))
    FailPrimitive("division by zero", NO_ARGS);
  if (areFixnums(a, b) && FixnumOf(a) % FixnumOf(b) == 0)
    return exact(FixnumOf(a) / FixnumOf(b));
  return MakeFlonum(real(a) / real(b));
}

static inline Value fold(Value (*combine)(Value, Value), Value unit, Args args)
{
  size_t i = args.count > 1 ? 1 : 0;
  Value result = args.count > 1 ? args.at[0] : unit;
  for (; i < args.count; ++i)
    result = combine(result, args.at[i]);
  return result;
}

/* Two fixnums are by far the commonest arguments, so they are tried first. */
static inline bool isSimple(Args args)
{
  return args.count == 2 && areFixnums(args.at[0], args.at[1]);
}

static Value add(Args args)
{
  return isSimple(args) ? sum(args.at[0], args.at[1])
                        : fold(sum, Fixnum(0), args);
}

static Value subtract(Args args)
{
  if (isSimple(args))
    return difference(args.at[0], args.at[1]);
  return args.count == 1 ? product(Fixnum(-1), args.at[0])
                         : fold(difference, Fixnum(0), args);
}

static Value multiply(Args args)
{
  return fold(product, Fixnum(1), args);
}

static Value divide(Args args)
{
  return fold(ratio, Fixnum(1), args);
}

/* Comparison */

enum { LESS = 1, SAME = 2, GREATER = 4 };

static Value compareAll(Args args, unsigned accepted)
{
  bool holds = true;
  long double a = widen(args.at[0]);
  for (size_t i = 1; i < args.count; ++i) {
    long double b = widen(args.at[i]);
    unsigned order = a < b ? LESS : a == b ? SAME : a > b ? GREATER : 0;
    holds = holds && (order & accepted) != 0;
    a = b;
  }
  return Boolean(holds);
}

static inline Value compare(Args args, unsigned accepted)
{
  if (!isSimple(args))
    return compareAll(args, accepted);
  intptr_t a = FixnumOf(args.at[0]), b = FixnumOf(args.at[1]);
  return Boolean((accepted & (a < b ? LESS : a == b ? SAME : GREATER)) != 0);
}

static Value same(Args args)
{
  return compare(args, SAME);
}

static Value less(Args args)
{
  return compare(args, LESS);
}

static Value greater(Args args)
{
  return compare(args, GREATER);
}

static Value notGreater(Args args)
{
  return compare(args, LESS | SAME);
}

static Value notLess(Args args)
{
  return compare(args, GREATER | SAME);
}

/* Integer division */

static bool isWhole(Value value)
{
  return IsFixnum(value) ||
         (Is(value, TYPE_FLONUM) && fmod(FlonumOf(value), 1) == 0);
}

static intptr_t integer(Value number)
{
  if (IsFixnum(number))
    return FixnumOf(number);
  if (!isWhole(number))
    FailExpecting("an integer", number);
  if (widen(number) < FIXNUM_MIN || widen(number) > FIXNUM_MAX)
    FailPrimitive("integer overflow", NO_ARGS);
  return (intptr_t)FlonumOf(number);
}

static intptr_t divisor(Value number)
{
  intptr_t result = integer(number);
  if (result == 0)
    FailPrimitive("division by zero", NO_ARGS);
  return result;
}

static Value asExactAs(Args args, intptr_t result)
{
  return isSimple(args) ? exact(result) : MakeFlonum((double)result);
}

static Value quotient(Args args)
{
  return asExactAs(args, integer(args.at[0]) / divisor(args.at[1]));
}

static Value truncatedRemainder(Args args)
{
  return asExactAs(args, integer(args.at[0]) % divisor(args.at[1]));
}

static Value modulo(Args args)
{
  intptr_t b = divisor(args.at[1]), rest = integer(args.at[0]) % b;
  return asExactAs(args, rest != 0 && (rest < 0) != (b < 0) ? rest + b : rest);
}

/* Kinds of number, and conversions */

static Value isNumber(Args args)
{
  return Boolean(IsFixnum(args.at[0]) || Is(args.at[0], TYPE_FLONUM));
}

static Value isInteger(Args args)
{
  return Boolean(isWhole(args.at[0]));
}

static Value isExactInteger(Args args)
{
  return Boolean(IsFixnum(args.at[0]));
}

static Value toExact(Args args)
{
  return Fixnum(integer(args.at[0]));
}

static Value toInexact(Args args)
{
  return MakeFlonum(real(args.at[0]));
}

static unsigned radixOf(Args args)
{
  size_t radix = args.count > 1 ? ExpectBelow(args.at[1], 17) : 10;
  if (radix < 2 || (radix != 10 && Is(args.at[0], TYPE_FLONUM)))
    FailPrimitive("out of range:", ARGS(Count(radix)));
  return (unsigned)radix;
}

static Value numberToString(Args args)
{
  char text[NUMERAL_SIZE];
  if (isNumber(args) == FALSE)
    FailExpecting("a number", args.at[0]);
  FormatNumber(text, args.at[0], radixOf(args));
  return StringFromUtf8(text);
}

static Value stringToNumber(Args args)
{
  Value string = Expect(args.at[0], TYPE_STRING, "a string");
  if (ClassifyNumber(string, radixOf(args)) == OVERSIZED_INTEGER)
    FailPrimitive("integer overflow", NO_ARGS);
  return ParseNumber(string, radixOf(args));
}

/* The C library's functions */

#define ROUNDING(name, function)                            \
  static Value name(Args args)                              \
  {                                                         \
    Value x = args.at[0];                                   \
    return IsFixnum(x) ? x : MakeFlonum(function(real(x))); \
  }

#define INEXACT(name, function)                    \
  static Value name(Args args)                     \
  {                                                \
    return MakeFlonum(function(real(args.at[0]))); \
  }

ROUNDING(roundDown, floor)
ROUNDING(roundUp, ceil)
ROUNDING(roundToEven, nearbyint)
ROUNDING(roundToZero, trunc)
INEXACT(squareRoot, sqrt)
INEXACT(exponential, exp)
INEXACT(logarithm, log)
INEXACT(sine, sin)
INEXACT(cosine, cos)

static Value arcTangent(Args args)
{
  double x = args.count > 1 ? real(args.at[1]) : 1;
  return MakeFlonum(atan2(real(args.at[0]), x));
}

static Value power(Args args)
{
  Value base = args.at[0], result = Fixnum(1);
  if (!isSimple(args) || FixnumOf(args.at[1]) < 0)
    return MakeFlonum(pow(real(base), real(args.at[1])));
  for (size_t exponent = CountOf(args.at[1]); exponent > 0; exponent /= 2) {
    if (exponent % 2 == 1)
      result = product(result, base);
    if (exponent > 1)
      base = product(base, base);
  }
  return result;
}

const Primitive NumberPrimitives[] = {
    {"+", add, 0, ANY},
    {"-", subtract, 1, ANY},
    {"*", multiply, 0, ANY},
    {"/", divide, 1, ANY},
    {"=", same, 1, ANY},
    {"<", less, 1, ANY},
    {">", greater, 1, ANY},
    {"<=", notGreater, 1, ANY},
    {">=", notLess, 1, ANY},
    {"quotient", quotient, 2, 2},
    {"remainder", truncatedRemainder, 2, 2},
    {"modulo", modulo, 2, 2},
    {"number?", isNumber, 1, 1},
    {"integer?", isInteger, 1, 1},
    {"exact-integer?", isExactInteger, 1, 1},
    {"exact", toExact, 1, 1},
    {"inexact", toInexact, 1, 1},
    {"number->string", numberToString, 1, 2},
    {"string->number", stringToNumber, 1, 2},
    {"floor", roundDown, 1, 1},
    {"ceiling", roundUp, 1, 1},
    {"round", roundToEven, 1, 1},
    {"truncate", roundToZero, 1, 1},
    {"sqrt", squareRoot, 1, 1},
    {"exp", exponential, 1, 1},
    {"log", logarithm, 1, 1},
    {"sin", sine, 1, 1},
    {"cos", cosine, 1, 1},
    {"atan", arcTangent, 1, 2},
    {"expt", power, 2, 2},
    {0},
};
