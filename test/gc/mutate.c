/* Changing a graph at random. No Object is kept in a local variable across an
 * allocation, since there may be no stack root. */

#include "mutate.h"

#include <string.h>

#include "shadow.h"

/* The first strong roots have jobs. The rest are overwritten at random. */
enum {
  RootGUEST, /* the only way to the objects of a pool that will be destroyed */
  RootSPARE,
  RootLIST,
  RootVECTOR, /* a large object that is often written */
  RootFINAL,  /* registered since it was put here, so not to be finalized */
  RootKEYS,   /* the keys of a location dependency */
  KEYS = 8,
  RootFREE = RootKEYS + KEYS
};

enum { SiteDEPENDENT = PLAIN_SITES, SiteGUEST = SITES, PHASES = 16 };

typedef struct Mutator {
  const Mutation *mutation;
  Graph graph;
  Site sites[SITES + 1];
  bool finalizes;
  size_t garbage; /* for each step of this phase */
  size_t made;    /* bytes, since the last check */
  size_t clamped; /* steps left until the arena is released */
  mps_ld_s ld;
  Addr keys[KEYS];
} Mutator;

void MutationOpen(Mutation *mutation, mps_chain_t chain, bool parallel)
{
  const SiteSpec specs[SITES] = {
      {.poolClass = mps_class_amc, .parts = true},
      {.poolClass = mps_class_amc, .align = 16, .header = 16},
      {.poolClass = mps_class_amc, .align = 1, .header = 3, .parts = true},
      {.poolClass = mps_class_amc, .align = 64, .tenured = true},
      {.poolClass = mps_class_amcz, .align = 4, .header = 4},
      {.poolClass = mps_class_ams, .align = 4, .parts = true, .unmoving = true},
      {.poolClass = mps_class_lo, .align = 1, .unmoving = true},
      [SiteDEPENDENT] = {.poolClass = mps_class_awl, .unmoving = true},
      {.poolClass = mps_class_ams, .rank = mps_rank_ambig, .unmoving = true},
      {.poolClass = mps_class_ams_debug, .align = 64, .header = 8},
      {.poolClass = mps_class_ams, .rank = mps_rank_ambig, .tenured = true},
      {.poolClass = mps_class_awl, .rank = mps_rank_weak, .kind = KindTABLE},
      {.poolClass = mps_class_awl0, .rank = mps_rank_weak, .header = 8},
      {.poolClass = mps_class_awl, .rank = mps_rank_weak, .tenured = true},
      {.poolClass = mps_class_aeph, .kind = KindKEY, .unmoving = true},
      {.poolClass = mps_class_aeph, .kind = KindOR, .align = 16, .header = 8},
      {.poolClass = mps_class_aeph, .kind = KindAND, .align = 4}};

  for (size_t i = 0; i < SITES; ++i) {
    SiteSpec spec = specs[i];
    spec.chain = chain;
    spec.parallel = parallel;
    mutation->sites[i] = SiteOpen(spec);
  }
}

/* Choosing. */

static bool oneIn(size_t odds)
{
  return TapRandomBelow(odds) == 0;
}

static size_t freeRoot(void)
{
  return RootFREE + TapRandomBelow(STRONG_ROOTS - RootFREE);
}

static size_t anyRoot(void)
{
  return RootLIST + TapRandomBelow(STRONG_ROOTS + WEAK_ROOTS - RootLIST);
}

/* The end of a short walk from any root, through slots of any rank. */
static Object pick(Mutator *m)
{
  Object object = GraphRoot(m->graph, anyRoot());

  while (object != NULL && object->count > 0 && !oneIn(4)) {
    Object next = GraphSlot(m->graph, object, TapRandomBelow(object->count));
    if (next == NULL)
      break;
    object = next;
  }
  return object;
}

static uint32_t pickSite(const Mutator *m)
{
  bool plain = !oneIn(m->mutation->plain ? 50 : 2);
  return (uint32_t)TapRandomBelow(plain ? PLAIN_SITES : SITES);
}

