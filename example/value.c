/* Making values and comparing them. */

#include "scheme.h"

#include <string.h>

Value Roots[ROOT_COUNT];

void ListAdd(ListBuilder *list, Value item)
{
  Value pair = Cons(item, NIL);
  ListFinish(list, pair);
  list->last = pair;
}

Value ListFinish(ListBuilder *list, Value tail)
{
  if (list->head == NIL)
    list->head = tail;
  else
    list->last->slot[1] = tail;
  return list->head;
}

/* Follows cdrs to the first value that is no pair, or returns NULL if there is
 * none. A mark left at each power of two is met again only in a cycle. */
static Value listEnd(Value list, size_t *lengthReturn)
{
  Value mark = NULL;
  size_t length = 0;
  for (; Is(list, TYPE_PAIR); list = Cdr(list), ++length) {
    if (list == mark)
      return NULL;
    if ((length & (length - 1)) == 0)
      mark = list;
  }
  *lengthReturn = length;
  return list;
}

size_t ListLength(Value list)
{
  size_t length = 0;
  return listEnd(list, &length) == NIL ? length : NOT_A_LIST;
}

bool IsCircular(Value list)
{
  size_t length;
  return listEnd(list, &length) == NULL;
}

Value ListToVector(Value list)
{
  size_t length = ExpectListLength(list);
  Value vector = MakeVector(length, FALSE);
  for (size_t i = 0; i < length; ++i, list = Cdr(list))
    VectorItems(vector)[i] = Car(list);
  return vector;
}

Value MakeList(Args items)
{
  Value list = NIL;
  for (size_t i = items.count; i > 0; --i)
    list = Cons(items.at[i - 1], list);
  return list;
}

Value MakeVector(size_t length, Value fill)
{
  if (length >= SLOTS_MAX)
    OutOfMemory();
  return HeapMake(SPACE_OBJECTS, TYPE_VECTOR, 1 + length, Count(length),
                  NO_ARGS, fill);
}

Value MakeFlonum(double number)
{
  Value flonum = HeapMakeLeaf(TYPE_FLONUM, sizeof number);
  *(double *)LeafBody(flonum) = number;
  return flonum;
}

/* A symbol holds the global variable of its name, so it is never collected. */
Value Intern(Value name)
{
  Value symbol = TableGet(Roots[ROOT_SYMBOLS], name, FALSE);
  if (symbol == FALSE) {
    Value copy = MakeString(StringOf(name)->at, StringOf(name)->length);
    symbol = Make(TYPE_SYMBOL, ARGS(UNBOUND, copy, Count(StringHash(copy))));
    TableSet(Roots[ROOT_SYMBOLS], copy, symbol);
  }
  return symbol;
}

Value Symbol(const char *name)
{
  return Intern(StringFromUtf8(name));
}

bool IsNamed(Value value, const char *name)
{
  return Is(value, TYPE_SYMBOL) && StringIs(value->slot[SYMBOL_NAME], name);
}

bool IsProcedure(Value value)
{
  return Is(value, TYPE_CLOSURE) || Is(value, TYPE_PRIMITIVE) ||
         Is(value, TYPE_CONTINUATION);
}

bool Eqv(Value a, Value b)
{
  return a == b || (Is(a, TYPE_FLONUM) && Is(b, TYPE_FLONUM) &&
                    memcmp(LeafBody(a), LeafBody(b), sizeof(double)) == 0);
}

bool Equal(Value a, Value b)
{
  CheckStack();
  Value markA = UNBOUND, markB = UNBOUND; /* as in listEnd */
  for (size_t i = 0; a != b && Is(a, TYPE_PAIR) && Is(b, TYPE_PAIR); ++i) {
    if (a == markA && b == markB)
      return true;
    if ((i & (i - 1)) == 0) {
      markA = a;
      markB = b;
    }
    if (!Equal(Car(a), Car(b)))
      return false;
    a = Cdr(a);
    b = Cdr(b);
  }

  if (Eqv(a, b))
    return true;
  if (Is(a, TYPE_STRING) && Is(b, TYPE_STRING))
    return StringCompare(a, b) == 0;
  if (!Is(a, TYPE_VECTOR) || !Is(b, TYPE_VECTOR) ||
      VectorLength(a) != VectorLength(b))
    return false;
  for (size_t i = 0; i < VectorLength(a); ++i)
    if (!Equal(VectorItems(a)[i], VectorItems(b)[i]))
      return false;
  return true;
}
