/* GMRES with an incomplete LU on the left, so that its residuals are measured like errors. The
 * procedure variables have no weight: each product works them out exactly from the states. */
#include "base/error.h"
#include "linalg/backend.h"
#include "linalg/costs.h"
#include "linalg/gmres.h"
#include "linalg/sampler.h"
#include "linalg/slices.h"

#include <limits.h>
#include <math.h>

/* The error gathers where the preconditioner is poor, as at a grid's edges, and the solver tests
 * each component. Left at the goal, it would pass for a rough solution and shorten the steps. An
 * edge has about sqrt(n) points, which gives the ratio's growth. */
static double peak_over_rms(int n)
{
    return fmax(5, 0.4 * sqrt(sqrt(n)));
}

typedef struct iterative {
    rfx_factors base;
    rfx_slices slices;
    rfx_gmres gmres;

    double usual_iterations; /* a running mean */
} iterative;

static void apply(const void *context, double *x, double *out)
{
    const rfx_slices *s = context;
    for (int i = s->system->states; i < s->system->pattern.rows; i++) {
        const int slice = s->slot[i] / s->lanes;
        const int lane = s->slot[i] % s->lanes;
        double sum = 0;
        for (int term = s->start[2 * slice]; term < s->start[2 * slice + 1]; term++) {
            sum -= s->matrix[term * s->lanes + lane] * x[s->column[term] + lane];
        }
        x[s->slot[i]] = sum * s->scale[s->slot[i]] / s->diagonal[s->slot[i]];
    }
    s->kernels->apply(s, x, out);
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
    self->usual_iterations = 4;
    factors->nonzeros = rfx_sparsity_count(&factors->system->pattern);
    update_cost(self);
    return RFX_OK;
}

static void release(rfx_factors *factors)
{
    iterative *self = (iterative *)factors;
    rfx_slices_free(&self->slices);
    rfx_gmres_free(&self->gmres);
}

/* This waits for the first factorisation, since the costs may send a run to an explicit method. */
static rfx_status lay_out(iterative *self)
{
    release(&self->base); /* what a failed attempt left */
    self->gmres = (rfx_gmres){.apply = apply, .context = &self->slices};
    RFX_TRY(rfx_slices_create(&self->slices, self->base.system));
    self->gmres.length = self->slices.length;
    update_cost(self);
    return rfx_gmres_allocate(&self->gmres);
}

static rfx_status factor(rfx_factors *factors, const rfx_shift *shift)
{
    iterative *self = (iterative *)factors;
    if (!self->gmres.weights) {
        RFX_TRY(lay_out(self));
    }
    rfx_slices_load(&self->slices);
    const int slot = self->slices.kernels->factor(&self->slices, shift);
    factors->culprit =
        slot < 0 || self->slices.unknown[slot] == INT_MAX ? -1 : self->slices.unknown[slot];
    rfx_gmres_renew(&self->gmres);
    return slot < 0 ? RFX_OK : RFX_ERR_SINGULAR;
}

static rfx_status solve(rfx_factors *factors, double *x, const rfx_solve_goal *goal)
{
    iterative *self = (iterative *)factors;
    rfx_gmres *gmres = &self->gmres;
    const int n = factors->system->states;
    const int *slot = self->slices.slot;
    const double *weights = goal ? goal->weights : NULL;
    /* In the unknowns' order, which touches few cache lines at a time. Empty slots stay zero. */
    for (int i = 0; i < n; i++) {
        gmres->b[slot[i]] = x[i];
        gmres->weights[slot[i]] = weights ? weights[i] : 1;
    }
    for (int i = n; i < factors->system->pattern.rows; i++) {
        gmres->b[slot[i]] = 0;
    }
    self->slices.kernels->apply(&self->slices, NULL, gmres->b);
    const bool solved =
        rfx_gmres_solve(gmres, weights ? goal->tolerance * sqrt(n) / peak_over_rms(n) : 0);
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
