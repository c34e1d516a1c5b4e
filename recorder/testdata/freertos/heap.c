/* A stand-in for heap_1.c to heap_5.c, and for the scheduler's lock. */
#include "FreeRTOS.h"
#include "task.h"

int suspensions;

void vTaskSuspendAll(void) {
  suspensions++;
}

long xTaskResumeAll(void) {
  return --suspensions;
}

void *pvPortMalloc(size_t size) {
  static char heap[4096];
  static size_t used;
  if (size == 0 || size > sizeof heap - used) return NULL;
  used += size;
  return heap + used - size;
}

#ifndef OLD_KERNEL
void *pvPortCalloc(size_t count, size_t size) {
  return pvPortMalloc(count * size);
}
#endif

void vPortFree(void *block) {
  (void)block;
}
