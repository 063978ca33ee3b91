/* Flush-to-zero. Traces that decay into the denormal range would otherwise stall the processor.
 * The mode belongs to a thread, so each worker of a parallel region sets it too. */
#ifndef RFX_BASE_FLUSH_H
#define RFX_BASE_FLUSH_H

#if defined(__SSE2__)
#include <xmmintrin.h>

/* Returns what to pass to rfx_flush_end. */
static inline unsigned rfx_flush_begin(void)
{
    const unsigned before = _mm_getcsr();
    _mm_setcsr(before | _MM_FLUSH_ZERO_ON);
    return before;
}

static inline void rfx_flush_end(unsigned before)
{
    _mm_setcsr(before);
}
#else
static inline unsigned rfx_flush_begin(void)
{
    return 0;
}

static inline void rfx_flush_end(unsigned before)
{
    (void)before;
}
#endif

#endif
