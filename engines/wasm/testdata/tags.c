// Boundary tags with a list of holes for each power of two; realloc in place; aligned_alloc.
#include "support.h"

typedef struct block {
  size_t below;  // length of the block below, or 0 for the first
  size_t word;   // length, with USED in bit 0
  struct block *next, *previous;
} block;

enum { USED = 1, HEADER = 8, SMALLEST = 16, LARGEST = 1 << 30 };

static block *lists[32];
static uint32_t filled;
static block *end;

static size_t length(block *b) { return b->word & ~7u; }
static block *at(block *b, ptrdiff_t offset) { return (block *)((char *)b + offset); }
static block *above(block *b) { return at(b, length(b)); }
static int class_of(size_t size) { return 31 - __builtin_clz(size); }

static void shape(block *b, size_t size, int used) {
  b->word = size | used;
  at(b, size)->below = size;
}

static void link(block *b) {
  int class = class_of(length(b));
  b->previous = NULL;
  b->next = lists[class];
  if (b->next) b->next->previous = b;
  lists[class] = b;
  filled |= 1u << class;
}

static void unlink(block *b) {
  int class = class_of(length(b));
  if (b->next) b->next->previous = b->previous;
  if (b->previous) b->previous->next = b->next;
  else lists[class] = b->next;
  if (!lists[class]) filled &= ~(1u << class);
}

static void release(block *b) {
  size_t size = length(b);
  block *upper = above(b), *lower = at(b, -b->below);
  if (!(upper->word & USED)) {
    unlink(upper);
    size += length(upper);
  }
  if (b->below && !(lower->word & USED)) {
    unlink(lower);
    size += length(lower);
    b = lower;
  }
  shape(b, size, 0);
  link(b);
}

static void *trim(block *b, size_t need) {
  size_t rest = length(b) - need;
  b->word |= USED;
  if (rest >= SMALLEST) {
    shape(b, need, USED);
    shape(above(b), rest, USED);
    release(above(b));
  }
  return at(b, HEADER);
}

static int extend(size_t size) {
  size += HEADER;
  block *fresh = (block *)more_memory(&size);
  if (!fresh) return 0;
  block *b = end ? end : fresh;
  if (!end) b->below = 0;
  end = at(fresh, size - HEADER);
  end->word = USED;
  shape(b, (char *)end - (char *)b, USED);
  release(b);
  return 1;
}

static block *take(size_t need) {
  do {
    int class = class_of(need);
    block *b = lists[class];
    while (b && length(b) < need) b = b->next;
    uint32_t larger = filled & (~1u << class);
    if (!b && larger) b = lists[__builtin_ctz(larger)];
    if (b) return unlink(b), b;
  } while (extend(need));
  return NULL;
}

static size_t needed(size_t size) {
  size_t need = (size + HEADER + 7) & ~7u;
  return need < SMALLEST ? SMALLEST : need;
}

void *EXPORT(malloc)(size_t size) {
  if (size == 0 || size > LARGEST) return NULL;
  block *b = take(needed(size));
  return b ? trim(b, needed(size)) : NULL;
}

void EXPORT(free)(void *pointer) {
  if (pointer) release(at(pointer, -HEADER));
}

void *EXPORT(realloc)(void *pointer, size_t size) {
  if (!pointer) return malloc(size);
  if (size == 0) return free(pointer), NULL;
  if (size > LARGEST) return NULL;
  block *b = at(pointer, -HEADER), *upper = above(b);
  size_t need = needed(size), old = length(b);
  if (need > old && !(upper->word & USED) && old + length(upper) >= need) {
    unlink(upper);
    shape(b, old + length(upper), USED);
  }
  if (need <= length(b)) return trim(b, need);
  void *moved = malloc(size);
  if (!moved) return NULL;
  copy_bytes(moved, pointer, old - HEADER);
  free(pointer);
  return moved;
}

void *EXPORT(aligned_alloc)(size_t align, size_t size) {
  if (size > LARGEST || align > LARGEST / 2 || size % align) return NULL;
  block *b = take(needed(size) + align + SMALLEST);
  if (!b) return NULL;
  size_t gap = -((uintptr_t)b + HEADER) & (align - 1);
  if (gap && gap < SMALLEST) gap += align;
  if (gap) {
    block *front = b;
    b = at(b, gap);
    shape(b, length(front) - gap, USED);
    shape(front, gap, USED);
    release(front);
  }
  return trim(b, needed(size));
}
