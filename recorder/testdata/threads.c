/* Four threads allocate, and the log is stopped while one of them is writing a line. */
#include <semaphore.h>
#include <stdlib.h>
#include <time.h>

void alloclab_start(void (*write)(const char *, size_t));
void alloclab_stop(void);
void write_bytes(const char *bytes, size_t length);

pthread_mutex_t heap_lock;
static sem_t may_stop;

static void write_slowly(const char *bytes, size_t length) {
  static int lines;
  if (++lines == 2000) {
    const struct timespec pause = {0, 50000000};
    sem_post(&may_stop);
    nanosleep(&pause, NULL);
  }
  write_bytes(bytes, length);
}

static void *work(void *unused) {
  for (int i = 0; i < 500; i++) {
    void *volatile block = malloc(777);
    free(realloc(block, 1000));
  }
  return unused;
}

int main(void) {
  pthread_t threads[4];
  pthread_mutexattr_t nesting;
  pthread_mutexattr_init(&nesting);
  pthread_mutexattr_settype(&nesting, PTHREAD_MUTEX_RECURSIVE);
  pthread_mutex_init(&heap_lock, &nesting);
  sem_init(&may_stop, 0, 0);
  alloclab_start(write_slowly);
  for (int i = 0; i < 4; i++) pthread_create(&threads[i], NULL, work, NULL);
  sem_wait(&may_stop);
  alloclab_stop();
  for (int i = 0; i < 4; i++) pthread_join(threads[i], NULL);
  return 0;
}
