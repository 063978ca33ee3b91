/* The numerical differentiation formulas of orders 1 to 5, in backward differences at a spacing
 * that changes only now and then (Shampine and Reichelt). */
#include "base/error.h"
#include "methods/bdf_table.h"

#include <math.h>
#include <stdlib.h>

/* The share of the largest acceptable correction that the iteration may leave as error. */
static const double NEWTON_SHARE = 0.04;

typedef struct bdf {
    rfx_stepper base;
    rfx_bdf_table table;
    double *correction;
    double correction_norm;
    int next_order;
    int equal_steps; /* since the spacing or the order changed */
    int failures;    /* attempts since the latest accepted step */
} bdf;

static void start(rfx_stepper *stepper, const double *y, const double *slope)
{
    bdf *self = (bdf *)stepper;
    const rfx_workspace *work = stepper->work;
    rfx_bdf_table *table = &self->table;
    table->predicted = rfx_pool_vector(work, 0);
    table->psi = rfx_pool_vector(work, 1);
    self->correction = rfx_pool_vector(work, 2);
    for (int j = 0; j < RFX_BDF_MAX_ORDER + 2; j++) {
        table->difference[j] = rfx_pool_vector(work, 3 + j);
    }
    rfx_copy(work->span, y, table->difference[0]);
    rfx_copy(work->span, slope, table->difference[1]);
    table->h = 1;
    table->order = 0;
    stepper->y = table->difference[0];
    self->next_order = 1;
    self->failures = 0;
}

static double error_at(const bdf *self, int order, double norm)
{
    return rfx_bdf_error_constant(order) * norm / self->base.tuning.tightening;
}

/* Folds into the correction whatever keeps the nonnegative states at zero. */
static double hold_nonnegative(bdf *self)
{
    rfx_workspace *work = self->base.work;
    double *y = work->scratch[0];
    rfx_combine_two(work->span, 1, self->table.predicted, 1, self->correction, y);
    const double negativity = rfx_negativity(work, y);
    for (int i = 0; negativity > 0 && i < work->span.n; i++) {
        if (work->problem.nonnegative[i] && y[i] < 0) {
            self->correction[i] = -self->table.predicted[i];
        }
    }
    return negativity;
}

static rfx_status attempt(rfx_stepper *stepper, double t, double h, rfx_outcome *outcome)
{
    bdf *self = (bdf *)stepper;
    rfx_workspace *work = stepper->work;
    rfx_bdf_table *table = &self->table;
    if (self->failures++ >= 2 && self->next_order > 1) {
        self->next_order--;
    }
    if (h != table->h || self->next_order != table->order) {
        table->order = self->next_order;
        rfx_bdf_rescale(table, work, h);
        self->equal_steps = 0;
    }
    const rfx_stage_equation equation = {.t = t + h,
                                         .c = h / rfx_bdf_alpha(table->order),
                                         .predicted = table->predicted,
                                         .psi = table->psi,
                                         .tolerance =
                                             NEWTON_SHARE / error_at(self, table->order, 1)};
    outcome->order = table->order;
    outcome->error_power = table->order + 1;
    RFX_TRY(
        rfx_newton_iterate(stepper->newton, &equation, self->correction, &self->correction_norm));
    outcome->error = error_at(self, table->order, self->correction_norm);
    if (outcome->error > 1) {
        work->culprit = rfx_largest(work->span.n, self->correction, work->weights);
    } else if (work->problem.nonnegative) {
        outcome->error = fmax(outcome->error, hold_nonnegative(self));
    }
    return RFX_OK;
}

/* Takes `order` for the next step if it allows a longer one than *best, by the factor `margin`. */
static void consider(bdf *self, int order, double norm, double margin, double *best,
                     rfx_outcome *outcome)
{
    const double error = error_at(self, order, norm);
    const double factor = pow(self->base.tuning.target / error, 1.0 / (order + 1));
    if (factor > margin * *best) {
        *best = factor;
        self->next_order = order;
        outcome->next_error = error;
        outcome->next_power = order + 1;
    }
}

static void accept(rfx_stepper *stepper, rfx_outcome *outcome)
{
    bdf *self = (bdf *)stepper;
    rfx_workspace *work = stepper->work;
    const int order = self->table.order;
    double lower = 0;
    double higher = 0;
    rfx_bdf_advance(&self->table, work, &self->correction, &lower, &higher);
    rfx_clip(&work->problem, 0, work->span.n, stepper->y);
    self->failures = 0;
    outcome->roughness = lower > 0 ? self->correction_norm / lower : 0;
    /* The formulas are stable, and the higher difference is true, once the spacing has settled. */
    outcome->may_grow = ++self->equal_steps > order;
    if (!outcome->may_grow) {
        return;
    }
    double best = 0;
    consider(self, order, self->correction_norm, 1, &best, outcome);
    if (order > 1) {
        consider(self, order - 1, lower, 1.02, &best, outcome);
    }
    if (order < RFX_BDF_MAX_ORDER) {
        consider(self, order + 1, higher, 1.02, &best, outcome);
    }
}

static rfx_status dense(rfx_stepper *stepper, double theta, rfx_sum *sum)
{
    const rfx_bdf_table *table = &((bdf *)stepper)->table;
    rfx_bdf_basis(table->order, theta - 1, sum->weights);
    for (sum->count = 0; sum->count <= table->order; sum->count++) {
        sum->vectors[sum->count] = table->difference[sum->count];
    }
    return RFX_OK;
}

rfx_stepper *rfx_bdf_create(const rfx_stepper *base)
{
    static const rfx_stepper_ops ops = {start, attempt, accept, dense};
    bdf *self = calloc(1, sizeof *self);
    if (!self) {
        return NULL;
    }
    self->base = *base;
    self->base.ops = &ops;
    self->base.start_order = 1;
    self->base.tuning = (rfx_tuning){
        .tightening = 0.25, .target = 0.25, .max_growth = 10, .keep_from = 0.87, .keep_to = 1.15};
    return &self->base;
}
