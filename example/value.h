/* How Scheme values are represented. The low bits of a value give its kind:
 *
 *   ..1  fixnum       010  constant
 *   000  reference    110  character
 *
 * An object is a header and at least one slot, so it has room for a forwarding
 * address. Either all its slots are values, or it is a leaf and none is. */

#ifndef SCHEME_VALUE_H
#define SCHEME_VALUE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef struct Object *Value;

struct Object {
  uintptr_t header; /* slot count << 8 | type << 1 | 1 */
  Value slot[];
};

_Static_assert(sizeof(Value) == 8, "the tags need 64-bit words");

typedef enum Type {
  /* Made only by the collector, through the format. */
  TYPE_FORWARD,

  /* Leaves. */
  TYPE_FLONUM,
  TYPE_STRING,
  TYPE_PRIMITIVE,
  TYPE_FILE,
  TYPE_DEPENDENCY,

  /* Objects whose slots are values. */
  TYPE_PAIR,         /* car, cdr and, if the reader made it, perhaps a line */
  TYPE_VECTOR,       /* length, items... */
  TYPE_WEAK_KEYS,    /* the vector of their values, keys... */
  TYPE_SYMBOL,       /* SYMBOL_* */
  TYPE_CLOSURE,      /* CLOSURE_* */
  TYPE_FRAME,        /* enclosing frame, variables... */
  TYPE_CONTINUATION, /* whether it can still be called */
  TYPE_SYNTAX,       /* SYNTAX_* */
  TYPE_ERROR,        /* ERROR_* */
  TYPE_RECORD,       /* record type, fields... */
  TYPE_TABLE,        /* see table.c */
  TYPE_PORT,         /* see port.c */

  /* Syntax trees, which analyze.c builds and eval.c runs. */
  NODE_CONSTANT,   /* value */
  NODE_ARGUMENT,   /* slot in the innermost frame */
  NODE_LOCAL,      /* LOCAL_* */
  NODE_GLOBAL,     /* symbol */
  NODE_SET_LOCAL,  /* NODE_LOCAL, expression */
  NODE_SET_GLOBAL, /* symbol, expression */
  NODE_DEFINE,     /* symbol, expression */
  NODE_IF,         /* test, consequent, alternative */
  NODE_OR,         /* first, second */
  NODE_SEQUENCE,   /* first, second */
  NODE_LAMBDA,     /* LAMBDA_* */
  NODE_LET,        /* NODE_LAMBDA, operands... */
  NODE_CALL        /* operator, operands... */
} Type;

enum { SYMBOL_VALUE, SYMBOL_NAME, SYMBOL_HASH };
enum { CLOSURE_LAMBDA, CLOSURE_FRAME };
enum { SYNTAX_NAME, SYNTAX_MEANING /* a special form's number, or a macro */ };
enum { ERROR_MESSAGE, ERROR_IRRITANTS, ERROR_KIND, ERROR_FILE, ERROR_LINE };
enum { LOCAL_DEPTH, LOCAL_SLOT, LOCAL_NAME };
enum { LAMBDA_BODY, LAMBDA_SLOTS, LAMBDA_REQUIRED, LAMBDA_REST, LAMBDA_NAME };

#define NIL ((Value)0x02)
#define FALSE ((Value)0x0a)
#define TRUE ((Value)0x12)
#define UNSPECIFIED ((Value)0x1a)
#define END_OF_FILE ((Value)0x22)
#define UNBOUND ((Value)0x2a) /* programs never see this one */

#define TAG_MASK ((uintptr_t)7)
#define FIXNUM_MAX (INTPTR_MAX / 2)
#define FIXNUM_MIN (INTPTR_MIN / 2)
#define SLOTS_MAX (SIZE_MAX >> 8)

/* Some values in a row, on the C stack or inside an object. */
typedef struct Args {
  const Value *at;
  size_t count;
} Args;

#define ARGS(...)                       \
  ((Args){(const Value[]){__VA_ARGS__}, \
          sizeof((const Value[]){__VA_ARGS__}) / sizeof(Value)})
#define NO_ARGS ((Args){NULL, 0})

typedef uint32_t Char; /* a Unicode scalar value */

typedef struct String {
  size_t length;
  Char at[];
} String;

typedef struct Primitive {
  const char *name;
  Value (*function)(Args args);
  size_t fewest, most; /* arguments */
} Primitive;

#define ANY SIZE_MAX

/* Immediate values */

static inline Value Boolean(bool truth)
{
  return truth ? TRUE : FALSE;
}

static inline bool IsFixnum(Value value)
{
  return ((uintptr_t)value & 1) != 0;
}

static inline Value Fixnum(intptr_t number)
{
  return (Value)((uintptr_t)number << 1 | 1);
}

static inline intptr_t FixnumOf(Value value)
{
  return (intptr_t)value >> 1;
}

static inline Value Count(size_t count)
{
  return Fixnum((intptr_t)count);
}

static inline size_t CountOf(Value value)
{
  return (size_t)FixnumOf(value);
}

static inline bool IsScalarValue(uintptr_t code)
{
  return code < 0xd800 || (code > 0xdfff && code <= 0x10ffff);
}

static inline bool IsCharacter(Value value)
{
  return ((uintptr_t)value & TAG_MASK) == 6;
}

static inline Value Character(Char c)
{
  return (Value)((uintptr_t)c << 3 | 6);
}

static inline Char CharacterOf(Value value)
{
  return (Char)((uintptr_t)value >> 3);
}

/* Objects */

static inline uintptr_t Header(Type type, size_t slots)
{
  return slots << 8 | (uintptr_t)type << 1 | 1;
}

static inline size_t SizeForSlots(size_t slots)
{
  return (1 + slots) * sizeof(Value);
}

static inline bool IsObject(Value value)
{
  return ((uintptr_t)value & TAG_MASK) == 0;
}

static inline Type TypeOf(Value object)
{
  return (Type)((object->header & 0xff) >> 1);
}

static inline size_t SlotCount(Value object)
{
  return object->header >> 8;
}

static inline bool HoldsValues(Value object)
{
  return TypeOf(object) >= TYPE_PAIR;
}

static inline bool Is(Value value, Type type)
{
  return IsObject(value) && (uint8_t)value->header == Header(type, 0);
}

static inline void *LeafBody(Value leaf)
{
  return leaf->slot;
}

static inline double FlonumOf(Value flonum)
{
  return *(const double *)LeafBody(flonum);
}

static inline String *StringOf(Value string)
{
  return LeafBody(string);
}

static inline const Primitive *PrimitiveOf(Value primitive)
{
  return *(const Primitive **)LeafBody(primitive);
}

static inline Value Car(Value pair)
{
  return pair->slot[0];
}

static inline Value Cdr(Value pair)
{
  return pair->slot[1];
}

static inline size_t VectorLength(Value vector)
{
  return SlotCount(vector) - 1;
}

static inline Value *VectorItems(Value vector)
{
  return &vector->slot[1];
}

static inline Args VectorArgs(Value vector)
{
  return (Args){VectorItems(vector), VectorLength(vector)};
}

#endif
