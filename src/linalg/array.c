#include "linalg/array.h"

#include <stdint.h>
#include <sys/mman.h>

enum { HUGE_PAGE = 2 * 1024 * 1024 };

void *rfx_array_create(size_t count, size_t element_size)
{
    char *memory = calloc(count + 1, element_size);
#ifdef MADV_HUGEPAGE
    /* Only a hint. Page faults would otherwise be most of a large problem's set-up. */
    const size_t lead = (0 - (uintptr_t)memory) % HUGE_PAGE;
    if (memory && count * element_size >= lead + HUGE_PAGE) {
        madvise(memory + lead, (count * element_size - lead) / HUGE_PAGE * HUGE_PAGE,
                MADV_HUGEPAGE);
    }
#endif
    return memory;
}

double *rfx_aligned_doubles(void **storage, size_t count)
{
    double *memory = RFX_ARRAY(double, count + RFX_LINE_DOUBLES);
    *storage = memory;
    return memory ? memory + (0 - (uintptr_t)memory / sizeof *memory) % RFX_LINE_DOUBLES : NULL;
}