static bool isLeaf(const SiteStruct *site)
{
  return site->spec.poolClass == mps_class_amcz ||
         site->spec.poolClass == mps_class_lo;
}

/* Stores into some slot, unless there is none that may be changed. */
static void storeAnywhere(Mutator *m, Object object, Object value)
{
  if (object == NULL || object->count == 0)
    return;
  size_t i = TapRandomBelow(object->count);
  if (object->kind != KindTABLE || i > 0)
    GraphSetSlot(m->graph, object, i, value,
                 object->kind >= KindKEY ? pick(m) : NULL);
}

/* Allocating. */

static void dropRoots(Mutator *m, size_t odds)
{
  GraphSetRoot(m->graph, RootLIST, NULL);
  for (size_t i = RootFREE; i < STRONG_ROOTS; ++i)
    if (oneIn(odds))
      GraphSetRoot(m->graph, i, NULL);
}

static bool reserve(mps_addr_t *blockReturn, Mutator *m, Site site, size_t size)
{
  mps_res_t res = mps_reserve(blockReturn, site->ap, size);

  if (res == MPS_RES_OK)
    return true;
  CHECK_MSG(m->mutation->tight &&
                (res == MPS_RES_COMMIT_LIMIT || res == MPS_RES_RESOURCE),
            "reserving %zu bytes gave result %d", size, res);
  mps_arena_release(TheArena);
  dropRoots(m, 2);
  m->made = SIZE_MAX / 2;
  return false;
}

static uint32_t addNode(Mutator *m, uint32_t site, size_t count)
{
  const SiteSpec *spec = &m->sites[site]->spec;

  if (spec->kind >= KindTABLE)
    count = AlignUp(count + 1, 2);
  return GraphAdd(m->graph,
                  (Node){.count = isLeaf(m->sites[site]) ? 0 : (uint32_t)count,
                         .site = site,
                         .kind = spec->kind,
                         .weak = spec->rank == mps_rank_weak});
}

/* Makes a node's object, or returns null. Some of its slots are filled between
 * reserve and commit. */
static Object makeNode(Mutator *m, uint32_t id, size_t extra)
{
  const Node *node = &m->graph->nodes[id];
  Site site = m->sites[node->site];
  size_t size = SiteSize(site, node->count, extra);
  mps_addr_t block;
  Object object;

  do {
    if (!reserve(&block, m, site, size))
      return NULL;
    object = SiteLay(site, block, size, id, node->count);
    m->graph->reserved = object;
    memset(node->slots, 0, node->count * sizeof *node->slots);
    for (size_t n = node->count / 16 + TapRandomBelow(3); n > 0; --n)
      storeAnywhere(m, object, pick(m));
    m->graph->reserved = NULL;
  } while (!mps_commit(site->ap, block, size));
  m->made += size;
  return object;
}

static Object makeAny(Mutator *m)
{
  Graph graph = m->graph;
  size_t count = TapRandomBelow(oneIn(1000) ? 6000 : oneIn(50) ? 300 : 8);
  size_t extra = TapRandomBelow(oneIn(1000) ? 40000 : oneIn(20) ? 1000 : 40);
  uint32_t id = addNode(m, pickSite(m), count);

  if (graph->nodes[id].kind != KindTABLE)
    return makeNode(m, id, extra);

  uint32_t dependent = addNode(m, SiteDEPENDENT, graph->nodes[id].count);
  graph->nodes[dependent].lossy = true;
  GraphSetRoot(graph, RootSPARE, makeNode(m, dependent, 0));
  Object table = makeNode(m, id, extra);
  if (table != NULL)
    GraphSetSlot(graph, table, 0, GraphRoot(graph, RootSPARE), NULL);
  GraphSetRoot(graph, freeRoot(), GraphRoot(graph, RootSPARE));
  return table;
}

