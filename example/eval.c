/* Runs the syntax trees that analyze.c builds. Each call of a closure allocates
 * a frame on the heap. An expression in tail position goes round Eval's loop
 * instead of calling it, and so takes no stack. */

#include "scheme.h"

/* Up to this many operands wait on the C stack; more wait in a vector. */
enum { FEW = 4 };

/* A primitive returns NULL to have its caller make this call in its place.
 * It is no root, as nothing allocates before the caller picks it up. */
static struct {
  Value procedure;
  Args args;
} tailCall;

static inline Value *localSlot(Value local, Value frame)
{
  for (size_t depth = CountOf(local->slot[LOCAL_DEPTH]); depth > 0; --depth)
    frame = frame->slot[0];
  return &frame->slot[CountOf(local->slot[LOCAL_SLOT])];
}

static __attribute__((cold)) _Noreturn void failWith(const char *message,
                                                     Value irritant)
{
  Fail(message, ARGS(irritant));
}

static inline Value localValue(Value local, Value frame)
{
  Value value = *localSlot(local, frame);
  if (value == UNBOUND)
    failWith("variable used before its definition:", local->slot[LOCAL_NAME]);
  return value;
}

static inline Value globalValue(Value symbol)
{
  Value value = symbol->slot[SYMBOL_VALUE];
  if (value == UNBOUND)
    failWith("unbound variable:", symbol);
  return value;
}

/* Eval, without a call for the commonest nodes. */
static inline Value operand(Value node, Value frame)
{
  Type type = TypeOf(node);
  if (type == NODE_ARGUMENT)
    return frame->slot[CountOf(node->slot[0])];
  if (type == NODE_GLOBAL)
    return globalValue(node->slot[0]);
  if (type == NODE_CONSTANT)
    return node->slot[0];
  if (type == NODE_LOCAL)
    return localValue(node, frame);
  return Eval(node, frame);
}

static inline Args operands(Value call, Value frame, Value few[FEW])
{
  size_t count = SlotCount(call) - 1;
  Value *values = count <= FEW ? few : VectorItems(MakeVector(count, FALSE));
  for (size_t i = 0; i < count; ++i)
    values[i] = operand(call->slot[1 + i], frame);
  return (Args){values, count};
}

static inline Value makeFrame(Value lambda, Value enclosing, Args args)
{
  return HeapMake(SPACE_OBJECTS, TYPE_FRAME,
                  CountOf(lambda->slot[LAMBDA_SLOTS]), enclosing, args,
                  UNBOUND);
}

static _Noreturn void failArity(Value procedure, Args args)
{
  Fail("wrong number of arguments:", ARGS(procedure, MakeList(args)));
}

static Value bindWithRest(Value closure, Args args)
{
  Value lambda = closure->slot[CLOSURE_LAMBDA];
  size_t required = CountOf(lambda->slot[LAMBDA_REQUIRED]);
  if (args.count < required || lambda->slot[LAMBDA_REST] == FALSE)
    failArity(closure, args);
  Value rest = MakeList((Args){args.at + required, args.count - required});
  args.count = required;
  Value frame = makeFrame(lambda, closure->slot[CLOSURE_FRAME], args);
  frame->slot[1 + required] = rest;
  return frame;
}

static inline Value bind(Value closure, Args args)
{
  Value lambda = closure->slot[CLOSURE_LAMBDA];
  if (lambda->slot[LAMBDA_REQUIRED] != Count(args.count) ||
      lambda->slot[LAMBDA_REST] != FALSE)
    return bindWithRest(closure, args);
  return makeFrame(lambda, closure->slot[CLOSURE_FRAME], args);
}

static _Noreturn void escape(Value continuation, Args args)
{
  if (!Is(continuation, TYPE_CONTINUATION))
    failWith("not a procedure:", continuation);
  if (args.count > 1)
    failArity(continuation, args);
  if (continuation->slot[0] == FALSE)
    Fail("a continuation can only escape, and this one has returned", NO_ARGS);
  Throw((Outcome){continuation, args.count > 0 ? args.at[0] : UNSPECIFIED});
}

