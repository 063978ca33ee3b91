#include "base/array.h"

#include <stdint.h>
#include <stdlib.h>
#include <sys/mman.h>

/* AddressSanitizer sees neither into mapped pages nor an overrun into a block's slack. */
#ifdef RFX_ADDRESS_SANITIZER
#include <sanitizer/asan_interface.h>
#define MAY_MAP 0
#else
#define ASAN_POISON_MEMORY_REGION(start, size) ((void)0)
#define MAY_MAP 1
#endif

enum {
    LINE = RFX_LINE_DOUBLES * sizeof(double),
    HUGE_PAGE = 2 * 1024 * 1024,
    LARGE = HUGE_PAGE / 8, /* bytes, from which a huge page is quicker than small ones */
    STAGGERS = 61
};

/* Just before the array. */
typedef struct header {
    void *start;
    size_t mapped; /* bytes, or 0 if it came from calloc */
} header;

static char *align(char *address, size_t multiple)
{
    return address + (0 - (uintptr_t)address) % multiple;
}

static void *with_header(char *array, void *start, size_t mapped)
{
    ((header *)array)[-1] = (header){start, mapped};
    return array;
}

static void *map_large(size_t bytes)
{
    const size_t pages = (bytes + (size_t)STAGGERS * LINE) / HUGE_PAGE + 1;
    const size_t mapped = (pages + 1) * HUGE_PAGE;
    char *start = mmap(NULL, mapped, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (start == MAP_FAILED) {
        return NULL;
    }
    char *first = align(start, HUGE_PAGE);
#ifdef MADV_HUGEPAGE
    madvise(first, pages * HUGE_PAGE, MADV_HUGEPAGE); /* only a hint */
#endif
    /* Arrays that are read side by side should not compete for the same cache sets. */
    const size_t stagger = 1 + (uintptr_t)first / HUGE_PAGE * 7 % STAGGERS;
    return with_header(first + stagger * LINE, start, mapped);
}

void *rfx_array_create(size_t count, size_t element_size)
{
    size_t bytes = 0;
    if (__builtin_mul_overflow(count, element_size, &bytes) || bytes > SIZE_MAX / 2) {
        return NULL;
    }
    if (MAY_MAP && bytes >= LARGE) {
        return map_large(bytes);
    }
    char *start = calloc(1, sizeof(header) + LINE + bytes);
    if (!start) {
        return NULL;
    }
    char *array = align(start + sizeof(header), LINE);
    ASAN_POISON_MEMORY_REGION(array + bytes, (size_t)(start + sizeof(header) + LINE - array));
    return with_header(array, start, 0);
}

void rfx_array_free(void *array)
{
    if (array) {
        const header origin = ((header *)array)[-1];
        if (origin.mapped) {
            munmap(origin.start, origin.mapped);
        } else {
            free(origin.start);
        }
    }
}
