/* Rewrites a quasiquote template as calls. The calls hold the procedures and
 * the `quote` keyword themselves, so no variable can shadow them. */

#include "scheme.h"

static bool isTagged(Value form, const char *tag)
{
  return Is(form, TYPE_PAIR) && IsNamed(Car(form), tag) &&
         ListLength(form) == 2;
}

static Value call(Root procedure, Value first, Value second)
{
  if (first == NULL || second == NULL)
    return NULL;
  return MakeList(ARGS(Roots[procedure], first, second));
}

/* `depth` counts the inner quasiquotes that are still open. */
static Value rewrite(Value form, size_t depth, Value quote)
{
  CheckStack();
  if (Is(form, TYPE_VECTOR)) {
    Value list = MakeList(VectorArgs(form));
    Value items = rewrite(list, depth, quote);
    return items ? MakeList(ARGS(Roots[ROOT_LIST_TO_VECTOR], items)) : NULL;
  }
  if (!Is(form, TYPE_PAIR))
    return MakeList(ARGS(quote, form));

  if (isTagged(form, "unquote") || isTagged(form, "unquote-splicing")) {
    if (depth == 0)
      return isTagged(form, "unquote") ? Car(Cdr(form)) : NULL;
    --depth;
  } else if (isTagged(form, "quasiquote")) {
    ++depth;
  }
  Value head = Car(form), tail = rewrite(Cdr(form), depth, quote);
  if (depth == 0 && isTagged(head, "unquote-splicing"))
    return call(ROOT_APPEND, Car(Cdr(head)), tail);
  return call(ROOT_CONS, rewrite(head, depth, quote), tail);
}

Value ExpandQuasiquote(Value form, Value quote)
{
  return rewrite(form, 0, quote);
}