static void makeGarbage(Mutator *m, size_t extra)
{
  Site site = m->sites[oneIn(4) ? TapRandomBelow(PLAIN_SITES) : 0];
  size_t size = SiteSize(site, 0, site->spec.tenured ? extra / 8 : extra);
  mps_addr_t block;

  if (reserve(&block, m, site, size)) {
    (void)SiteLay(site, block, size, 0, 0);
    (void)mps_commit(site->ap, block, size);
  }
}

/* Lays a list of objects over a block, and returns its head. */
static Object layMany(Mutator *m, uint32_t site, char *block, size_t count,
                      size_t size)
{
  Object head = NULL;

  for (size_t i = 0; i < count; ++i) {
    Object object =
        SiteLay(m->sites[site], block + i * size, size, addNode(m, site, 2), 2);
    GraphSetSlot(m->graph, object, 0, head, NULL);
    GraphSetSlot(m->graph, object, 1, oneIn(8) ? pick(m) : NULL, NULL);
    if (i + 1 == count || !oneIn(4))
      head = object;
  }
  return head;
}

/* The steps. */

static void stepMake(Mutator *m)
{
  Object object = makeAny(m);

  if (oneIn(8))
    GraphSetRoot(m->graph, freeRoot(), object);
  if (oneIn(16))
    GraphSetRoot(m->graph, STRONG_ROOTS + TapRandomBelow(WEAK_ROOTS), object);
  storeAnywhere(m, pick(m), object);
}

/* Everything on the list survives for a while. */
static void stepList(Mutator *m)
{
  Object head = makeNode(m, addNode(m, (uint32_t)TapRandomBelow(4), 3), 64);

  if (head == NULL)
    return;
  GraphSetSlot(m->graph, head, 0, GraphRoot(m->graph, RootLIST), NULL);
  GraphSetRoot(m->graph, RootLIST, head);
}

/* Takes a reference from one object to another, as if to hide it. */
static void stepMove(Mutator *m)
{
  Object from = pick(m);
  Object to = pick(m);

  if (from == NULL || from->count == 0 || from->kind == KindTABLE)
    return;
  size_t i = TapRandomBelow(from->count);
  Object value = GraphSlot(m->graph, from, i);
  GraphSetSlot(m->graph, from, i, NULL, NULL);
  storeAnywhere(m, to, value);
}

static void stepVector(Mutator *m)
{
  if (GraphRoot(m->graph, RootVECTOR) == NULL || oneIn(200)) {
    uint32_t site = oneIn(2) ? 0 : (uint32_t)TapRandomBelow(SITES);
    if (m->sites[site]->spec.kind != KindTABLE)
      GraphSetRoot(
          m->graph, RootVECTOR,
          makeNode(m, addNode(m, site, 2100 + TapRandomBelow(999)), 0));
  }
  Object value = GraphExpect(m->graph, AddrPtr(m->graph->holds[0].object),
                             m->graph->holds[0].id);
  if (oneIn(2))
    value = makeAny(m);
  storeAnywhere(m, GraphRoot(m->graph, RootVECTOR), value);
}

static void stepStore(Mutator *m)
{
  Object value = pick(m);
  storeAnywhere(m, pick(m), value);
}

/* One block becomes many objects: before its commit if other threads may be
 * collecting, and otherwise some time after it. */
static void stepImage(Mutator *m)
{
  uint32_t index = oneIn(3) ? 5 : (uint32_t)TapRandomBelow(4);
  Site site = m->sites[index];
  size_t count = 1 + TapRandomBelow(oneIn(4) ? 800 : 40);
  size_t size = SiteSize(site, 2, 0);
  Object head;
  mps_addr_t block;

  do {
    if (!reserve(&block, m, site, count * size))
      return;
    head = m->mutation->threaded
               ? layMany(m, index, block, count, size)
               : SiteLay(site, block, count * size, addNode(m, index, 0), 0);
  } while (!mps_commit(site->ap, block, count * size));
  m->made += count * size;

  if (!m->mutation->threaded) {
    GraphSetRoot(m->graph, RootSPARE, head);
    for (size_t n = TapRandomBelow(16); n > 0; --n)
      makeGarbage(m, m->garbage);
    block = (char *)GraphRoot(m->graph, RootSPARE) - site->spec.header;
    GraphSetRoot(m->graph, RootSPARE, NULL);
    head = layMany(m, index, block, count, size);
  }
  GraphSetRoot(m->graph, freeRoot(), head);
}

