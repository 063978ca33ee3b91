#include "base/blas.h"

#include <pthread.h>
#include <stdbool.h>

/* NULL with any other BLAS. */
int openblas_get_parallel(void) __attribute__((weak));
int openblas_get_num_threads(void) __attribute__((weak));
void openblas_set_num_threads(int threads) __attribute__((weak));

enum { SERIAL = 0, OWN_THREADS = 1 };

/* The library's only shared state, for that of OpenBLAS. */
static pthread_mutex_t turn = PTHREAD_MUTEX_INITIALIZER;

static bool is_openblas(int kind)
{
    return openblas_get_parallel && openblas_get_parallel() == kind;
}

void rfx_blas_enter(void)
{
    pthread_mutex_lock(&turn);
    if (is_openblas(OWN_THREADS) && openblas_get_num_threads() > 1) {
        openblas_set_num_threads(1);
    }
    if (!is_openblas(SERIAL)) {
        pthread_mutex_unlock(&turn);
    }
}

void rfx_blas_leave(void)
{
    if (is_openblas(SERIAL)) {
        pthread_mutex_unlock(&turn);
    }
}
