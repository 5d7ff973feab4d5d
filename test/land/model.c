/* Random requests, valid and not, to each class of land and to a table with a
 * bit for each grain, while node allocation fails at a changing rate. */

#include <string.h>

#include "../tap.h"
#include "rig.h"

enum { GRAINS = 400, STEPS = 30000, STEPS_PER_PHASE = 250 };

typedef struct ShapeStruct {
  RigKind kind;
  Align grain;
  Shift zoneShift;
} ShapeStruct;

/* The grains from `first` up to `limit`. */
typedef struct Span {
  Index first, limit;
} Span;

static RigStruct rig;
static Bool inLand[GRAINS];
static Bool mayLackMemory;
static Count shortages, stepsInSecondary;

static RangeStruct rangeOfSpan(Span span)
{
  return RigRange(&rig, span.first, span.limit);
}

static Bool modelAll(Span span, Bool value)
{
  for (Index i = span.first; i < span.limit; ++i)
    if (inLand[i] != value)
      return false;
  return true;
}

/* Memory that is not in the land is the client's, which fills it with junk. */
static const unsigned char junk = 0xdb;

static void modelSet(Span span, Bool value)
{
  RangeStruct range = rangeOfSpan(span);

  for (Index i = span.first; i < span.limit; ++i)
    inLand[i] = value;
  if (!value && rig.land->inBand)
    memset(AddrPtr(range.base), junk, RangeSize(&range));
}

/* A span together with the runs that touch it. */
static Span modelWiden(Span span)
{
  while (span.first > 0 && inLand[span.first - 1])
    --span.first;
  while (span.limit < GRAINS && inLand[span.limit])
    ++span.limit;
  return span;
}

/* Moves on to the next run. Start with an empty span at zero. */
static Bool modelNext(Span *run)
{
  for (Index i = run->limit; i < GRAINS; ++i)
    if (inLand[i]) {
      *run = modelWiden((Span){i, i + 1});
      return true;
    }
  return false;
}

static Span randomSpan(void)
{
  Index first = TapRandomBelow(GRAINS);
  Count most = TapRandomBelow(8) == 0 ? 60 : 4;
  return (Span){first, Min(first + 1 + TapRandomBelow(most), GRAINS)};
}

/* Most requests are cut down to be valid, where their first grain allows. */
static Span randomRequest(Bool wanted)
{
  Span span = randomSpan();

  if (TapRandomBelow(4) != 0)
    while (span.limit > span.first + 1 && !modelAll(span, wanted))
      --span.limit;
  return span;
}

static void checkShortage(Res res, Bool needsNode)
{
  CHECK_EQ(res, ResCOMMIT_LIMIT);
  CHECK(needsNode && mayLackMemory && rig.failPercent > 0);
  ++shortages;
}

static Bool splits(Span span)
{
  Span whole = modelWiden(span);
  return whole.first < span.first && span.limit < whole.limit;
}

static void stepInsert(void)
{
  Span span = randomRequest(false), whole = modelWiden(span);
  RangeStruct range = rangeOfSpan(span), other;
  Range result = TapRandomBelow(2) ? &range : &other;
  Res res = LandInsert(result, rig.land, &range);

  if (!modelAll(span, false)) {
    CHECK_EQ(res, ResFAIL);
  } else if (res != ResOK) {
    checkShortage(res, whole.first == span.first && whole.limit == span.limit);
  } else {
    CHECK_RANGE(*result, rangeOfSpan(whole));
    modelSet(span, true);
    return;
  }
  CHECK_RANGE(range, rangeOfSpan(span));
}

static void stepDelete(void)
{
  Span span = randomRequest(true);
  RangeStruct range = rangeOfSpan(span), other;
  Range result = TapRandomBelow(2) ? &range : &other;
  Res res = LandDelete(result, rig.land, &range);

  if (!modelAll(span, true)) {
    CHECK_EQ(res, ResFAIL);
    return;
  }
  CHECK_RANGE(*result, rangeOfSpan(modelWiden(span)));
  if (res == ResOK)
    modelSet(span, false);
  else
    checkShortage(res, splits(span));
}

