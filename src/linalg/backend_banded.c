/* [T C; R E], with T block-tridiagonal and a narrow border: x2 = S^-1 (b2 - R T^-1 b1) and
 * x1 = T^-1 b1 - W x2, where W = T^-1 C and S = E - R W. */
#include "base/array.h"
#include "base/error.h"
#include "linalg/backend.h"
#include "linalg/blocks.h"
#include "linalg/costs.h"

#include <math.h>
#include <string.h>

typedef struct banded {
    rfx_factors base;
    rfx_blocks blocks;
    int border;
    int *members;   /* the border's unknowns */
    int *source;    /* [border][size]: which of the system's values each column holds */
    double *rows;   /* [border][size]: the border's rows, entry by entry */
    double *spikes; /* [border][size]: W, with zeros at the border's own unknowns */
    double *work;   /* [size + border] */
    rfx_lu schur;
} banded;

static rfx_status analyse_border(banded *self, const rfx_band_layout *band)
{
    const rfx_sparsity *pattern = &self->base.system->pattern;
    const size_t size = (size_t)pattern->rows;
    const size_t area = size * (size_t)band->border;
    self->members = RFX_ARRAY(int, band->border);
    self->source = RFX_ARRAY(int, area);
    self->rows = RFX_ARRAY(double, 2 * area + size + (size_t)band->border);
    if (!self->members || !self->source || !self->rows) {
        return RFX_ERR_MEMORY;
    }
    self->spikes = self->rows + area;
    self->work = self->spikes + area;
    for (size_t k = 0; k < area; k++) {
        self->source[k] = rfx_sparsity_count(pattern);
    }
    for (size_t i = 0; i < size; i++) {
        if (band->place[i] < 0) {
            self->members[-1 - band->place[i]] = (int)i;
        }
        for (int k = pattern->start[i]; k < pattern->start[i + 1]; k++) {
            const int column = -1 - band->place[pattern->index[k]];
            if (column >= 0) {
                self->source[(size_t)column * size + i] = k;
            }
        }
    }
    return rfx_lu_create(&self->schur, band->border, false);
}

static rfx_status analyse(rfx_factors *factors, const rfx_plan *plan)
{
    banded *self = (banded *)factors;
    const rfx_band_layout *band = &plan->band;
    self->border = band->border;
    factors->cost = rfx_banded_cost(band);
    factors->nonzeros = (3LL * band->blocks - 2) * band->width * band->width +
                        2LL * band->border * factors->system->pattern.rows;
    RFX_TRY(rfx_blocks_create(&self->blocks, factors->system, band));
    return band->border > 0 ? analyse_border(self, band) : RFX_OK;
}

static void release(rfx_factors *factors)
{
    banded *self = (banded *)factors;
    rfx_blocks_free(&self->blocks);
    rfx_lu_free(&self->schur);
    rfx_array_free(self->members);
    rfx_array_free(self->source);
    rfx_array_free(self->rows);
}

/* The border's kth row times z, in four sums that need not wait for each other. */
static double row_times(const banded *self, int k, const double *z)
{
    const rfx_sparsity *pattern = &self->base.system->pattern;
    const double *row = self->rows + (size_t)k * (size_t)pattern->rows;
    const int *index = pattern->index + pattern->start[self->members[k]];
    const int length = rfx_sparsity_length(pattern, self->members[k]);
    double sums[4] = {0};
    int e = 0;
    for (; e + 4 <= length; e += 4) {
        for (int part = 0; part < 4; part++) {
            sums[part] += row[e + part] * z[index[e + part]];
        }
    }
    for (; e < length; e++) {
        sums[0] += row[e] * z[index[e]];
    }
    return (sums[0] + sums[1]) + (sums[2] + sums[3]);
}

/* Moves the border's elements of z to `corner`, and applies T^-1 to the rest. Then corner -= R z.
 */
static void eliminate(const banded *self, double *z, double *corner)
{
    for (int k = 0; k < self->border; k++) {
        corner[k] = z[self->members[k]];
        z[self->members[k]] = 0;
    }
    rfx_blocks_solve(&self->blocks, z, self->base.system->pattern.rows);
    for (int k = 0; k < self->border; k++) {
        corner[k] -= row_times(self, k, z);
    }
}

static bool factor_border(const banded *self, const rfx_shift *shift)
{
    const rfx_system *system = self->base.system;
    const size_t size = (size_t)system->pattern.rows;
    const size_t border = (size_t)self->border;
    double *limit = self->work;
    for (size_t k = 0; k < border; k++) {
        const int i = self->members[k];
        const double *values = system->values + system->pattern.start[i];
        limit[k] = shift->identity[system->kinds[i]];
        for (int e = 0; e < rfx_sparsity_length(&system->pattern, i); e++) {
            self->rows[k * size + (size_t)e] = -shift->scale[system->kinds[i]] * values[e];
            limit[k] += fabs(self->rows[k * size + (size_t)e]);
        }
    }
    for (size_t k = 0; k < border; k++) {
        double *spike = self->spikes + k * size;
        double *corner = self->schur.a + k * border;
        for (size_t i = 0; i < size; i++) {
            spike[i] = -shift->scale[system->kinds[i]] * system->values[self->source[k * size + i]];
        }
        spike[self->members[k]] += shift->identity[system->kinds[self->members[k]]];
        eliminate(self, spike, corner);
        for (size_t r = 0; r < border; r++) {
            if (!(fabs(corner[r]) <= RFX_MOST_GROWTH * limit[r])) {
                return false;
            }
        }
    }
    return self->schur.factor(&self->schur) < 0;
}

static rfx_status factor(rfx_factors *factors, const rfx_shift *shift)
{
    const banded *self = (banded *)factors;
    return rfx_blocks_factor(&self->blocks, shift) && (!self->border || factor_border(self, shift))
               ? RFX_OK
               : RFX_ERR_SINGULAR;
}

static rfx_status solve(rfx_factors *factors, double *x, const rfx_solve_goal *goal)
{
    (void)goal;
    const banded *self = (banded *)factors;
    const size_t size = (size_t)factors->system->pattern.rows;
    const size_t n = (size_t)factors->system->states;
    if (self->border == 0) {
        rfx_blocks_solve(&self->blocks, x, (int)n);
        return RFX_OK;
    }
    double *z = memcpy(self->work, x, n * sizeof *x);
    double *corner = z + size;
    memset(z + n, 0, (size - n) * sizeof *z);
    eliminate(self, z, corner);
    self->schur.solve(&self->schur, corner, NULL, self->border);
    for (size_t k = 0; k < (size_t)self->border; k++) {
        const double *spike = self->spikes + k * size;
        const double *from = k == 0 ? z : x;
        const double amount = corner[k];
#pragma omp simd
        for (size_t i = 0; i < n; i++) {
            x[i] = from[i] - amount * spike[i];
        }
    }
    for (int k = 0; k < self->border && (size_t)self->members[k] < n; k++) {
        x[self->members[k]] = corner[k];
    }
    return RFX_OK;
}

const rfx_backend *rfx_banded_backend(void)
{
    static const rfx_backend backend = {
        RFX_LINEAR_BANDED, sizeof(banded), false, analyse, release, factor, solve, NULL, NULL,
    };
    return &backend;
}
