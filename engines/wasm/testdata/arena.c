// A sound allocator with every optional export: blocks lie end to end in each range it is given.
#include "support.h"

typedef struct { size_t units, used; } block;

static struct { block *first, *end; } ranges[9];
static int count;

int EXPORT(heap_grow)(uintptr_t start, size_t size) {
  uintptr_t low = (start + 7) & ~7u, high = (start + size) & ~7u;
  if (high <= low) return 0;
  ranges[count].first = (block *)low;
  ranges[count].end = (block *)high;
  *ranges[count++].first = (block){(high - low) / 8, 0};
  return 1;
}

int EXPORT(heap_init)(uintptr_t start, size_t size) { return heap_grow(start, size); }

void *EXPORT(malloc)(size_t size) {
  size_t need = 1 + size / 8 + (size % 8 != 0);
  for (int i = 0; i < count; i++) {
    for (block *b = ranges[i].first, *end = ranges[i].end; b < end; b += b->units) {
      if (b->used) continue;
      while (b + b->units < end && !b[b->units].used) b->units += b[b->units].units;
      if (b->units < need) continue;
      if (b->units > need) b[need] = (block){b->units - need, 0};
      *b = (block){need, 1};
      return b + 1;
    }
  }
  return NULL;
}

void EXPORT(free)(void *pointer) { ((block *)pointer)[-1].used = 0; }

size_t EXPORT(malloc_usable_size)(void *pointer) { return 8 * (((block *)pointer)[-1].units - 1); }

void *EXPORT(calloc)(size_t items, size_t size) {
  if (size && items > SIZE_MAX / size) return NULL;
  char *p = malloc(items * size);
  for (size_t i = 0; p && i < items * size; i++) p[i] = 0;
  return p;
}

void *EXPORT(realloc)(void *pointer, size_t size) {
  size_t old = malloc_usable_size(pointer);
  if (size <= old) return pointer;
  void *moved = malloc(size);
  if (moved) copy_bytes(moved, pointer, old), free(pointer);
  return moved;
}

int EXPORT(heap_check)(void) {
  for (int i = 0; i < count; i++) {
    block *b = ranges[i].first;
    while (b < ranges[i].end && b->units) b += b->units;
    if (b != ranges[i].end) return 1;
  }
  return 0;
}
