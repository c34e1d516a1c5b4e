#include <unistd.h>

void write_bytes(const char *bytes, size_t length) {
  if (write(1, bytes, length) < 0) _exit(1);
}
