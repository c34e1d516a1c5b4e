/*
 * Records heap calls as lines of text that `alloclab trace` reads. C99; it never allocates and
 * calls no library function. MIT licence. The manual is docs/recorder.md.
 *
 * Add this file to the build, call alloclab_start() first thing in main(), and either call the
 * three recording functions from your own allocator, or define one of these and link as shown:
 *
 *   ALLOCLAB_WRAP_NEWLIB    -Wl,--wrap=_malloc_r,--wrap=_calloc_r,--wrap=_realloc_r
 *                           -Wl,--wrap=_memalign_r,--wrap=_free_r
 *   ALLOCLAB_WRAP_FREERTOS  -Wl,--wrap=pvPortMalloc,--wrap=pvPortCalloc,--wrap=vPortFree
 *   ALLOCLAB_WRAP_MALLOC    -Wl,--wrap=malloc,--wrap=calloc,--wrap=realloc
 *                           -Wl,--wrap=aligned_alloc,--wrap=free
 */
#include <stddef.h>
#include <stdint.h>

/* `write` gets one whole line at a time, with the allocator's lock held. */
void alloclab_start(void (*write)(const char *bytes, size_t length));
/* Ends the log with a numbered line, so that the loss of the lines before it shows too. */
void alloclab_stop(void);

/* Call these under one lock with the call they record. `align` and `caller` may be 0. */
void alloclab_alloc(const void *result, size_t size, size_t align, uintptr_t caller);
void alloclab_realloc(const void *old, size_t size, const void *result, uintptr_t caller);
void alloclab_free(const void *block, uintptr_t caller);

/* "$AL1,", a sequence number and a kind; four fields; "*", a checksum and a line end. */
#define LINE_BYTES (5 + 8 + 2 + 4 * (1 + 2 * sizeof(uintptr_t)) + 1 + 4 + 1)

static void (*write_line)(const char *, size_t);
static uint32_t sequence;
static int is_writing;

/* Holds an address or a sequence number, which would wrap early in a 16-bit uintptr_t. */
#if UINTPTR_MAX > UINT32_MAX
typedef uintptr_t field_t;
#else
typedef uint32_t field_t;
#endif

static char *put_hex(char *at, field_t value, int least_digits) {
  int digits = 1;
  for (field_t rest = value >> 4; rest != 0 || digits < least_digits; rest >>= 4) digits++;
  for (int i = digits - 1; i >= 0; i--, value >>= 4) at[i] = "0123456789abcdef"[value & 15];
  return at + digits;
}

/* CRC-16/CCITT-FALSE, without a table. */
static uint16_t checksum(const char *from, const char *to) {
  uint16_t crc = 0xffff;
  for (; from < to; from++) {
    crc ^= (uint16_t)((unsigned)(unsigned char)*from << 8);
    for (int bit = 0; bit < 8; bit++) crc = (uint16_t)(crc & 0x8000 ? crc << 1 ^ 0x1021 : crc << 1);
  }
  return crc;
}

static void record(char kind, const uintptr_t *fields, int count) {
  char line[LINE_BYTES];
  char *at = line;
  /* A call that cannot be written still takes a number, so that the reader sees the gap. */
  uint32_t number = sequence++;
  if (write_line == NULL || is_writing) return;
  for (const char *mark = "$AL1,"; *mark != '\0'; mark++) *at++ = *mark;
  at = put_hex(at, number, 1);
  *at++ = ',';
  *at++ = kind;
  for (int i = 0; i < count; i++) {
    *at++ = ',';
    at = put_hex(at, fields[i], 1);
  }
  uint16_t crc = checksum(line + 1, at);
  *at++ = '*';
  at = put_hex(at, crc, 4);
  *at++ = '\n';
  is_writing = 1;
  write_line(line, (size_t)(at - line));
  is_writing = 0;
}

void alloclab_start(void (*write)(const char *bytes, size_t length)) {
  write_line = write;
}

void alloclab_alloc(const void *result, size_t size, size_t align, uintptr_t caller) {
  const uintptr_t fields[] = {(uintptr_t)result, size, align, caller};
  record('a', fields, 4);
}

void alloclab_realloc(const void *old, size_t size, const void *result, uintptr_t caller) {
  const uintptr_t fields[] = {(uintptr_t)old, size, (uintptr_t)result, caller};
  record('r', fields, 4);
}

void alloclab_free(const void *block, uintptr_t caller) {
  const uintptr_t fields[] = {(uintptr_t)block, caller};
  record('f', fields, 2);
}

/* With threads or interrupts that allocate, define both as a lock that nests. */
#if !defined(ALLOCLAB_LOCK) && !defined(ALLOCLAB_WRAP_NEWLIB) && !defined(ALLOCLAB_WRAP_FREERTOS)
#define ALLOCLAB_LOCK() (void)0
#define ALLOCLAB_UNLOCK() (void)0
#endif

/* ---- Hooks for the linker's --wrap. They need GCC or Clang. ---- */

#if defined(ALLOCLAB_WRAP_NEWLIB) + defined(ALLOCLAB_WRAP_FREERTOS) + defined(ALLOCLAB_WRAP_MALLOC) > 1
#error "Record one heap at a time: define only one ALLOCLAB_WRAP_ macro"
#elif defined(ALLOCLAB_WRAP_NEWLIB) || defined(ALLOCLAB_WRAP_FREERTOS) || defined(ALLOCLAB_WRAP_MALLOC)

