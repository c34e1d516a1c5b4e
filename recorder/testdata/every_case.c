/* Makes every kind of call through the C names. The board supplies write_bytes(). */
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#ifdef __NEWLIB__
#include <malloc.h>
#define aligned_alloc memalign
#endif

void alloclab_start(void (*write)(const char *, size_t));
void alloclab_stop(void);
void write_bytes(const char *bytes, size_t length);

static volatile size_t too_much = SIZE_MAX / 4;
static void *volatile nothing;
static void *volatile blocks[8];

int main(void) {
  alloclab_start(write_bytes);
  blocks[0] = malloc(100);
  blocks[1] = calloc(3, 50);
  blocks[2] = aligned_alloc(64, 192); /* kept */
  blocks[3] = realloc(nothing, 40);
  blocks[0] = realloc(blocks[0], 1000);
  write_bytes("output with no line end", 23);
  blocks[4] = malloc(0);
  blocks[5] = malloc(too_much);
  blocks[6] = realloc(blocks[1], too_much);
  free(nothing);
  blocks[3] = realloc(blocks[3], 0);
  free(blocks[0]);
  free(blocks[1]);
  free(blocks[4]);
#ifdef __NEWLIB__
  /* libc calls _malloc_r itself. */
  blocks[7] = strdup("twelve bytes");
  free(blocks[7]);
#endif
  alloclab_stop();
  return 0;
}
