#include "failing_allocator.h"

#include <errno.h>
#include <stddef.h>

#if defined(__has_feature)
#if __has_feature(address_sanitizer)
#define UNDER_ASAN
#endif
#endif
#if defined(__SANITIZE_ADDRESS__) || defined(UNDER_ASAN)
#define REAL(name) __asm__("__interceptor_" name)
#else
#define REAL(name) __asm__("__libc_" name)
#endif

/* The loader allocates before the sanitizers have started. */
#define EARLY __attribute__((no_sanitize("address", "undefined")))

void *real_malloc(size_t size) REAL("malloc");
void *real_calloc(size_t count, size_t size) REAL("calloc");
void *real_realloc(void *block, size_t size) REAL("realloc");
void *real_memalign(size_t alignment, size_t size) REAL("memalign");
void real_free(void *block) REAL("free");

void *watched_malloc(size_t size) __asm__("malloc");
void *watched_calloc(size_t count, size_t size) __asm__("calloc");
void *watched_realloc(void *block, size_t size) __asm__("realloc");
void *watched_aligned_alloc(size_t alignment, size_t size) __asm__("aligned_alloc");
int watched_posix_memalign(void **block, size_t alignment, size_t size) __asm__("posix_memalign");
void watched_free(void *block) __asm__("free");

enum { MOST_BLOCKS = 100000 };

static struct {
    bool watching;
    bool lasting;
    long failure;
    long allocations;
    int live_count;
    void *live[MOST_BLOCKS];
} heap;

void allocator_start(long failure, bool lasting)
{
    heap.failure = failure;
    heap.lasting = lasting;
    heap.allocations = 0;
    heap.live_count = 0;
    heap.watching = true;
}

allocator_report allocator_stop(void)
{
    heap.watching = false;
    return (allocator_report){heap.allocations, heap.live_count};
}

EARLY static bool must_fail(void)
{
    if (!heap.watching) {
        return false;
    }
    const long number = heap.allocations++;
    if (number == heap.failure || (heap.lasting && number > heap.failure)) {
        errno = ENOMEM;
        return true;
    }
    return false;
}

EARLY static void *remember(void *block)
{
    if (heap.watching && block) {
        if (heap.live_count == MOST_BLOCKS) {
            __builtin_trap();
        }
        heap.live[heap.live_count++] = block;
    }
    return block;
}

EARLY static void forget(const void *block)
{
    for (int i = heap.live_count - 1; heap.watching && block && i >= 0; i--) {
        if (heap.live[i] == block) {
            heap.live[i] = heap.live[--heap.live_count];
            return;
        }
    }
}

EARLY void *watched_malloc(size_t size)
{
    return must_fail() ? NULL : remember(real_malloc(size));
}

EARLY void *watched_calloc(size_t count, size_t size)
{
    return must_fail() ? NULL : remember(real_calloc(count, size));
}

EARLY void *watched_realloc(void *block, size_t size)
{
    if (must_fail()) {
        return NULL;
    }
    forget(block);
    return remember(real_realloc(block, size));
}

EARLY void *watched_aligned_alloc(size_t alignment, size_t size)
{
    return must_fail() ? NULL : remember(real_memalign(alignment, size));
}

EARLY int watched_posix_memalign(void **block, size_t alignment, size_t size)
{
    *block = watched_aligned_alloc(alignment, size);
    return *block ? 0 : ENOMEM;
}

EARLY void watched_free(void *block)
{
    forget(block);
    real_free(block);
}
