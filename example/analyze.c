/* Turns an expression into a syntax tree: checks the special forms, expands the
 * macros, and finds each local variable's place. The other forms of the
 * language are macros in syntax.scm. */

#include "scheme.h"

/* The variables of one frame. */
typedef struct Scope {
  const struct Scope *enclosing;
  Value names; /* last slot first */
  size_t count;
  size_t arguments; /* how many of them are never unbound */
} Scope;

typedef struct Context {
  const Scope *scope; /* NULL at top level */
  Origin origin;
} Context;

typedef enum Form {
  FORM_QUOTE,
  FORM_QUASIQUOTE,
  FORM_IF,
  FORM_AND,
  FORM_OR,
  FORM_BEGIN,
  FORM_LAMBDA,
  FORM_LET,
  FORM_SET,
  FORM_DEFINE,
  FORM_DEFINE_MACRO,
  FORM_COUNT
} Form;

static const struct {
  const char *name;
  size_t fewest, most; /* operands */
} forms[FORM_COUNT] = {
    [FORM_QUOTE] = {"quote", 1, 1},
    [FORM_QUASIQUOTE] = {"quasiquote", 1, 1},
    [FORM_IF] = {"if", 2, 3},
    [FORM_AND] = {"and", 0, ANY},
    [FORM_OR] = {"or", 0, ANY},
    [FORM_BEGIN] = {"begin", 0, ANY},
    [FORM_LAMBDA] = {"lambda", 2, ANY},
    [FORM_LET] = {"let", 2, ANY},
    [FORM_SET] = {"set!", 2, 2},
    [FORM_DEFINE] = {"define", 2, ANY},
    [FORM_DEFINE_MACRO] = {"define-macro", 2, ANY},
};

static Value analyze(Value expression, Context context);

static _Noreturn void reject(Context context, const char *why, Value what)
{
  FailAt(SYNTAX_ERROR, context.origin.file, context.origin.line, why,
         ARGS(what));
}

/* The reader gives the first pair of each list a third slot, for its line. */
static Context within(Value expression, Context context)
{
  if (Is(expression, TYPE_PAIR) && SlotCount(expression) > 2 &&
      context.origin.file != FALSE)
    context.origin.line = expression->slot[2];
  return context;
}

static Value constant(Value value)
{
  return Make(NODE_CONSTANT, ARGS(value));
}

/* Variables */

/* Returns a NODE_LOCAL, or NULL if the name is global. */
static Value findLocal(Value name, const Scope *scope)
{
  for (size_t depth = 0; scope != NULL; scope = scope->enclosing, ++depth) {
    Value names = scope->names;
    for (size_t slot = scope->count; slot > 0; --slot, names = Cdr(names))
      if (Car(names) == name)
        return Make(NODE_LOCAL, ARGS(Count(depth), Count(slot), name));
  }
  return NULL;
}

/* The name may shadow one in the first `shadowable` slots, and no other. */
static void declare(Scope *scope, size_t shadowable, Value name,
                    Context context)
{
  if (!Is(name, TYPE_SYMBOL))
    reject(context, "not a variable name:", name);
  Value names = scope->names;
  for (size_t slot = scope->count; slot > shadowable; --slot) {
    if (Car(names) == name)
      reject(context, "variable bound twice:", name);
    names = Cdr(names);
  }
  scope->names = Cons(name, scope->names);
  ++scope->count;
}

static Value analyzeVariable(Value name, Context context)
{
  Value local = findLocal(name, context.scope);
  if (context.scope != NULL && local != NULL) {
    Value slot = local->slot[LOCAL_SLOT];
    bool isArgument = local->slot[LOCAL_DEPTH] == Count(0) &&
                      CountOf(slot) <= context.scope->arguments;
    return isArgument ? Make(NODE_ARGUMENT, ARGS(slot)) : local;
  }
  Value value = name->slot[SYMBOL_VALUE];
  if (context.origin.prelude && value != UNBOUND)
    return constant(value);
  if (Is(value, TYPE_SYNTAX))
    reject(context, "keyword used as a variable:", name);
  return Make(NODE_GLOBAL, ARGS(name));
}

/* Keywords and macros */

