/* Two mistakes: a call before the recorder starts, and a write function that allocates. */
#include <stdlib.h>

void alloclab_start(void (*write)(const char *, size_t));
void alloclab_stop(void);
void write_bytes(const char *bytes, size_t length);

static void *volatile buffer;
static void *volatile block;

static void write_through_a_buffer(const char *bytes, size_t length) {
  if (buffer == NULL) buffer = malloc(1024);
  write_bytes(bytes, length);
}

int main(void) {
  block = malloc(1);
  alloclab_start(write_through_a_buffer);
  block = malloc(2);
  alloclab_stop();
  return 0;
}
