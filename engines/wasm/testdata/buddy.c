// A binary buddy with its orders in a side table. With -DGROW, each 256 KiB is a heap of its own.
#include "support.h"

#ifdef GROW
enum { TOP = 18, SPAN = 1 << 27 };
#else
enum { TOP = __builtin_ctz(HEAP_SIZE), SPAN = HEAP_SIZE };
#endif
enum { BOTTOM = 5, HOLE = 0x80 };

typedef struct node {
  struct node *next, **link;
} node;

static node *lists[TOP + 1];
static uint8_t orders[SPAN >> BOTTOM];
static char *base;

static uint8_t *order_at(void *p) { return &orders[((char *)p - base) >> BOTTOM]; }

static void push(node *n, int order) {
  *order_at(n) = order | HOLE;
  n->link = &lists[order];
  if ((n->next = lists[order])) n->next->link = &n->next;
  lists[order] = n;
}

static void pull(node *n) {
  *order_at(n) = 0;
  if ((*n->link = n->next)) n->next->link = n->link;
}

void *EXPORT(malloc)(size_t size) {
  if (size > 1u << TOP) return NULL;
  int want = size <= 1u << BOTTOM ? BOTTOM : 32 - __builtin_clz(size - 1), order = want;
  while (order <= TOP && !lists[order]) order++;
  if (order > TOP) {
    size_t bytes = 1u << (order = TOP);
    char *fresh = more_memory(&bytes);
    if (!base) base = fresh;
    if (!fresh || fresh - base >= SPAN) return NULL;
    push((node *)fresh, TOP);
  }
  node *n = lists[order];
  pull(n);
  while (order-- > want) push((node *)((char *)n + (1u << order)), order);
  *order_at(n) = want;
  return n;
}

void EXPORT(free)(void *pointer) {
  if (!pointer) return;
  size_t offset = (char *)pointer - base;
  int order = *order_at(pointer);
  for (; order < TOP; offset &= ~(1u << order++)) {
    char *buddy = base + (offset ^ 1u << order);
    if (*order_at(buddy) != (order | HOLE)) break;
    pull((node *)buddy);
  }
  push((node *)(base + offset), order);
}

void *EXPORT(realloc)(void *pointer, size_t size) {
  size_t room = pointer ? 1u << *order_at(pointer) : 0;
  if (size <= room && size > room / 2) return pointer;
  void *moved = malloc(size);
  if (!moved) return NULL;
  copy_bytes(moved, pointer, size < room ? size : room);
  free(pointer);
  return moved;
}
