/* Hash tables keyed by address. */

#include "base/table.h"

#include <string.h>

/* Objects that are neighbours get neighbouring buckets, since they tend to be
 * looked up together. Only the number of the page is scrambled. */
static Index tableIndex(const TableStruct *table, Addr key)
{
  uint64_t page = (uint64_t)(key >> 12) * 0x9E3779B97F4A7C15U;
  return ((Index)(page >> 32) + (key >> 3)) & (table->length - 1);
}

static void tableLink(Table table, Link link)
{
  Link *bucket = &table->buckets[tableIndex(table, link->key)];
  link->next = *bucket;
  link->back = bucket;
  if (link->next != NULL)
    link->next->back = &link->next;
  *bucket = link;
}

static void tableFreeBuckets(Table table, Link *buckets, Count length)
{
  if (buckets != table->inlineBuckets)
    table->allocator->free(table->allocator, buckets, length * sizeof(Link));
}

static void tableGrow(Table table)
{
  Link *old = table->buckets;
  Count oldLength = table->length;
  Count length = table->count * 2;
  void *block;

  if (table->allocator->alloc(&block, table->allocator,
                              length * sizeof(Link)) != ResOK)
    return;
  table->buckets = memset(block, 0, length * sizeof(Link));
  table->length = length;
  for (Index i = 0; i < oldLength; ++i) {
    for (Link link = old[i], next; link != NULL; link = next) {
      next = link->next;
      tableLink(table, link);
    }
  }
  tableFreeBuckets(table, old, oldLength);
}

void TableInit(Table table, Allocator allocator)
{
  *table = (TableStruct){.allocator = allocator,
                         .length = TABLE_INLINE_BUCKETS,
                         .buckets = table->inlineBuckets};
}

void TableReset(Table table)
{
  tableFreeBuckets(table, table->buckets, table->length);
  TableInit(table, table->allocator);
}

void TableFreeAll(Table table, Size size)
{
  for (Link link = TableNext(table, NULL), next; link != NULL; link = next) {
    next = TableNext(table, link);
    table->allocator->free(table->allocator, link, size);
  }
  TableReset(table);
}

void TableInsert(Table table, Link link, Addr key)
{
  if (table->count >= table->length && IsPowerOfTwo(table->count))
    tableGrow(table);
  link->key = key;
  tableLink(table, link);
  ++table->count;
}

void TableRemove(Table table, Link link)
{
  *link->back = link->next;
  if (link->next != NULL)
    link->next->back = link->back;
  if (--table->count == 0 && table->buckets != table->inlineBuckets)
    TableReset(table);
}

Link TableFind(const TableStruct *table, Addr key)
{
  Link link = table->buckets[tableIndex(table, key)];
  while (link != NULL && link->key != key)
    link = link->next;
  return link;
}

Link TableNext(const TableStruct *table, const LinkStruct *link)
{
  if (link != NULL && link->next != NULL)
    return link->next;
  Index i = link == NULL ? 0 : tableIndex(table, link->key) + 1;
  while (i < table->length && table->buckets[i] == NULL)
    ++i;
  return i < table->length ? table->buckets[i] : NULL;
}