static void letGo(Mutator *m, size_t i)
{
  Hold *hold = &m->graph->holds[i];

  (void)GraphExpect(m->graph, AddrPtr(hold->object), hold->id);
  if (hold->pinned)
    mps_unpin(TheArena, AddrPtr(hold->inside));
  m->graph->ambiguous[i] = m->graph->ambiguous[HOLDS + i] = 0;
  *hold = (Hold){0};
}

static void stepHold(Mutator *m)
{
  Graph graph = m->graph;
  size_t i = TapRandomBelow(HOLDS);

  letGo(m, i);
  Object object = oneIn(2) ? makeAny(m) : pick(m);
  if (object == NULL)
    return;
  Addr inside = PtrAddr(object) - object->header + TapRandomBelow(object->size);
  graph->ambiguous[i] = inside;
  graph->holds[i] = (Hold){PtrAddr(object), inside, object->id, false};
  if (oneIn(2) && mps_pin(TheArena, AddrPtr(inside)) == MPS_RES_OK) {
    graph->holds[i].pinned = true;
    graph->ambiguous[i] = 0;
  }
  if (m->mutation->junk)
    graph->ambiguous[HOLDS + i] = inside + TapRandomBelow(64 * KB) - 32 * KB;
}

static void takeMessages(Mutator *m, bool revive)
{
  mps_message_t message;

  while (m->finalizes &&
         mps_message_get(&message, TheArena, mps_message_type_finalization())) {
    mps_addr_t ref;
    mps_message_finalization_ref(&ref, TheArena, message);
    Object object = ref;
    CHECK(object->id < m->graph->nodeCount);
    Node *node = GraphNode(m->graph, GraphExpect(m->graph, object, object->id));
    CHECK_MSG(node->finals > (object->id == m->graph->rootIds[RootFINAL]),
              "object %u was finalized too soon or too often", object->id);
    --node->finals;
    if (revive && oneIn(4))
      storeAnywhere(m, pick(m), object);
    mps_message_discard(TheArena, message);
  }
}

static void stepFinalize(Mutator *m)
{
  Graph graph = m->graph;
  mps_addr_t ref = oneIn(2) ? makeAny(m) : pick(m);

  if (!m->finalizes || ref == NULL)
    return;
  Node *node = GraphNode(graph, ref);
  if (oneIn(4) && ref != GraphRoot(graph, RootFINAL)) {
    if (mps_definalize(TheArena, &ref) == MPS_RES_OK)
      CHECK(node->finals-- > 0);
  } else if (mps_finalize(TheArena, &ref) == MPS_RES_OK) {
    ++node->finals;
    if (oneIn(16))
      GraphSetRoot(graph, RootFINAL, ref);
  }
  if (oneIn(8))
    takeMessages(m, true);
}

static void stepDepend(Mutator *m)
{
  for (size_t i = 0; i < KEYS; ++i)
    if (PtrAddr(GraphRoot(m->graph, RootKEYS + i)) != m->keys[i])
      CHECK_MSG(mps_ld_isstale_any(&m->ld, TheArena),
                "object %u has moved, but its dependency is fresh",
                m->graph->rootIds[RootKEYS + i]);

  size_t i = TapRandomBelow(KEYS);
  if (mps_ld_isstale_any(&m->ld, TheArena) || oneIn(16)) {
    mps_ld_reset(&m->ld, TheArena);
    for (size_t j = 0; j < KEYS; ++j) {
      GraphSetRoot(m->graph, RootKEYS + j, NULL);
      m->keys[j] = 0;
    }
  }
  Object key = oneIn(2) ? makeAny(m) : pick(m);
  mps_ld_s part;
  mps_ld_reset(&part, TheArena);
  mps_ld_t ld = oneIn(2) ? &part : &m->ld;
  for (size_t n = oneIn(32) ? 1100 : 1; n > 0; --n) /* like a large table */
    mps_ld_add(ld, TheArena, key);
  mps_ld_merge(&m->ld, TheArena, &part);
  m->keys[i] = PtrAddr(key);
  GraphSetRoot(m->graph, RootKEYS + i, key);
}