/* What the head of a form means: a Form, a macro procedure, or FALSE in a call.
 * A macro may put a keyword's value there, where no variable can shadow it. */
static Value meaningOf(Value form, Context context)
{
  if (!Is(form, TYPE_PAIR))
    return FALSE;
  Value head = Car(form);
  if (Is(head, TYPE_SYMBOL) && Is(head->slot[SYMBOL_VALUE], TYPE_SYNTAX) &&
      findLocal(head, context.scope) == NULL)
    head = head->slot[SYMBOL_VALUE];
  return Is(head, TYPE_SYNTAX) ? head->slot[SYNTAX_MEANING] : FALSE;
}

/* Expands a form until it is no macro call, and checks its length. A macro
 * that fails was given the wrong shape, or says itself what is wrong. */
static Value expand(Value form, Context context)
{
  CheckStack();
  if (!Is(form, TYPE_PAIR))
    return form;
  size_t operands = ListLength(Cdr(form));
  if (operands == NOT_A_LIST)
    reject(context, "malformed expression:", form);
  Value meaning = meaningOf(form, context);
  if (IsFixnum(meaning) && (operands < forms[CountOf(meaning)].fewest ||
                            operands > forms[CountOf(meaning)].most))
    reject(context, "malformed expression:", form);
  if (!IsProcedure(meaning))
    return form;

  Value handlers = Roots[ROOT_HANDLERS];
  Roots[ROOT_HANDLERS] = NIL;
  Outcome outcome = TryApply(meaning, Cdr(form));
  Roots[ROOT_HANDLERS] = handlers;
  if (outcome.target == NULL) {
    /* Volatile rules out a tail call, so endless expansion is too deep. */
    Value volatile expansion = expand(outcome.value, context);
    return expansion;
  }
  if (outcome.target != NIL)
    Throw(outcome);
  if (outcome.value == Roots[ROOT_OUT_OF_MEMORY] ||
      outcome.value == Roots[ROOT_TOO_DEEP])
    Throw((Outcome){handlers, outcome.value});
  char why[80];
  if (Is(outcome.value, TYPE_STRING) &&
      StringToUtf8(why, sizeof why, outcome.value))
    reject(context, why, form);
  reject(context, "malformed expression:", form);
}

/* Sequences and bodies */

/* Joins nodes from the right. NODE_IF makes a conjunction. */
static Value chain(Type type, Value nodes)
{
  CheckStack();
  if (Cdr(nodes) == NIL)
    return Car(nodes);
  Value rest = chain(type, Cdr(nodes));
  if (type == NODE_IF)
    return Make(NODE_IF, ARGS(Car(nodes), rest, constant(FALSE)));
  return Make(type, ARGS(Car(nodes), rest));
}

static Value analyzeEach(Value expressions, Context context)
{
  ListBuilder nodes = {NIL, NIL};
  for (; expressions != NIL; expressions = Cdr(expressions))
    ListAdd(&nodes, analyze(Car(expressions), context));
  return nodes.head;
}

static Value analyzeChain(Type type, Value expressions, Value ifEmpty,
                          Context context)
{
  return expressions == NIL ? constant(ifEmpty)
                            : chain(type, analyzeEach(expressions, context));
}

static Value definedName(Value definition, Context context)
{
  Value target = Car(Cdr(definition));
  Value name = Is(target, TYPE_PAIR) ? Car(target) : target;
  if (!Is(name, TYPE_SYMBOL) || (name == target && ListLength(definition) != 3))
    reject(context, "malformed definition:", definition);
  return name;
}

/* Declares all that a body defines, so that its definitions see one another.
 * Lists its forms, expanded and with `begin` opened, each after its line. */
static void scanBody(ListBuilder *scanned, Value body, Scope *scope,
                     Context context)
{
  for (; body != NIL; body = Cdr(body)) {
    Context here = within(Car(body), context);
    Value form = expand(Car(body), here);
    Value meaning = meaningOf(form, here);
    if (meaning == Fixnum(FORM_BEGIN) && Cdr(form) != NIL) {
      scanBody(scanned, Cdr(form), scope, here);
      continue;
    }
    if (meaning == Fixnum(FORM_DEFINE))
      declare(scope, scope->arguments, definedName(form, here), here);
    ListAdd(scanned, Cons(here.origin.line, form));
  }
}

