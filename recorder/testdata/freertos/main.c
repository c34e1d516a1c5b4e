#include <stdlib.h>
#include "FreeRTOS.h"
#include "task.h"

void alloclab_start(void (*write)(const char *, size_t));
void write_bytes(const char *bytes, size_t length);

static void write_while_locked(const char *bytes, size_t length) {
  if (suspensions == 0) abort();
  write_bytes(bytes, length);
}

int main(void) {
  alloclab_start(write_while_locked);
  void *block = pvPortMalloc(100);
#ifdef OLD_KERNEL
  pvPortMalloc(150);
#else
  pvPortCalloc(3, 50);
#endif
  pvPortMalloc(5000);
  vPortFree(NULL);
  vPortFree(block);
  return suspensions;
}
