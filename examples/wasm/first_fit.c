// A first-fit allocator over a static heap, with one planted fault for docs/your-allocator.md.
#include <stddef.h>

typedef struct hole {
  size_t size;  // in bytes, with this header
  struct hole *next;
} hole;

static _Alignas(8) char heap[8 << 20];
static hole *holes;  // in address order
static int ready;

static hole *end_of(hole *h) { return (hole *)((char *)h + h->size); }

void *malloc(size_t size) {
  if (!ready) {
    ready = 1;
    holes = (hole *)heap;
    holes->size = sizeof heap;
  }
  if (size > sizeof heap) return NULL;
  size = (size + sizeof(hole) + 7) & ~7u;
  for (hole **link = &holes, *h; (h = *link); link = &h->next) {
    if (h->size < size) continue;
    size_t rest = h->size - size;
    h->size = size;
    if (rest > sizeof(hole)) {  // The fault: with > for >=, a rest of 8 bytes is lost.
      *end_of(h) = (hole){rest, h->next};
      *link = end_of(h);
    } else {
      *link = h->next;
    }
    return h + 1;
  }
  return NULL;
}

void free(void *pointer) {
  if (!pointer) return;
  hole *h = (hole *)pointer - 1, *below = NULL, *above = holes;
  while (above && above < h) below = above, above = above->next;
  h->next = above;
  if (end_of(h) == above) *h = (hole){h->size + above->size, above->next};
  if (!below) holes = h;
  else if (end_of(below) == h) *below = (hole){below->size + h->size, h->next};
  else below->next = h;
}
