/* The arithmetic of slices.h, included by one file for each value of LANES.
 *
 * The factors are ILU(0), but fill that stems from diffusion is moved to the diagonal instead of
 * being dropped (Gustafsson's modified ILU). That keeps the row sums, so the factors are nearly
 * exact for smooth vectors, as a time step's corrections are. */
#ifndef RFX_LINALG_SLICE_KERNELS_H
#define RFX_LINALG_SLICE_KERNELS_H

#include "base/simd.h"
#include "linalg/slices.h"

#include <stdint.h>

typedef double lanes __attribute__((vector_size(LANES * sizeof(double)), aligned(8), may_alias));
typedef float narrow __attribute__((vector_size(LANES * sizeof(float)), aligned(4), may_alias));
typedef int64_t mask __attribute__((vector_size(LANES * sizeof(double))));

static const double LEAST_PIVOT_SHARE = 0.25; /* of the unmodified pivot */

/* The rows of a slice while they are factored. */
typedef struct rows {
    lanes scale;    /* of J */
    lanes original; /* the diagonal */
    lanes size;     /* the sum of the entries' magnitudes */
    lanes moved;    /* fill for the diagonal */
} rows;

#define MAGNITUDE(a) ((lanes)((mask)(a)&INT64_MAX))
#define WHERE(condition, a) ((lanes)((mask)(condition) & (mask)(a)))
#define LARGER(a, b) (WHERE((a) > (b), a) + WHERE(~((a) > (b)), b))
#define DIFFUSIVE(u) WHERE((mask)((u) < 0) & (mask)((u) >= -1), u)
#define AT(array, slot) (*(lanes *)((array) + (slot)))

RFX_INLINE lanes widen(const float *values)
{
    lanes wide = {0};
    for (int lane = 0; lane < LANES; lane++) {
        wide[lane] = values[lane];
    }
    return wide;
}

/* Puts a slice of A in `work`, its diagonal first. */
RFX_INLINE rows load_rows(const rfx_slices *s, const rfx_padded_shift *shift, long slice)
{
    lanes scale = {0};
    lanes identity = {0};
    for (int lane = 0; lane < LANES; lane++) {
        scale[lane] = shift->scale[s->kinds[slice * LANES + lane]];
        identity[lane] = shift->identity[s->kinds[slice * LANES + lane]];
    }
    rows r = {.scale = scale, .original = identity + scale * AT(s->centre, slice * LANES)};
    lanes *work = (lanes *)s->work;
    *work++ = r.original;
    r.size = MAGNITUDE(r.original);
    for (long term = s->start[2 * slice], end = s->start[2 * slice + 2]; term < end; term++) {
        const lanes a = r.scale * AT(s->matrix, term * LANES);
        *work++ = a;
        r.size += MAGNITUDE(a);
    }
    return r;
}

/* Returns the next slice's first record. */
RFX_INLINE const int *eliminate(const rfx_slices *s, long slice, const int *record, rows *r)
{
    lanes *work = (lanes *)s->work;
    const long first = s->start[2 * slice];
    for (long term = first, end = s->start[2 * slice + 1]; term < end; term++) {
        const lanes factor = work[1 + term - first];
        lanes outside = AT(s->diffusion, s->column[term]);
        for (int left = s->update_count[term]; left > 0; left--, record += 1 + LANES) {
            lanes u = {0};
            for (int lane = 0; lane < LANES; lane++) {
                u[lane] = s->factors[record[1 + lane]];
            }
            work[record[0]] -= factor * u;
            outside -= DIFFUSIVE(u);
        }
        const lanes fill = factor * outside;
        r->moved += WHERE((mask)(fill * r->original > 0) &
                              (mask)(MAGNITUDE(factor) <= MAGNITUDE(r->original)),
                          fill);
    }
    return record;
}

