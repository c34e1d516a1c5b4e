/* A stand-in for the kernel: only the declarations that the hook needs. */
#include <stddef.h>

void *pvPortMalloc(size_t size);
void *pvPortCalloc(size_t count, size_t size);
void vPortFree(void *block);
