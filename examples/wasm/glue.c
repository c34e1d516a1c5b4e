#include "pool.h"

#define EXPORT(name) __attribute__((export_name(#name)))
static pool *heap;

EXPORT(heap_init) bool init(void *start, size_t size) { return (heap = pool_create(start, size)); }
EXPORT(malloc) void *take(size_t size) { return pool_alloc(heap, size); }
EXPORT(realloc) void *resize(void *p, size_t size) { return pool_resize(heap, p, size); }
EXPORT(free) void give(void *p) { pool_free(heap, p); }
EXPORT(heap_check) int check(void) { return !pool_is_sound(heap); }
