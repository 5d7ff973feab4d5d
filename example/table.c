/* Hash tables with open addressing. They show two techniques.
 *
 * Hashing by address. A key that has no contents to hash is hashed by where it
 * is, and the collector may then move it. The table records each such key in a
 * location dependency. Finding a key is always right; failing to find one is
 * right only if the dependency is not stale, and otherwise the table rehashes.
 *
 * Weak keys. The collector replaces a dead key with NULL, which is also how a
 * deleted entry is marked, so the table needs to do nothing about it. */

#include "scheme.h"

#include <string.h>

enum {
  TABLE_KEYS, /* UNBOUND where there has never been one */
  TABLE_VALUES,
  TABLE_USED,  /* keys that are not UNBOUND: at most 3/4 of them */
  TABLE_COUNT, /* entries, including any whose weak key has died */
  TABLE_EQUIVALENCE,
  TABLE_WEAK,
  TABLE_DEPENDENCY
};

enum { SMALLEST_CAPACITY = 8, HASHED_PARTS = 16 };

#define NOWHERE SIZE_MAX

/* Hashing */

typedef struct Hasher {
  Equivalence equivalence;
  Value dependency; /* takes the addresses that are used, unless NULL */
  size_t partsLeft;
  bool usedAddress;
} Hasher;

static size_t mix(size_t hash, size_t word)
{
  hash = (hash ^ word) * 0x9e3779b97f4a7c15;
  return hash ^ hash >> 32;
}

size_t StringHash(Value string)
{
  size_t hash = 1;
  for (size_t i = 0; i < StringOf(string)->length; ++i)
    hash = mix(hash, StringOf(string)->at[i]);
  return hash;
}

static size_t hashOf(Hasher *hasher, Value key)
{
  if (hasher->partsLeft == 0)
    return 0;
  --hasher->partsLeft;
  if (!IsObject(key))
    return mix(0, (uintptr_t)key);
  if (Is(key, TYPE_SYMBOL))
    return CountOf(key->slot[SYMBOL_HASH]);
  if (hasher->equivalence != BY_EQ && Is(key, TYPE_FLONUM)) {
    size_t bits;
    memcpy(&bits, LeafBody(key), sizeof bits);
    return mix(0, bits ^ bits >> 32);
  }
  if (hasher->equivalence == BY_EQUAL) {
    if (Is(key, TYPE_STRING))
      return StringHash(key);
    if (Is(key, TYPE_PAIR) || Is(key, TYPE_VECTOR)) {
      size_t hash = 1, parts = Is(key, TYPE_PAIR) ? 2 : SlotCount(key);
      for (size_t i = 0; i < parts && hasher->partsLeft > 0; ++i)
        hash = mix(hash, hashOf(hasher, key->slot[i]));
      return hash;
    }
  }
  /* Add first: a move between the two steps must make the table stale. */
  if (hasher->dependency != NULL)
    HeapDependencyAdd(hasher->dependency, key);
  hasher->usedAddress = true;
  return mix(0, (uintptr_t)key);
}

static Hasher hasherFor(Value table, Value dependency)
{
  Equivalence equivalence =
      (Equivalence)FixnumOf(table->slot[TABLE_EQUIVALENCE]);
  return (Hasher){equivalence, dependency, HASHED_PARTS, false};
}

/* Entries */

static bool isLive(Value key)
{
  return key != NULL && key != UNBOUND;
}

static void setEntry(Value table, size_t index, Value key, Value value)
{
  if (table->slot[TABLE_WEAK] == TRUE)
    HeapSetWeakKey(table->slot[TABLE_KEYS], index, key);
  else
    VectorItems(table->slot[TABLE_KEYS])[index] = key;
  VectorItems(table->slot[TABLE_VALUES])[index] = value;
}

static void adjust(Value table, size_t counter, intptr_t change)
{
  table->slot[counter] = Fixnum(FixnumOf(table->slot[counter]) + change);
}

static size_t countEntries(Value table)
{
  if (table->slot[TABLE_WEAK] == FALSE)
    return CountOf(table->slot[TABLE_COUNT]);
  Value keys = table->slot[TABLE_KEYS];
  size_t count = 0;
  for (size_t i = 0; i < VectorLength(keys); ++i)
    count += isLive(VectorItems(keys)[i]);
  return count;
}

/* The key must be absent, and there must be room. */
static void insert(Value table, Value key, Value value)
{
  Value keys = table->slot[TABLE_KEYS];
  Hasher hasher = hasherFor(table, table->slot[TABLE_DEPENDENCY]);
  size_t mask = VectorLength(keys) - 1, index = hashOf(&hasher, key) & mask;
  while (isLive(VectorItems(keys)[index]))
    index = (index + 1) & mask;
  adjust(table, TABLE_USED, VectorItems(keys)[index] == UNBOUND);
  adjust(table, TABLE_COUNT, 1);
  setEntry(table, index, key, value);
}

/* Allocates before it changes anything, so running out of memory leaves the
 * table whole, and no collection can start after the dependency is reset. */