static Value analyzeDefinedValue(Value definition, Context context);

static Value analyzeBody(Value body, Scope *scope, Context context)
{
  ListBuilder scanned = {NIL, NIL}, nodes = {NIL, NIL};
  context.scope = scope;
  scanBody(&scanned, body, scope, context);
  for (Value rest = scanned.head; rest != NIL; rest = Cdr(rest)) {
    Value form = Cdr(Car(rest));
    context.origin.line = Car(Car(rest));
    if (meaningOf(form, context) == Fixnum(FORM_DEFINE)) {
      Value local = findLocal(definedName(form, context), scope);
      Value value = analyzeDefinedValue(form, context);
      ListAdd(&nodes, Make(NODE_SET_LOCAL, ARGS(local, value)));
    } else {
      ListAdd(&nodes, analyze(form, context));
    }
  }
  return chain(NODE_SEQUENCE, nodes.head);
}

/* Procedures and calls */

static Value analyzeLambda(Value name, Value parameters, Value body,
                           Context context)
{
  Scope scope = {context.scope, NIL, 0, 0};
  for (; Is(parameters, TYPE_PAIR); parameters = Cdr(parameters))
    declare(&scope, 0, Car(parameters), context);
  size_t required = scope.count;
  if (parameters != NIL)
    declare(&scope, 0, parameters, context);
  scope.arguments = scope.count;
  Value node = analyzeBody(body, &scope, context);
  return Make(NODE_LAMBDA, ARGS(node, Count(1 + scope.count), Count(required),
                                Boolean(parameters != NIL), name));
}

static Value analyzeDefinedValue(Value definition, Context context)
{
  Value target = Car(Cdr(definition)), body = Cdr(Cdr(definition));
  if (Is(target, TYPE_PAIR))
    return analyzeLambda(Car(target), Cdr(target), body, context);
  Value node = analyze(Car(body), context);
  if (TypeOf(node) == NODE_LAMBDA)
    node->slot[LAMBDA_NAME] = target;
  return node;
}

static Value makeCall(Type type, Value head, Value operands)
{
  return Make(type, VectorArgs(ListToVector(Cons(head, operands))));
}

/* The procedure of a named let, in a frame of its own that binds the name. */
static Value analyzeLoop(Value name, Value parameters, Value body,
                         Context context)
{
  Scope scope = {context.scope, Cons(name, NIL), 1, 0};
  context.scope = &scope;
  Value local = findLocal(name, &scope);
  Value loop = analyzeLambda(name, parameters, body, context);
  Value bind = Make(NODE_SET_LOCAL, ARGS(local, loop));
  Value node = Make(NODE_SEQUENCE, ARGS(bind, local));
  Value lambda = Make(NODE_LAMBDA, ARGS(node, Count(2), Count(0), FALSE, name));
  return Make(NODE_LET, ARGS(lambda));
}

static Value analyzeLet(Value form, Context context)
{
  Value rest = Cdr(form), name = FALSE;
  if (Is(Car(rest), TYPE_SYMBOL)) {
    name = Car(rest);
    rest = Cdr(rest);
  }
  Value bindings = Car(rest), body = Cdr(rest);
  if (ListLength(bindings) == NOT_A_LIST || body == NIL)
    reject(context, "malformed expression:", form);

  ListBuilder names = {NIL, NIL}, operands = {NIL, NIL};
  for (; bindings != NIL; bindings = Cdr(bindings)) {
    Value binding = Car(bindings);
    Context here = within(binding, context);
    if (ListLength(binding) != 2)
      reject(here, "malformed binding:", binding);
    ListAdd(&names, Car(binding));
    ListAdd(&operands, analyze(Car(Cdr(binding)), here));
  }
  if (name != FALSE)
    return makeCall(NODE_CALL, analyzeLoop(name, names.head, body, context),
                    operands.head);
  return makeCall(NODE_LET, analyzeLambda(FALSE, names.head, body, context),
                  operands.head);
}

/* The other special forms */

