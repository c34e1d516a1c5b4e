/* A sensor node: readings queue up for a radio that is sometimes busy, and leave in batches. */
#include <malloc.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

void write_bytes(const char *bytes, size_t length);
/* These are null unless the recorder is linked in. */
void alloclab_start(void (*write)(const char *, size_t)) __attribute__((weak));
void alloclab_stop(void) __attribute__((weak));

enum { TICKS = 400, SENSORS = 8, DMA_ALIGN = 32 };

struct reading {
  struct reading *next;
  size_t length;
  char bytes[];
};

static struct reading *queue;
static char *last_fault[SENSORS];

static void say(const char *text) {
  write_bytes(text, strlen(text));
}

static void *checked(void *block) {
  if (block != NULL) return block;
  say("out of memory\n");
  _Exit(1);
}

/* The same numbers in every run. */
static uint32_t random_below(uint32_t limit) {
  static uint32_t state = 1;
  state = state * 1664525 + 1013904223;
  return (state >> 16) % limit;
}

static void take_reading(void) {
  size_t length = 8 + random_below(120);
  struct reading *reading = checked(calloc(1, sizeof *reading + length));
  reading->next = queue;
  reading->length = length;
  queue = reading;
}

static void note_fault(uint32_t sensor) {
  static const char *const faults[] = {"timeout", "checksum mismatch", "value out of range"};
  free(last_fault[sensor]);
  last_fault[sensor] = checked(strdup(faults[random_below(3)]));
}

static void send_batch(void) {
  char *batch = NULL;
  size_t length = 0;
  while (queue != NULL) {
    struct reading *reading = queue;
    batch = checked(realloc(batch, length + reading->length));
    memcpy(batch + length, reading->bytes, reading->length);
    length += reading->length;
    queue = reading->next;
    free(reading);
  }
  char *frame = checked(memalign(DMA_ALIGN, length));
  memcpy(frame, batch, length);
  free(batch);
  free(frame);
}

int main(void) {
  if (alloclab_start) alloclab_start(write_bytes);
  for (int tick = 0; tick < TICKS; tick++) {
    take_reading();
    if (random_below(10) == 0) note_fault(random_below(SENSORS));
    if (random_below(16) == 0) send_batch();
  }
  if (alloclab_stop) alloclab_stop();
  say("finished\n");
  return 0;
}
