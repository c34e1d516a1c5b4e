// First fit over blocks that lie end to end, with one planted fault for docs/your-allocator.md.
#include "pool.h"

#include <assert.h>
#include <stdint.h>
#include <string.h>

typedef struct { size_t units, used; } block;  // `units` counts this header too
struct pool { block *first, *end; };

pool *pool_create(void *start, size_t size) {
  size_t skipped = -(uintptr_t)start % sizeof(block);
  if (size < skipped + sizeof(pool) + sizeof(block)) return NULL;
  pool *p = (pool *)((char *)start + skipped);
  p->first = (block *)(p + 1);
  *p->first = (block){(size - skipped - sizeof(pool)) / sizeof(block), false};
  p->end = p->first + p->first->units;
  return p;
}

void *pool_alloc(pool *p, size_t size) {
  size_t need = 1 + size / sizeof(block) + (size % sizeof(block) != 0);
  for (block *b = p->first; b < p->end; b += b->units) {
    if (b->used) continue;
    while (b + b->units < p->end && !b[b->units].used) b->units += b[b->units].units;
    if (b->units < need) continue;
    if (b->units > need) b[need] = (block){b->units - need, false};
    *b = (block){need, true};
    return b + 1;
  }
  return NULL;
}

void pool_free(pool *p, void *pointer) {
  block *b = (block *)pointer - 1;
  assert(b >= p->first && b < p->end && b->used);
  b->used = false;
}

void *pool_resize(pool *p, void *pointer, size_t size) {
  size_t old = (((block *)pointer)[-1].units - 1) * sizeof(block);
  if (size <= old) return pointer;
  void *moved = pool_alloc(p, size);
  if (!moved) return NULL;
  memcpy(moved, pointer, size);  // The fault: only `old` bytes are there to copy.
  pool_free(p, pointer);
  return moved;
}

bool pool_is_sound(pool *p) {
  block *b = p->first;
  while (b < p->end && b->units > 0) b += b->units;
  return b == p->end;
}