/* Divides by the pivots. Returns the lanes whose factors can be trusted in single precision. */
RFX_INLINE mask store_rows(const rfx_slices *s, long slice, const rows *r)
{
    const lanes *work = (const lanes *)s->work;
    const lanes plain = *work++;
    const long upper = s->start[2 * slice + 1];
    const lanes unit = 1 / plain;
    lanes least = {0};
    for (long term = upper, end = s->start[2 * slice + 2]; term < end; term++) {
        const lanes u = work[term - s->start[2 * slice]] * unit;
        least -= DIFFUSIVE(u);
    }
    /* A pivot below the rest of its row would make the sweeps grow without bound. */
    least = LARGER(least, (lanes){0} + LEAST_PIVOT_SHARE);
    least -= WHERE(least > 1, least - 1);
    const lanes share = 1 - (s->system->paired ? 0.0 : 1.0) * r->moved * unit;
    const lanes inverse = unit / LARGER(share, least);
    lanes diffusion = {0};
    lanes total = MAGNITUDE(r->size * inverse);
    for (long term = s->start[2 * slice], end = s->start[2 * slice + 2]; term < end; term++) {
        const narrow rounded = __builtin_convertvector(*work++ * inverse, narrow);
        const lanes u = __builtin_convertvector(rounded, lanes);
        *(narrow *)(s->factors + term * LANES) = rounded;

        total += MAGNITUDE(u);
        if (term >= upper) {
            diffusion += DIFFUSIVE(u);
        }
    }
    AT(s->inverse, slice * LANES) = inverse;
    AT(s->diagonal, slice * LANES) = r->original * inverse;
    AT(s->scale, slice * LANES) = r->scale * inverse;
    AT(s->diffusion, slice * LANES) = diffusion;
    return (mask)(total < 1e30) & (mask)(MAGNITUDE(plain) > 1e-10 * MAGNITUDE(r->original)) &
           (mask)(MAGNITUDE(plain) < 1e4 * r->size);
}

RFX_CLONES static int factor(const rfx_slices *slices, const rfx_shift *shift)
{
    const rfx_slices s = *slices;
    const rfx_padded_shift padded = rfx_shift_pad(shift);
    const int *record = s.updates;
    for (long slice = 0; slice < s.length / LANES; slice++) {
        rows r = load_rows(&s, &padded, slice);
        record = eliminate(&s, slice, record, &r);
        const mask usable = store_rows(&s, slice, &r);
        for (int lane = 0; lane < LANES; lane++) {
            if (!usable[lane]) {
                /* Zero coefficients reach these sums, and must never meet a NaN there. */
                AT(s.diffusion, slice * LANES) = (lanes){0};
                return (int)slice * LANES + lane;
            }
        }
    }
    return -1;
}

/* Stores `sum` less the factors' terms on one side of a slice's diagonal. */
RFX_INLINE void substitute(const rfx_slices *s, long side, lanes sum, double *x)
{
    for (long term = s->start[side], end = s->start[side + 1]; term < end; term++) {
        sum -= widen(s->factors + term * LANES) * AT(x, s->column[term]);
    }
    AT(x, side / 2 * LANES) = sum;
}

RFX_CLONES static void apply(const rfx_slices *slices, const double *x, double *out)
{
    const rfx_slices s = *slices;
    const long count = s.length / LANES;
    for (long slice = 0; slice < count; slice++) {
        const long slot = slice * LANES;
        lanes sum = {0};
        for (long term = s.start[2 * slice], end = s.start[2 * slice + 2]; x && term < end;
             term++) {
            sum += AT(s.matrix, term * LANES) * AT(x, s.column[term]);
        }
        if (x) {
            sum = AT(s.diagonal, slot) * AT(x, slot) + AT(s.scale, slot) * sum;
        } else {
            sum = AT(s.inverse, slot) * AT(out, slot);
        }
        substitute(&s, 2 * slice, sum, out);
    }
    for (long slice = count - 1; slice >= 0; slice--) {
        substitute(&s, 2 * slice + 1, AT(out, slice * LANES), out);
    }
}

static const rfx_slice_kernels KERNELS = {factor, apply};

#endif