static void stepFind(void)
{
  enum { FIRST, LAST, LARGEST } which = TapRandomBelow(3);
  FindDelete findDelete = (FindDelete)TapRandomBelow(4);
  Count count = TapRandomBelow(TapRandomBelow(3) ? 6 : 60) + (which != LARGEST);
  Span best = {0, 0};

  for (Span run = {0, 0}; modelNext(&run);) {
    Count length = run.limit - run.first;
    if (length >= count &&
        (best.limit == 0 || which == LAST ||
         (which == LARGEST && length > best.limit - best.first)))
      best = run;
  }

  RangeStruct range, old;
  Bool found = (which == FIRST  ? LandFindFirst
                : which == LAST ? LandFindLast
                                : LandFindLargest)(
      &range, &old, rig.land, count * rig.grain, findDelete);
  CHECK_EQ(found, best.limit != 0);
  if (!found)
    return;
  CHECK_RANGE(old, rangeOfSpan(best));
  if (which != LARGEST && findDelete == FindDeleteLOW)
    best.limit = best.first + count;
  if (which != LARGEST && findDelete == FindDeleteHIGH)
    best.first = best.limit - count;
  CHECK_RANGE(range, rangeOfSpan(best));
  if (findDelete != FindDeleteNONE)
    modelSet(best, false);
}

static ZoneSet modelZones(RangeStruct range)
{
  Size step = Min(rig.grain, (Size)1 << rig.head.zoneShift);
  ZoneSet zones = ZONES_NONE;

  for (Addr addr = range.base; addr < range.limit; addr += step)
    zones |= ZoneOfAddr(addr, rig.head.zoneShift);
  return zones;
}

static ZoneSet randomZones(void)
{
  ZoneSet some = (ZoneSet)TapRandom(),
          one = (ZoneSet)1 << TapRandomBelow(WORD_BITS);
  ZoneSet choices[] = {ZONES_NONE,
                       ZONES_ALL,
                       one,
                       ~one,
                       some,
                       some | (ZoneSet)TapRandom(),
                       modelZones(rangeOfSpan(randomSpan()))};
  return choices[TapRandomBelow(LENGTH(choices))];
}

static void stepFindInZones(void)
{
  ZoneSet zones = randomZones();
  Bool high = TapRandomBelow(2), found;
  Count count = 1 + TapRandomBelow(TapRandomBelow(4) ? 4 : 70);
  Span best = {0, 0};

  for (Span span = {0, count}; span.limit <= GRAINS; ++span.first, ++span.limit)
    if ((high || best.limit == 0) && modelAll(span, true) &&
        (modelZones(rangeOfSpan(span)) & ~zones) == ZONES_NONE)
      best = span;

  RangeStruct range, old;
  Res res = LandFindInZones(&found, &range, &old, rig.land, count * rig.grain,
                            zones, high);
  CHECK_EQ(found, best.limit != 0 && res == ResOK);
  if (best.limit == 0) {
    CHECK_OK(res);
    return;
  }
  CHECK_RANGE(range, rangeOfSpan(best));
  CHECK_RANGE(old, rangeOfSpan(modelWiden(best)));
  if (res == ResOK)
    modelSet(best, false);
  else
    checkShortage(res, splits(best));
}

static void stepSeek(void)
{
  Size offset = TapRandomBelow(GRAINS * rig.grain);
  Span run = {0, offset / rig.grain};
  RangeStruct range;
  Bool found = LandSeek(&range, rig.land, rig.base + offset);

  CHECK_EQ(found, modelNext(&run));
  if (found)
    CHECK_RANGE(range, rangeOfSpan(run));
}

typedef struct VisitStruct {
  Span run;
  Count visits;
  Span doomed[GRAINS];
  Count deletions;
} VisitStruct;

/* Stops after `closureS` visits. */
static Bool visit(Land land, Range range, void *closureP, Size closureS)
{
  VisitStruct *state = closureP;

  CHECK(land == rig.land && state->visits < closureS);
  CHECK(modelNext(&state->run));
  CHECK_RANGE(*range, rangeOfSpan(state->run));
  *range = RangeOf(0, 0); /* which must do the land no harm */
  return ++state->visits < closureS;
}

static Bool visitAndDelete(Bool *deleteReturn, Land land, Range range,
                           void *closureP, Size closureS)
{
  VisitStruct *state = closureP;
  Bool more = visit(land, range, closureP, closureS);

  if (TapRandomBelow(8) == 0) {
    *deleteReturn = true;
    state->doomed[state->deletions++] = state->run;
  }
  return more;
}