/* Replaces an object with a copy, which leaves the shadow as it was. */
static void stepTransform(Mutator *m)
{
  Graph graph = m->graph;
  mps_transform_t transform;
  mps_addr_t block;
  mps_bool_t applied;

  if (m->mutation->threaded)
    return;
  mps_arena_park(TheArena);
  m->clamped = 1;
  Object old = pick(m);
  if (old == NULL)
    return;
  Site site = m->sites[GraphNode(graph, old)->site];
  do {
    if (!reserve(&block, m, site, old->size))
      return;
    memcpy(block, (char *)old - old->header, old->size);
  } while (!mps_commit(site->ap, block, old->size));

  mps_addr_t from = old;
  mps_addr_t to = (char *)block + old->header;
  if (mps_transform_create(&transform, TheArena) != MPS_RES_OK)
    return;
  if (mps_transform_add_oldnew(transform, &from, &to, 1) == MPS_RES_OK)
    CHECK_OK(mps_transform_apply(&applied, transform));
  mps_transform_destroy(transform);
}

/* A pool comes and goes. Unless ambiguous junk could revive them, it leaves
 * dead objects in other pools that refer to it. */
static void stepGuest(Mutator *m)
{
  Graph graph = m->graph;

  if (m->sites[SiteGUEST] == NULL) {
    if (m->mutation->tight)
      return;
    m->sites[SiteGUEST] = SiteOpen(m->sites[oneIn(2) ? 0 : 5]->spec);
  } else if (oneIn(8)) {
    GraphSetRoot(graph, RootGUEST, NULL);
    SiteClose(m->sites[SiteGUEST]);
    m->sites[SiteGUEST] = NULL;
    return;
  }
  for (size_t n = TapRandomBelow(100); n > 0; --n) {
    bool host = !m->mutation->junk && oneIn(2);
    uint32_t id = addNode(m, host ? (uint32_t)TapRandomBelow(4) : SiteGUEST, 3);
    graph->nodes[id].guest = true;
    Object head = makeNode(m, id, 0);
    CHECK(head != NULL);
    GraphSetSlot(graph, head, 0, GraphRoot(graph, RootGUEST), NULL);
    GraphSetRoot(graph, RootGUEST, head);
  }
}

static void stepControl(Mutator *m)
{
  size_t choice = TapRandomBelow(16);

  if (choice < 2) {
    (choice == 0 ? mps_arena_clamp : mps_arena_park)(TheArena);
    m->clamped = 1 + TapRandomBelow(200);
  } else if (choice < 4) {
    CHECK_OK(mps_arena_start_collect(TheArena));
  } else if (choice < 6) {
    uint32_t site = pickSite(m);
    if (!m->mutation->tight) {
      SiteClose(m->sites[site]);
      m->sites[site] = SiteShare(m->mutation->sites[site]);
    }
  } else {
    (void)mps_arena_step(TheArena, choice == 6 ? 1 : 1e-6, 1000);
  }
}

static void stepFind(Mutator *m)
{
  Object object = pick(m);
  mps_addr_t found;

  if (object == NULL)
    return;
  char *inside = (char *)object - object->header + TapRandomBelow(object->size);
  CHECK_OK(mps_addr_object(&found, TheArena, inside));
  CHECK_EQ(found, object);
}

static const struct {
  void (*step)(Mutator *m);
  size_t weight;
} steps[] = {{stepMake, 8000},  {stepList, 3000},    {stepMove, 4000},
             {stepStore, 3000}, {stepImage, 20},     {stepHold, 200},
             {stepDepend, 200}, {stepFinalize, 300}, {stepFind, 10},
             {stepControl, 30}, {stepGuest, 10},     {stepTransform, 1},
             {stepVector, 500}};

