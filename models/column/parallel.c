#include "column/evaluate.h"

#include <fenv.h>

void rfx_column_for_blocks(const rfx_column_model *column, bool worth_it,
                           void (*work)(void *context, int block), void *context)
{
#ifdef _OPENMP
    const int threads = column->spec.threads;
    if (worth_it && threads > 1 && column->block_count > 1) {
        /* Every thread must flush to zero as the caller does, or results would differ. */
        fenv_t callers;
        (void)fegetenv(&callers);
#pragma omp parallel num_threads(threads < column->block_count ? threads : column->block_count)
        {
            fenv_t own;
            (void)fegetenv(&own);
            (void)fesetenv(&callers);
#pragma omp for schedule(static) nowait
            for (int block = 0; block < column->block_count; block++) {
                work(context, block);
            }
            (void)fesetenv(&own);
        }
        return;
    }
#else
    (void)worth_it;
#endif
    for (int block = 0; block < column->block_count; block++) {
        work(context, block);
    }
}