static void stepIterate(void)
{
  VisitStruct state = {0};
  Count most = 1 + TapRandomBelow(100);
  Bool ended =
      TapRandomBelow(4)
          ? LandIterate(rig.land, visit, &state, most)
          : LandIterateAndDelete(rig.land, visitAndDelete, &state, most);

  CHECK_EQ(ended, state.visits < most);
  CHECK(!ended || !modelNext(&state.run));
  for (Index i = 0; i < state.deletions; ++i)
    modelSet(state.doomed[i], false);
}

static void checkSummaries(const SplayTreeStruct *tree,
                           const SplayNodeStruct *node)
{
  if (node == SPLAY_NIL)
    return;
  Size largest = RangeSize(&node->range);
  ZoneSet zones = tree->zoned ? modelZones(node->range) : ZONES_ALL;
  for (int side = SplayLOW; side <= SplayHIGH; ++side) {
    checkSummaries(tree, node->child[side]);
    largest = Max(largest, node->child[side]->largest);
    zones |= node->child[side]->zones;
  }
  CHECK_EQ(node->largest, largest);
  CHECK_EQ(node->zones, zones);
}

/* Reads the land without operating on it, which might repair it. */
static void checkState(void)
{
  Land first = rig.parts[0] != NULL ? rig.parts[0] : rig.land;
  Size size = 0;

  for (Index i = 0; i < GRAINS; ++i) {
    const unsigned char *grain = AddrPtr(rig.base + i * rig.grain);
    if (inLand[i])
      size += rig.grain;
    else if (rig.land->inBand)
      CHECK(grain[0] == junk && grain[rig.grain - 1] == junk);
  }
  CHECK_EQ(LandSize(rig.land), size);
  if (first->landClass == CBSLandClassGet()) {
    SplayTree tree = &PARENT(CBSStruct, land, first)->tree;
    checkSummaries(tree, tree->root);
  }
  if (rig.parts[1] != NULL) {
    CHECK_EQ(LandSize(rig.parts[0]) + LandSize(rig.parts[1]), size);
    stepsInSecondary += LandSize(rig.parts[1]) > 0;
  }
}

static void testModel(const void *arg)
{
  static void (*const steps[])(void) = {stepDelete, stepDelete, stepDelete,
                                        stepFind,   stepFind,   stepFindInZones,
                                        stepSeek,   stepIterate};
  static const unsigned failPercents[] = {0, 30, 90, 100};
  const ShapeStruct *shape = arg;
  unsigned insertPercent = 0;

  RigInit(&rig, shape->kind, GRAINS, shape->grain, shape->zoneShift);
  mayLackMemory = shape->kind != RigFreelist && shape->kind != RigFailover;
  modelSet((Span){0, GRAINS}, false);
  for (Index i = 0; i < STEPS; ++i) {
    if (i % STEPS_PER_PHASE == 0) {
      rig.failPercent = failPercents[TapRandomBelow(LENGTH(failPercents))];
      insertPercent = 30 + (unsigned)TapRandomBelow(70);
    }
    if (TapRandomBelow(100) < insertPercent)
      stepInsert();
    else
      steps[TapRandomBelow(LENGTH(steps))]();
    checkState();
  }

  /* The run must have reached the states that it exists for. */
  CHECK_EQ(shortages > 0, mayLackMemory);
  CHECK(rig.parts[1] == NULL || stepsInSecondary > STEPS / 10);
  RigFinish(&rig);
}

int main(void)
{
  /* Zones as large as a grain, larger and smaller. */
  static const ShapeStruct shapes[] = {{.grain = sizeof(Word), .zoneShift = 3},
                                       {.grain = 16, .zoneShift = 6},
                                       {.grain = 64, .zoneShift = 4}};

  for (RigKind kind = 0; kind < (RigKind)RigKINDS; ++kind)
    for (Index i = 0; i < LENGTH(shapes); ++i) {
      ShapeStruct shape = shapes[i];
      shape.kind = kind;
      TapRunWith(testModel, &shape,
                 "%s matches the model, grain %zu, zone shift %u",
                 RigName(kind), shape.grain, shape.zoneShift);
    }
  return TapDone();
}
