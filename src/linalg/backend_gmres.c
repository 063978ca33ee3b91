/* GMRES with an incomplete LU on the left, so that its residuals are measured like errors. The
 * procedure variables have no weight: each product works them out exactly from the states. */
#include "base/error.h"
#include "linalg/array.h"
#include "linalg/backend.h"
#include "linalg/costs.h"
#include "linalg/gmres.h"
#include "linalg/ilu.h"
#include "linalg/sampler.h"
#include "linalg/slices.h"

#include <math.h>
#include <string.h>

typedef struct iterative {
    rfx_factors base;
    rfx_slices slices;
    rfx_gmres gmres;
    double *factors;    /* in the system's order */
    double *row_scales; /* D^-1, for the states */
    int *where;
    double usual_iterations; /* a running mean */
} iterative;

static void apply(const void *context, double *x, double *out)
{
    const iterative *self = context;
    const rfx_system *system = self->base.system;
    const rfx_slices *slices = &self->slices;
    for (int i = system->states; i < system->pattern.rows; i++) {
        double sum = 0;
        for (int k = system->pattern.start[i]; k < system->diagonal[i]; k++) {
            sum -= slices->matrix[slices->target[k]] * x[slices->slot[system->pattern.index[k]]];
        }
        x[slices->slot[i]] = sum / slices->diagonal[slices->slot[i]];
    }
    rfx_slices_apply(slices, x, out);
}

static void update_cost(iterative *self)
{
    const rfx_sparsity *pattern = &self->base.system->pattern;
    const double entries = rfx_sparsity_count(pattern) * (self->slices.lanes == 1 ? 3.0 : 1.0);
    self->base.cost = rfx_gmres_cost(pattern->rows, entries, self->usual_iterations);
}

static rfx_status analyse(rfx_factors *factors, const rfx_plan *plan)
{
    (void)plan;
    iterative *self = (iterative *)factors;
    const rfx_system *system = factors->system;
    RFX_TRY(rfx_slices_create(&self->slices, system));
    self->gmres = (rfx_gmres){.length = self->slices.length, .apply = apply, .context = self};
    self->factors = RFX_ARRAY(double, rfx_sparsity_count(&system->pattern));
    self->row_scales = RFX_ARRAY(double, system->states);
    self->where = RFX_ARRAY(int, system->pattern.rows);
    self->usual_iterations = 4;
    factors->nonzeros = rfx_sparsity_count(&system->pattern);
    update_cost(self);
    return self->factors && self->row_scales && self->where ? rfx_gmres_allocate(&self->gmres)
                                                            : RFX_ERR_MEMORY;
}

static void release(rfx_factors *factors)
{
    iterative *self = (iterative *)factors;
    rfx_slices_free(&self->slices);
    rfx_gmres_free(&self->gmres);
    free(self->factors);
    free(self->row_scales);
    free(self->where);
}

static rfx_status factor(rfx_factors *factors, const rfx_shift *shift)
{
    iterative *self = (iterative *)factors;
    const rfx_system *system = factors->system;
    factors->culprit = rfx_system_assemble(system, shift, self->factors, 1);
    if (factors->culprit < 0) {
        factors->culprit = rfx_ilu_factor(system, self->factors, self->where);
    }
    if (factors->culprit >= 0) {
        return RFX_ERR_SINGULAR;
    }
    rfx_slices_store(&self->slices, system, shift, self->factors);
    for (int i = 0; i < system->states; i++) {
        self->row_scales[i] = self->factors[system->diagonal[i]];
    }
    self->gmres.gain = (1 + self->gmres.gain) / 2;
    return RFX_OK;
}

static rfx_status solve(rfx_factors *factors, double *x, const rfx_solve_goal *goal)
{
    iterative *self = (iterative *)factors;
    rfx_gmres *gmres = &self->gmres;
    const int n = factors->system->states;
    const int *slot = self->slices.slot;
    const double *weights = goal ? goal->weights : NULL;
    for (int i = 0; i < n; i++) {
        gmres->b[slot[i]] = self->row_scales[i] * x[i];
        gmres->weights[slot[i]] = weights ? weights[i] : 1;
    }
    for (int i = n; i < factors->system->pattern.rows; i++) {
        gmres->b[slot[i]] = 0;
    }
    rfx_slices_precondition(&self->slices, gmres->b);
    const bool solved = rfx_gmres_solve(gmres, weights ? goal->tolerance * sqrt(n) : 0);
    factors->iterations = gmres->iterations;
    self->usual_iterations += (gmres->iterations - self->usual_iterations) / 16;
    update_cost(self);
    if (!solved) {
        /* A right-hand side that is not finite gives a solution that is not, as it would anywhere.
         */
        return rfx_all_finite(x, n) ? RFX_ERR_CONVERGENCE : RFX_OK;
    }
    for (int i = 0; i < n; i++) {
        x[i] = gmres->x[slot[i]];
    }
    return RFX_OK;
}

const rfx_backend *rfx_gmres_backend(void)
{
    static const rfx_backend backend = {
        RFX_LINEAR_GMRES, sizeof(iterative), false, analyse, release, factor, solve, NULL, NULL,
    };
    return &backend;
}
