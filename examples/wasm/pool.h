// An allocator with a handle, as most embedded ones have. It knows nothing of the lab.
#include <stdbool.h>
#include <stddef.h>

typedef struct pool pool;

pool *pool_create(void *start, size_t size);  // NULL if the range is too small
void *pool_alloc(pool *, size_t size);
void *pool_resize(pool *, void *pointer, size_t size);
void pool_free(pool *, void *pointer);
bool pool_is_sound(pool *);
