/* The sweeps of slices.h. */
#include "linalg/slices.h"

#include "base/simd.h"

/* Half a slice: the widest vector that compilers handle well on every instruction set. */
enum { HALF = RFX_LANES / 2 };
typedef double half __attribute__((vector_size(HALF * sizeof(double)), aligned(8), may_alias));

/* The sums of a slice's rows: in `halves`, or in `single` if it has one row. */
typedef struct sums {
    half halves[2];
    double single;
} sums;

RFX_INLINE void load(sums *sum, const double *x, long lanes)
{
    sum->single = x[0];
    for (long h = 0; h < lanes / HALF; h++) {
        sum->halves[h] = *(const half *)(x + h * HALF);
    }
}

RFX_INLINE void store(const sums *sum, double *x, long lanes)
{
    if (lanes == 1) {
        x[0] = sum->single;
    }
    for (long h = 0; h < lanes / HALF; h++) {
        *(half *)(x + h * HALF) = sum->halves[h];
    }
}

RFX_INLINE void add_term(sums *sum, const double *coefficients, const double *x, long lanes)
{
    sum->single += coefficients[0] * x[0];
    for (long h = 0; h < lanes / HALF; h++) {
        sum->halves[h] += *(const half *)(coefficients + h * HALF) * *(const half *)(x + h * HALF);
    }
}

/* Subtracts the factors' terms below (`side` 0) or above the diagonal, and stores the slice. */
RFX_INLINE void substitute(const rfx_slices *s, long lanes, long slice, long side, sums *sum,
                           double *x)
{
    for (long term = s->start[2 * slice + side], end = s->start[2 * slice + side + 1]; term < end; term++) {
        const double *from = x + s->column[term];
        const float *factors = s->factors + term * lanes;
        sum->single -= factors[0] * from[0];
        for (long h = 0; h < lanes / HALF; h++) {
            const float *f = factors + h * HALF;
            sum->halves[h] -= (half){f[0], f[1], f[2], f[3]} * *(const half *)(from + h * HALF);
        }
    }
    store(sum, x + slice * lanes, lanes);
}

/* The product with x, unless that is NULL, is made during the forward sweep. */
RFX_INLINE void sweep(const rfx_slices *slices, long lanes, const double *x, double *out)
{
    const rfx_slices s = *slices;
    const long count = s.length / lanes;
    for (long slice = 0; slice < count; slice++) {
        sums sum = {0};
        if (x) {
            add_term(&sum, s.diagonal + slice * lanes, x + slice * lanes, lanes);
            for (long term = s.start[2 * slice]; term < s.start[2 * slice + 2]; term++) {
                add_term(&sum, s.matrix + term * lanes, x + s.column[term], lanes);
            }
        } else {
            load(&sum, out + slice * lanes, lanes);
        }
        substitute(&s, lanes, slice, 0, &sum, out);
    }
    for (long slice = count - 1; slice >= 0; slice--) {
        sums sum = {0};
        load(&sum, out + slice * lanes, lanes);
        substitute(&s, lanes, slice, 1, &sum, out);
    }
}

RFX_CLONES static void sweep_slices(const rfx_slices *slices, const double *x, double *out)
{
    sweep(slices, RFX_LANES, x, out);
}

void rfx_slices_apply(const rfx_slices *slices, const double *x, double *out)
{
    if (slices->lanes == RFX_LANES) {
        sweep_slices(slices, x, out);
    } else {
        sweep(slices, 1, x, out);
    }
}

void rfx_slices_precondition(const rfx_slices *slices, double *x)
{
    rfx_slices_apply(slices, NULL, x);
}