static inline Value callBuiltIn(Value procedure, Args args)
{
  if (!Is(procedure, TYPE_PRIMITIVE))
    escape(procedure, args);
  const Primitive *primitive = PrimitiveOf(procedure);
  if (args.count < primitive->fewest || args.count > primitive->most)
    failArity(procedure, args);
  CurrentPrimitive = primitive;
  return primitive->function(args);
}

/* Follows the tail calls of primitives. Returns their result, or NULL if they
 * lead to a call of a closure, which is left to the caller. */
static inline Value callBuiltIns(Value *procedureIO, Args *argsIO)
{
  while (!Is(*procedureIO, TYPE_CLOSURE)) {
    Value result = callBuiltIn(*procedureIO, *argsIO);
    if (result != NULL)
      return result;
    *procedureIO = tailCall.procedure;
    *argsIO = tailCall.args;
  }
  return NULL;
}

static Value assign(Value node, Value frame)
{
  Value target = node->slot[0];
  Value value = Eval(node->slot[1], frame);
  if (TypeOf(node) == NODE_SET_LOCAL) {
    *localSlot(target, frame) = value;
  } else {
    if (TypeOf(node) == NODE_SET_GLOBAL)
      globalValue(target); /* must exist */
    target->slot[SYMBOL_VALUE] = value;
  }
  return UNSPECIFIED;
}

Value Eval(Value node, Value frame)
{
  Value few[FEW];
  CheckStack();
  for (;;) {
    switch (TypeOf(node)) {
    case NODE_CALL: {
      Value procedure = operand(node->slot[0], frame);
      Args args = operands(node, frame, few);
      Value result = callBuiltIns(&procedure, &args);
      if (result != NULL)
        return result;
      frame = bind(procedure, args);
      node = procedure->slot[CLOSURE_LAMBDA]->slot[LAMBDA_BODY];
      break;
    }
    case NODE_LET:
      frame = makeFrame(node->slot[0], frame, operands(node, frame, few));
      node = node->slot[0]->slot[LAMBDA_BODY];
      break;
    case NODE_IF:
      node = node->slot[operand(node->slot[0], frame) != FALSE ? 1 : 2];
      break;
    case NODE_OR: {
      Value first = Eval(node->slot[0], frame);
      if (first != FALSE)
        return first;
      node = node->slot[1];
      break;
    }
    case NODE_SEQUENCE:
      Eval(node->slot[0], frame);
      node = node->slot[1];
      break;
    case NODE_LAMBDA:
      return Make(TYPE_CLOSURE, ARGS(node, frame));
    case NODE_SET_LOCAL:
    case NODE_SET_GLOBAL:
    case NODE_DEFINE:
      return assign(node, frame);
    default:
      return operand(node, frame);
    }
  }
}

static Args spread(Value list)
{
  return VectorArgs(ListToVector(list));
}

Value Apply(Value procedure, Value arguments)
{
  Args args = spread(arguments);
  CheckStack();
  Value result = callBuiltIns(&procedure, &args);
  if (result != NULL)
    return result;
  return Eval(procedure->slot[CLOSURE_LAMBDA]->slot[LAMBDA_BODY],
              bind(procedure, args));
}

static Value apply(Args args)
{
  Value list = args.at[args.count - 1];
  for (size_t i = args.count - 2; i > 0; --i)
    list = Cons(args.at[i], list);
  tailCall.args = spread(list);
  tailCall.procedure = args.at[0];
  return NULL;
}

static Value eval(Args args)
{
  return Eval(Analyze(args.at[0], (Origin){FALSE, FALSE, false}), NIL);
}

const Primitive EvalPrimitives[] = {
    {"apply", apply, 2, ANY},
    {"eval", eval, 1, 2},
    {0},
};
