#define _XOPEN_SOURCE 700
#include <pthread.h>

extern pthread_mutex_t heap_lock;
#define ALLOCLAB_LOCK() pthread_mutex_lock(&heap_lock)
#define ALLOCLAB_UNLOCK() pthread_mutex_unlock(&heap_lock)