static void takeStep(Mutator *m)
{
  size_t total = 0;
  size_t i = 0;

  for (size_t j = 0; j < LENGTH(steps); ++j)
    total += steps[j].weight;
  for (size_t n = TapRandomBelow(total); n >= steps[i].weight; ++i)
    n -= steps[i].weight;
  steps[i].step(m);
  if (m->garbage > 0)
    makeGarbage(m, TapRandomBelow(m->garbage));
  if (m->clamped > 0 && --m->clamped == 0)
    mps_arena_release(TheArena);
}

/* Checking. */

/* Checks the graph, and cuts it back if it is too large. Objects from deep in
 * it become weak roots, so that the old are changed as often as the young. */
static void checkAndPrune(Mutator *m)
{
  Graph graph = m->graph;

  GraphCheck(graph);
  for (size_t i = 0; graph->metCount > 0 && i < WEAK_ROOTS; ++i) {
    Object object = graph->met[TapRandomBelow(graph->metCount)];
    if (!GraphNode(graph, object)->guest)
      GraphSetRoot(graph, STRONG_ROOTS + i, object);
  }
  if (graph->metSize > m->mutation->size || m->made >= SIZE_MAX / 2) {
    dropRoots(m, 4);
    for (size_t rank = 0; rank < graph->metCount; ++rank) {
      Object object = graph->met[rank];
      for (size_t i = 0; i < object->count && object->kind == KindPLAIN; ++i)
        if (oneIn(3) && object->slots[i] != NULL)
          GraphSetSlot(graph, object, i, NULL, NULL);
    }
  }
  GraphForget(graph);
  m->made = 0;
}

static void countObject(mps_addr_t object, mps_fmt_t format, mps_pool_t pool,
                        void *p, size_t s)
{
  UNUSED(format);
  UNUSED(pool);
  UNUSED(s);
  CHECK_OBJECT(object, ((Object)object)->id);
  ++*(size_t *)p;
}

/* Once finalization and the clearing of dependents have run their course, the
 * heap holds exactly the objects that are live. */
static void checkNoGarbage(Mutator *m)
{
  size_t count = SIZE_MAX;
  size_t live = 0;

  for (size_t i = 0; i < HOLDS; ++i)
    m->graph->ambiguous[HOLDS + i] = 0;
  for (size_t idle = 0; count != live;) {
    size_t before = count;
    CHECK_OK(mps_arena_collect(TheArena));
    takeMessages(m, false);
    count = 0;
    mps_arena_formatted_objects_walk(TheArena, countObject, &count, 0);
    GraphCheck(m->graph);
    live = GraphCountLive(m->graph);
    GraphForget(m->graph);
    CHECK_MSG(count < before || ++idle < 3,
              "the heap has %zu objects, but %zu are live", count, live);
  }
  mps_arena_release(TheArena);
}

void MutationRun(const Mutation *mutation, bool finalizes)
{
  Mutator m = {
      .mutation = mutation, .graph = GraphCreate(), .finalizes = finalizes};

  for (size_t i = 0; i < SITES; ++i)
    m.sites[i] = SiteShare(mutation->sites[i]);
  mps_ld_reset(&m.ld, TheArena);
  for (size_t phase = 1; phase <= PHASES; ++phase) {
    m.garbage = oneIn(3) ? 0 : TapRandomBelow(mutation->garbage);
    for (size_t i = 0; i < mutation->steps / PHASES; ++i) {
      takeStep(&m);
      if (m.made > mutation->size / 4)
        checkAndPrune(&m);
    }
    checkAndPrune(&m);
    if (phase % 8 == 0 && !mutation->threaded && !mutation->tight)
      checkNoGarbage(&m);
  }
  for (size_t i = 0; i < HOLDS; ++i)
    letGo(&m, i);
  GraphDestroy(m.graph);
}
