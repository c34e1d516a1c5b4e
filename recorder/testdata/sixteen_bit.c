/* The recorder with the 16-bit uintptr_t of an AVR or MSP430, past its 65,536th call. */
#include <stddef.h>
#include <stdint.h>
#define uintptr_t uint16_t
#undef UINTPTR_MAX
#define UINTPTR_MAX UINT16_MAX
#include "../alloclab_recorder.c"

void write_bytes(const char *bytes, size_t length);

int main(void) {
  sequence = 0xffff;
  alloclab_start(write_bytes);
  alloclab_alloc((void *)0x200, 8, 0, 0);
  alloclab_alloc((void *)0x20a, 9, 0, 0);
  return 0;
}
