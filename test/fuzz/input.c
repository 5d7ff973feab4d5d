/* A model test's choices. See input.h. */

#include "input.h"

static const uint8_t *next;
static size_t left;
static uint64_t state;

void InputOpen(const uint8_t *bytes, size_t size, uint64_t seed)
{
  next = bytes;
  left = size;
  state = seed;
}

bool InputMore(void)
{
  return left > 0;
}

/* The generator is linear congruential, so only its top bits are good. */
static uint8_t inputByte(void)
{
  if (left > 0) {
    --left;
    return *next++;
  }
  state = state * UINT64_C(6364136223846793005) + 1;
  return (uint8_t)(state >> 56);
}

size_t InputBelow(size_t bound)
{
  size_t value = 0;

  for (size_t rest = bound - 1; rest > 0; rest >>= 8)
    value = value << 8 | inputByte();
  return value % bound;
}

uint64_t InputWord(void)
{
  uint64_t value = 0;

  for (size_t i = 0; i < sizeof value; ++i)
    value = value << 8 | inputByte();
  return value;
}
