/* Start-up, a heap and output for a Cortex-M3 on QEMU's mps2-an385, with newlib. */
#include <errno.h>
#include <stddef.h>
#include <stdint.h>

/* Semihosting: the program asks the emulator, or a debugger, to do these for it. */
enum { SYS_WRITEC = 0x03, SYS_EXIT = 0x18 };
enum { STOPPED_BY_ERROR = 0x20023, APPLICATION_EXIT = 0x20026 };

extern char __bss_start__[], __bss_end__[], __stack_top__[], heap_start[], heap_end[];
int main(void);

static void semihost(uintptr_t operation, uintptr_t argument) {
  register uintptr_t r0 __asm__("r0") = operation;
  register uintptr_t r1 __asm__("r1") = argument;
  __asm__ volatile("bkpt 0xab" : "+r"(r0) : "r"(r1) : "memory");
}

/* On a real board, this polls a UART. QEMU prints it on standard error. */
void write_bytes(const char *bytes, size_t length) {
  for (size_t i = 0; i < length; i++) semihost(SYS_WRITEC, (uintptr_t)&bytes[i]);
}

void _exit(int status) {
  for (;;) semihost(SYS_EXIT, status == 0 ? APPLICATION_EXIT : STOPPED_BY_ERROR);
}

/* newlib's malloc takes its memory from here: the .heap section of board.ld, and no more. */
void *_sbrk(ptrdiff_t increment) {
  static char *top = heap_start;
  if (increment > heap_end - top) {
    errno = ENOMEM;
    return (void *)-1;
  }
  top += increment;
  return top - increment;
}

/* QEMU has loaded the data in place, so there is nothing to copy. */
void reset(void) {
  for (volatile char *byte = __bss_start__; byte < __bss_end__; byte++) *byte = 0;
  _exit(main());
}

static void fault(void) {
  _exit(1);
}

static const struct {
  void *stack_top;
  void (*handlers[3])(void);
} vectors __attribute__((section(".vectors"), used)) = {__stack_top__, {reset, fault, fault}};
