// First fit on one list in address order, cutting from the top of a hole. Only malloc and free.
#include "support.h"

typedef struct unit {
  struct unit *next;
  size_t count;  // in units, with this header
} unit;

static unit *holes;

void EXPORT(free)(void *pointer) {
  if (!pointer) return;
  unit *b = (unit *)pointer - 1, *lower = NULL, *upper = holes;
  while (upper && upper < b) lower = upper, upper = upper->next;
  b->next = upper;
  if (b + b->count == upper) b->count += upper->count, b->next = upper->next;
  if (!lower) holes = b;
  else if (lower + lower->count == b) lower->count += b->count, lower->next = b->next;
  else lower->next = b;
}

void *EXPORT(malloc)(size_t size) {
  if (size > 1u << 30) return NULL;
  size_t count = (size + sizeof(unit) - 1) / sizeof(unit) + 1;
  for (;;) {
    for (unit **link = &holes, *b; (b = *link); link = &b->next) {
      if (b->count < count) continue;
      if (b->count == count) *link = b->next;
      else b += b->count -= count;
      b->count = count;
      return b + 1;
    }
    size_t bytes = count * sizeof(unit);
    unit *fresh = (unit *)more_memory(&bytes);
    if (!fresh) return NULL;
    fresh->count = bytes / sizeof(unit);
    free(fresh + 1);
  }
}