static Value analyzeSet(Value name, Value expression, Context context)
{
  if (!Is(name, TYPE_SYMBOL))
    reject(context, "not a variable name:", name);
  Value local = findLocal(name, context.scope);
  if (local == NULL && Is(name->slot[SYMBOL_VALUE], TYPE_SYNTAX))
    reject(context, "keyword used as a variable:", name);
  Value value = analyze(expression, context);
  return local != NULL ? Make(NODE_SET_LOCAL, ARGS(local, value))
                       : Make(NODE_SET_GLOBAL, ARGS(name, value));
}

static Value analyzeGlobalDefinition(Value form, bool isMacro, Context context)
{
  if (context.scope != NULL)
    reject(context, "misplaced definition:", form);
  Value name = definedName(form, context);
  if (!isMacro && Is(name->slot[SYMBOL_VALUE], TYPE_SYNTAX))
    name->slot[SYMBOL_VALUE] = UNBOUND; /* no keyword now, even in its body */
  Value value = analyzeDefinedValue(form, context);
  if (!isMacro)
    return Make(NODE_DEFINE, ARGS(name, value));
  if (TypeOf(value) != NODE_LAMBDA)
    reject(context, "malformed definition:", form);
  name->slot[SYMBOL_VALUE] = Make(TYPE_SYNTAX, ARGS(name, Eval(value, NIL)));
  return constant(UNSPECIFIED);
}

static Value analyzeSpecial(Form which, Value form, Context context)
{
  Value rest = Cdr(form);
  switch (which) {
  case FORM_QUOTE:
    return constant(Car(rest));
  case FORM_QUASIQUOTE: {
    Value quote = Make(TYPE_SYNTAX, ARGS(Symbol("quote"), Fixnum(FORM_QUOTE)));
    Value expansion = ExpandQuasiquote(Car(rest), quote);
    if (expansion == NULL)
      reject(context, "misplaced unquote:", form);
    return analyze(expansion, context);
  }
  case FORM_IF: {
    Value test = analyze(Car(rest), context);
    Value consequent = analyze(Car(Cdr(rest)), context);
    Value alternative =
        analyzeChain(NODE_SEQUENCE, Cdr(Cdr(rest)), UNSPECIFIED, context);
    return Make(NODE_IF, ARGS(test, consequent, alternative));
  }
  case FORM_AND:
    return analyzeChain(NODE_IF, rest, TRUE, context);
  case FORM_OR:
    return analyzeChain(NODE_OR, rest, FALSE, context);
  case FORM_BEGIN:
    return analyzeChain(NODE_SEQUENCE, rest, UNSPECIFIED, context);
  case FORM_LAMBDA:
    return analyzeLambda(FALSE, Car(rest), Cdr(rest), context);
  case FORM_LET:
    return analyzeLet(form, context);
  case FORM_SET:
    return analyzeSet(Car(rest), Car(Cdr(rest)), context);
  default:
    return analyzeGlobalDefinition(form, which == FORM_DEFINE_MACRO, context);
  }
}

static Value analyze(Value expression, Context context)
{
  context = within(expression, context);
  expression = expand(expression, context);
  if (Is(expression, TYPE_SYMBOL))
    return analyzeVariable(expression, context);
  if (expression == NIL)
    reject(context, "malformed expression:", expression);
  if (!Is(expression, TYPE_PAIR))
    return constant(expression);
  Value meaning = meaningOf(expression, context);
  if (IsFixnum(meaning))
    return analyzeSpecial((Form)FixnumOf(meaning), expression, context);
  Value nodes = analyzeEach(expression, context);
  return makeCall(NODE_CALL, Car(nodes), Cdr(nodes));
}

Value Analyze(Value expression, Origin origin)
{
  return analyze(expression, (Context){NULL, origin});
}

void InitSyntax(void)
{
  for (size_t i = 0; i < FORM_COUNT; ++i) {
    Value name = Symbol(forms[i].name);
    name->slot[SYMBOL_VALUE] = Make(TYPE_SYNTAX, ARGS(name, Count(i)));
  }
  Roots[ROOT_CONS] = Symbol("cons")->slot[SYMBOL_VALUE];
  Roots[ROOT_APPEND] = Symbol("append")->slot[SYMBOL_VALUE];
  Roots[ROOT_LIST_TO_VECTOR] = Symbol("list->vector")->slot[SYMBOL_VALUE];
}