/* Inside the call instruction, not after it, so that addr2line gives the line of the call. */
#define CALLER (((uintptr_t)__builtin_return_address(0) & ~(uintptr_t)1) - 1)

/* A call made inside another, as realloc calls malloc, is the allocator's own business. */
static unsigned depth;

/* The lock must nest. Holding it over both keeps the lines in the order of the calls. */
#define HOOK(call, recording)  \
  ALLOCLAB_LOCK();             \
  depth++;                     \
  call;                        \
  if (--depth == 0) recording; \
  ALLOCLAB_UNLOCK()

static size_t product(size_t count, size_t size) {
  return size != 0 && count > SIZE_MAX / size ? SIZE_MAX : count * size;
}

#if defined(ALLOCLAB_WRAP_NEWLIB)
/* malloc() and the rest call these, and so do printf(), strdup() and fopen(). */
#include <malloc.h>
#include <reent.h>
#define ALLOCLAB_LOCK() __malloc_lock(reent)
#define ALLOCLAB_UNLOCK() __malloc_unlock(reent)

void *__real__malloc_r(struct _reent *, size_t);
void *__real__calloc_r(struct _reent *, size_t, size_t);
void *__real__realloc_r(struct _reent *, void *, size_t);
void *__real__memalign_r(struct _reent *, size_t, size_t);
void __real__free_r(struct _reent *, void *);

void *__wrap__malloc_r(struct _reent *reent, size_t size) {
  void *p;
  HOOK(p = __real__malloc_r(reent, size), alloclab_alloc(p, size, 0, CALLER));
  return p;
}

void *__wrap__calloc_r(struct _reent *reent, size_t n, size_t size) {
  void *p;
  HOOK(p = __real__calloc_r(reent, n, size), alloclab_alloc(p, product(n, size), 0, CALLER));
  return p;
}

void *__wrap__realloc_r(struct _reent *reent, void *old, size_t size) {
  void *p;
  HOOK(p = __real__realloc_r(reent, old, size), alloclab_realloc(old, size, p, CALLER));
  return p;
}

void *__wrap__memalign_r(struct _reent *reent, size_t align, size_t size) {
  void *p;
  HOOK(p = __real__memalign_r(reent, align, size), alloclab_alloc(p, size, align, CALLER));
  return p;
}

void __wrap__free_r(struct _reent *reent, void *p) {
  HOOK(__real__free_r(reent, p), alloclab_free(p, CALLER));
}

#elif defined(ALLOCLAB_WRAP_FREERTOS)
#include "FreeRTOS.h"
#include "task.h"
#define ALLOCLAB_LOCK() vTaskSuspendAll()
#define ALLOCLAB_UNLOCK() (void)xTaskResumeAll()

void *__real_pvPortMalloc(size_t);
/* Older kernels lack it. Its own call of pvPortMalloc is in one file, where --wrap cannot see. */
void *__real_pvPortCalloc(size_t, size_t) __attribute__((weak));
void __real_vPortFree(void *);

void *__wrap_pvPortMalloc(size_t size) {
  void *p;
  HOOK(p = __real_pvPortMalloc(size), alloclab_alloc(p, size, 0, CALLER));
  return p;
}

void *__wrap_pvPortCalloc(size_t n, size_t size) {
  void *p;
  HOOK(p = __real_pvPortCalloc(n, size), alloclab_alloc(p, product(n, size), 0, CALLER));
  return p;
}

void __wrap_vPortFree(void *p) {
  HOOK(__real_vPortFree(p), alloclab_free(p, CALLER));
}

#else
void *__real_malloc(size_t);
void *__real_calloc(size_t, size_t);
void *__real_realloc(void *, size_t);
void *__real_aligned_alloc(size_t, size_t);
void __real_free(void *);

void *__wrap_malloc(size_t size) {
  void *p;
  HOOK(p = __real_malloc(size), alloclab_alloc(p, size, 0, CALLER));
  return p;
}

void *__wrap_calloc(size_t n, size_t size) {
  void *p;
  HOOK(p = __real_calloc(n, size), alloclab_alloc(p, product(n, size), 0, CALLER));
  return p;
}

void *__wrap_realloc(void *old, size_t size) {
  void *p;
  HOOK(p = __real_realloc(old, size), alloclab_realloc(old, size, p, CALLER));
  return p;
}

void *__wrap_aligned_alloc(size_t align, size_t size) {
  void *p;
  HOOK(p = __real_aligned_alloc(align, size), alloclab_alloc(p, size, align, CALLER));
  return p;
}

void __wrap_free(void *p) {
  HOOK(__real_free(p), alloclab_free(p, CALLER));
}

#endif
#endif

/* Last in the file, since it needs the hooks' lock: another thread may be writing a line. */
void alloclab_stop(void) {
#if defined(ALLOCLAB_WRAP_NEWLIB)
  struct _reent *reent = _REENT;
#endif
  ALLOCLAB_LOCK();
  record('e', NULL, 0);
  write_line = NULL;
  ALLOCLAB_UNLOCK();
}
