/* The primitives for pairs, vectors and records. */

#include "scheme.h"

static Value isEq(Args args)
{
  return Boolean(args.at[0] == args.at[1]);
}

static Value isEqv(Args args)
{
  return Boolean(Eqv(args.at[0], args.at[1]));
}

static Value isEqual(Args args)
{
  return Boolean(Equal(args.at[0], args.at[1]));
}

static Value isFalse(Args args)
{
  return Boolean(args.at[0] == FALSE);
}

static Value isProcedure(Args args)
{
  return Boolean(IsProcedure(args.at[0]));
}

/* Pairs and lists */

static Value expectPair(Value value)
{
  return Expect(value, TYPE_PAIR, "a pair");
}

static Value isPair(Args args)
{
  return Boolean(Is(args.at[0], TYPE_PAIR));
}

static Value isNull(Args args)
{
  return Boolean(args.at[0] == NIL);
}

static Value isList(Args args)
{
  return Boolean(ListLength(args.at[0]) != NOT_A_LIST);
}

static Value cons(Args args)
{
  return Cons(args.at[0], args.at[1]);
}

static Value car(Args args)
{
  return Car(expectPair(args.at[0]));
}

static Value cdr(Args args)
{
  return Cdr(expectPair(args.at[0]));
}

static Value setCar(Args args)
{
  expectPair(args.at[0])->slot[0] = args.at[1];
  return UNSPECIFIED;
}

static Value setCdr(Args args)
{
  expectPair(args.at[0])->slot[1] = args.at[1];
  return UNSPECIFIED;
}

static Value length(Args args)
{
  return Count(ExpectListLength(args.at[0]));
}

static Value reverse(Args args)
{
  Value result = NIL;
  ExpectListLength(args.at[0]);
  for (Value rest = args.at[0]; rest != NIL; rest = Cdr(rest))
    result = Cons(Car(rest), result);
  return result;
}

static Value append(Args args)
{
  ListBuilder result = {NIL, NIL};
  for (size_t i = 0; i + 1 < args.count; ++i) {
    ExpectListLength(args.at[i]);
    for (Value rest = args.at[i]; rest != NIL; rest = Cdr(rest))
      ListAdd(&result, Car(rest));
  }
  return ListFinish(&result, args.count > 0 ? args.at[args.count - 1] : NIL);
}

/* Vectors */

static Value expectVector(Value value)
{
  return Expect(value, TYPE_VECTOR, "a vector");
}

static Value *vectorItem(Args args)
{
  Value vector = expectVector(args.at[0]);
  return &VectorItems(vector)[ExpectBelow(args.at[1], VectorLength(vector))];
}

static Value isVector(Args args)
{
  return Boolean(Is(args.at[0], TYPE_VECTOR));
}

static Value makeVector(Args args)
{
  return MakeVector(ExpectBelow(args.at[0], SIZE_MAX),
                    args.count > 1 ? args.at[1] : FALSE);
}

static Value vectorOfItems(Args args)
{
  return HeapMake(SPACE_OBJECTS, TYPE_VECTOR, 1 + args.count, Count(args.count),
                  args, NIL);
}

static Value vectorLength(Args args)
{
  return Count(VectorLength(expectVector(args.at[0])));
}

static Value vectorRef(Args args)
{
  return *vectorItem(args);
}

static Value vectorSet(Args args)
{
  *vectorItem(args) = args.at[2];
  return UNSPECIFIED;
}

static Value listToVector(Args args)
{
  return ListToVector(args.at[0]);
}

static Value vectorToList(Args args)
{
  Value vector = expectVector(args.at[0]);
  Span span = ExpectSpan(args, VectorLength(vector));
  return MakeList(
      (Args){VectorItems(vector) + span.start, span.end - span.start});
}

/* Records, for define-record-type. Each of these takes the record type first,
 * which is a pair whose car is its name. */

static Value makeRecord(Args args)
{
  expectPair(args.at[0]);
  return Make(TYPE_RECORD, args);
}

static Value isRecord(Args args)
{
  return Boolean(Is(args.at[1], TYPE_RECORD) &&
                 args.at[1]->slot[0] == args.at[0]);
}

static Value *recordField(Args args)
{
  Value record = args.at[1];
  if (isRecord(args) == FALSE)
    Fail("not a record of type", ARGS(Car(expectPair(args.at[0])), record));
  return &record->slot[1 + ExpectBelow(args.at[2], SlotCount(record) - 1)];
}

static Value recordRef(Args args)
{
  return *recordField(args);
}

static Value recordSet(Args args)
{
  *recordField(args) = args.at[3];
  return UNSPECIFIED;
}

const Primitive DataPrimitives[] = {
    {"eq?", isEq, 2, 2},
    {"eqv?", isEqv, 2, 2},
    {"equal?", isEqual, 2, 2},
    {"not", isFalse, 1, 1},
    {"procedure?", isProcedure, 1, 1},
    {"pair?", isPair, 1, 1},
    {"null?", isNull, 1, 1},
    {"list?", isList, 1, 1},
    {"cons", cons, 2, 2},
    {"car", car, 1, 1},
    {"cdr", cdr, 1, 1},
    {"set-car!", setCar, 2, 2},
    {"set-cdr!", setCdr, 2, 2},
    {"list", MakeList, 0, ANY},
    {"length", length, 1, 1},
    {"reverse", reverse, 1, 1},
    {"append", append, 0, ANY},
    {"vector?", isVector, 1, 1},
    {"make-vector", makeVector, 1, 2},
    {"vector", vectorOfItems, 0, ANY},
    {"vector-length", vectorLength, 1, 1},
    {"vector-ref", vectorRef, 2, 2},
    {"vector-set!", vectorSet, 3, 3},
    {"list->vector", listToVector, 1, 1},
    {"vector->list", vectorToList, 1, 3},
    {"%record", makeRecord, 1, ANY},
    {"%record?", isRecord, 2, 2},
    {"%record-ref", recordRef, 3, 3},
    {"%record-set!", recordSet, 4, 4},
    {0},
};
