// What the test allocators share. Build with -DGROW for a heap that grows with the memory.
#include <stddef.h>
#include <stdint.h>

#define EXPORT(name) __attribute__((export_name(#name))) name
#define PAGE 65536u
#ifndef HEAP_SIZE
#define HEAP_SIZE (1u << 20)
#endif

// Returns at least `*size` fresh bytes, directly after the last ones, and sets `*size` to how many.
static char *more_memory(size_t *size) {
#ifdef GROW
  size_t pages = (*size + PAGE - 1) / PAGE;
  size_t old = __builtin_wasm_memory_grow(0, pages);
  if (old == (size_t)-1) return NULL;
  *size = pages * PAGE;
  return (char *)(old * PAGE);
#else
  static _Alignas(4096) char heap[HEAP_SIZE];
  static int taken;
  if (taken) return NULL;
  taken = 1;
  *size = HEAP_SIZE;
  return heap;
#endif
}

static inline void copy_bytes(void *target, const void *source, size_t size) {
#ifdef __wasm_bulk_memory__
  __builtin_memcpy(target, source, size);
#else
  for (size_t i = 0; i < size; i++) ((char *)target)[i] = ((const char *)source)[i];
#endif
}