static void rehash(Value table)
{
  size_t capacity = SMALLEST_CAPACITY, count = countEntries(table);
  while (capacity < 2 * count)
    capacity *= 2;
  Value keys, values;
  if (table->slot[TABLE_WEAK] == TRUE) {
    HeapMakeWeakVectors(&keys, &values, capacity);
  } else {
    keys = MakeVector(capacity, UNBOUND);
    values = MakeVector(capacity, UNBOUND);
  }

  Value oldKeys = table->slot[TABLE_KEYS];
  Value oldValues = table->slot[TABLE_VALUES];
  table->slot[TABLE_KEYS] = keys;
  table->slot[TABLE_VALUES] = values;
  table->slot[TABLE_USED] = table->slot[TABLE_COUNT] = Count(0);
  HeapDependencyReset(table->slot[TABLE_DEPENDENCY]);
  for (size_t i = 0; i < VectorLength(oldKeys); ++i) {
    Value key = VectorItems(oldKeys)[i]; /* now it cannot die */
    if (isLive(key))
      insert(table, key, VectorItems(oldValues)[i]);
  }
}

static bool matches(Equivalence equivalence, Value a, Value b)
{
  return a == b || (equivalence == BY_EQV && Eqv(a, b)) ||
         (equivalence == BY_EQUAL && Equal(a, b));
}

static size_t find(Value table, Value key)
{
  for (;;) {
    Value keys = table->slot[TABLE_KEYS];
    Hasher hasher = hasherFor(table, NULL);
    size_t mask = VectorLength(keys) - 1;
    for (size_t i = hashOf(&hasher, key) & mask;; i = (i + 1) & mask) {
      Value found = VectorItems(keys)[i];
      if (found == UNBOUND)
        break;
      if (found != NULL && matches(hasher.equivalence, found, key))
        return i;
    }
    if (!hasher.usedAddress ||
        !HeapDependencyIsStale(table->slot[TABLE_DEPENDENCY], key))
      return NOWHERE;
    rehash(table);
  }
}

Value MakeTable(Equivalence equivalence, bool weak)
{
  Value none = MakeVector(0, UNBOUND);
  Value table =
      Make(TYPE_TABLE, ARGS(none, none, Count(0), Count(0), Fixnum(equivalence),
                            Boolean(weak), HeapMakeDependency()));
  rehash(table);
  return table;
}

Value TableGet(Value table, Value key, Value otherwise)
{
  size_t index = find(table, key);
  return index == NOWHERE ? otherwise
                          : VectorItems(table->slot[TABLE_VALUES])[index];
}

void TableSet(Value table, Value key, Value value)
{
  size_t index = find(table, key);
  if (index != NOWHERE) {
    VectorItems(table->slot[TABLE_VALUES])[index] = value;
    return;
  }
  size_t capacity = VectorLength(table->slot[TABLE_KEYS]);
  if (CountOf(table->slot[TABLE_USED]) >= capacity / 4 * 3)
    rehash(table);
  insert(table, key, value);
}

/* Primitives */

static Value expectTable(Value value)
{
  return Expect(value, TYPE_TABLE, "a hash table");
}

static Equivalence equivalenceOf(Args args)
{
  if (args.count == 0)
    return BY_EQUAL;
  const char *name =
      Is(args.at[0], TYPE_PRIMITIVE) ? PrimitiveOf(args.at[0])->name : "";
  if (strcmp(name, "eq?") == 0)
    return BY_EQ;
  if (strcmp(name, "eqv?") == 0)
    return BY_EQV;
  if (strcmp(name, "equal?") == 0 || strcmp(name, "string=?") == 0)
    return BY_EQUAL;
  FailExpecting("eq?, eqv?, equal? or string=?", args.at[0]);
}

static Value makeStrong(Args args)
{
  return MakeTable(equivalenceOf(args), false);
}

static Value makeWeak(Args args)
{
  return MakeTable(equivalenceOf(args), true);
}

static Value isTable(Args args)
{
  return Boolean(Is(args.at[0], TYPE_TABLE));
}

static Value tableRef(Args args)
{
  return TableGet(expectTable(args.at[0]), args.at[1], args.at[2]);
}

static Value tableSet(Args args)
{
  TableSet(expectTable(args.at[0]), args.at[1], args.at[2]);
  return UNSPECIFIED;
}

static Value tableDelete(Args args)
{
  Value table = expectTable(args.at[0]);
  size_t index = find(table, args.at[1]);
  if (index != NOWHERE) {
    setEntry(table, index, NULL, NULL);
    adjust(table, TABLE_COUNT, -1);
  }
  return UNSPECIFIED;
}

static Value tableSize(Args args)
{
  return Count(countEntries(expectTable(args.at[0])));
}

static Value tableToList(Args args)
{
  Value keys = expectTable(args.at[0])->slot[TABLE_KEYS];
  Value values = args.at[0]->slot[TABLE_VALUES], entries = NIL;
  for (size_t i = 0; i < VectorLength(keys); ++i) {
    Value key = VectorItems(keys)[i];
    if (isLive(key))
      entries = Cons(Cons(key, VectorItems(values)[i]), entries);
  }
  return entries;
}

const Primitive TablePrimitives[] = {
    {"make-hash-table", makeStrong, 0, 1},
    {"make-weak-hash-table", makeWeak, 0, 1},
    {"hash-table?", isTable, 1, 1},
    {"hash-table-ref/default", tableRef, 3, 3},
    {"hash-table-set!", tableSet, 3, 3},
    {"hash-table-delete!", tableDelete, 2, 2},
    {"hash-table-size", tableSize, 1, 1},
    {"hash-table->alist", tableToList, 1, 1},
    {0},
};
