/* Boehm GC's start-up at its cheapest: it starts no marker threads, and it has
 * no shutdown. */

#ifndef BENCH_BOEHM
#define BENCH_BOEHM /* lets tools read this file without the build's flags */
#endif

#include "start/start.h"

void StartAndStop(void (*body)(Heap *heap))
{
  Heap heap = {0};
  GC_set_all_interior_pointers(0);
  GC_INIT();
  body(&heap);
}
