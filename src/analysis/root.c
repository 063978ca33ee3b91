#include "analysis/root.h"

#include "base/error.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { MAX_ITERATIONS = 60 }; /* a double root needs 40, since the error only halves */

/* The iteration ends at a step of this fraction of the tolerance. */
static const double CONVERGED = 1e-3;
static const double LEAST_DAMPING = 1e-4;

typedef struct iteration {
    rfx_resolvent *resolvent;
    int n;
    double *y;
    double *f;
    double *step;
    double *trial;
    double *trial_f;
    double *trial_step;
} iteration;

rfx_status rfx_root_residual(rfx_resolvent *resolvent, const double *y, double *f)
{
    const rfx_problem *problem = resolvent->problem;
    resolvent->stats.rhs_evals++;
    const int verdict = problem->rhs(resolvent->t, y, f, problem->user);
    if (verdict != RFX_ACCEPT) {
        const char *why = problem->explain ? problem->explain(problem->user) : NULL;
        return RFX_FAILURE(resolvent->error, verdict < 0 ? RFX_ERR_CALLBACK : RFX_ERR_NOT_FINITE,
                           "the model %s%s%s", verdict < 0 ? "failed" : "refused the state",
                           why && *why ? ": " : "", why ? why : "");
    }
    for (int i = 0; i < problem->n; i++) {
        if (!isfinite(f[i])) {
            char name[RFX_NAME_SIZE];
            return RFX_FAILURE(resolvent->error, RFX_ERR_NOT_FINITE, "the rate of %s is %s",
                               rfx_variable_name(problem, i, name),
                               isnan(f[i]) ? "NaN" : "infinite");
        }
        const bool bounded = problem->nonnegative && problem->nonnegative[i] &&
                             !(problem->algebraic && problem->algebraic[i]);
        f[i] = bounded && y[i] <= 0 ? fmax(f[i], 0) : f[i];
    }
    return RFX_OK;
}

static rfx_status give_up(const iteration *newton, const double *blame, const char *cause)
{
    char name[RFX_NAME_SIZE];
    int worst = 0;
    rfx_resolvent_norm(newton->resolvent, blame, &worst);
    newton->resolvent->stats.newton_failures++;
    return RFX_FAILURE(newton->resolvent->error, RFX_ERR_CONVERGENCE,
                       "Newton's method %s at %s = %g, where its rate is %g", cause,
                       rfx_variable_name(newton->resolvent->problem, worst, name), newton->y[worst],
                       newton->f[worst]);
}

/* The largest share of the step that takes no nonnegative state far below zero, where cutting it
 * off would change what is conserved. */
static double longest_damping(const iteration *newton)
{
    const bool *nonnegative = newton->resolvent->problem->nonnegative;
    double damping = 1;
    for (int i = 0; nonnegative && i < newton->n; i++) {
        const double room = newton->y[i] + rfx_resolvent_atol(newton->resolvent, i);
        if (nonnegative[i] && room + damping * newton->step[i] < 0) {
            damping = -room / newton->step[i];
        }
    }
    return damping;
}

/* Sets *next to the size of the step that would follow, with the same matrix; infinite where f has
 * no value. Unlike |f|, this measure does not depend on how the equations are scaled. */
static rfx_status try_step(iteration *newton, double damping, double *next)
{
    const bool *nonnegative = newton->resolvent->problem->nonnegative;
    for (int i = 0; i < newton->n; i++) {
        const double value = newton->y[i] + damping * newton->step[i];
        newton->trial[i] = nonnegative && nonnegative[i] ? fmax(value, 0) : value;
    }
    *next = INFINITY;
    const rfx_status status = rfx_root_residual(newton->resolvent, newton->trial, newton->trial_f);
    if (status != RFX_OK) {
        return rfx_root_is_fatal(status) ? status : RFX_OK;
    }
    RFX_TRY(rfx_resolvent_step(newton->resolvent, newton->trial_f, newton->trial_step));
    *next = rfx_resolvent_norm(newton->resolvent, newton->trial_step, NULL);
    return RFX_OK;
}

/* Whether a step that brings no gain is only rounding: it is minute, or f is lost in its terms. */
static bool at_rounding_level(const iteration *newton)
{
    bool minute = true;
    bool lost = true;
    for (int i = 0; i < newton->n; i++) {
        const double floor = CONVERGED * rfx_resolvent_atol(newton->resolvent, i);
        minute = minute && fabs(newton->step[i]) <= floor + 1e-8 * fabs(newton->y[i]);
        lost = lost && fabs(newton->f[i]) <= newton->resolvent->noise[i];
    }
    return minute || lost;
}

static rfx_status take_step(iteration *newton, double size, bool *converged)
{
    double damping = longest_damping(newton);
    while (damping >= LEAST_DAMPING) {
        double next = 0;
        RFX_TRY(try_step(newton, damping, &next));
        if (next <= (1 - damping / 4) * size) {
            memcpy(newton->y, newton->trial, (size_t)newton->n * sizeof(double));
            memcpy(newton->f, newton->trial_f, (size_t)newton->n * sizeof(double));
            newton->resolvent->stats.steps++;
            *converged = size <= CONVERGED;
            return RFX_OK;
        }
        if (at_rounding_level(newton)) {
            *converged = true;
            return RFX_OK;
        }
        newton->resolvent->stats.rejected++;
        damping /= 2;
    }
    return give_up(newton, newton->step, "stalls");
}

static rfx_status iterate(iteration *newton, double reach)
{
    rfx_resolvent *resolvent = newton->resolvent;
    RFX_TRY(rfx_root_residual(resolvent, newton->y, newton->f));
    for (int count = 0; count < MAX_ITERATIONS; count++) {
        RFX_TRY(rfx_resolvent_move(resolvent, newton->y));
        RFX_TRY(rfx_resolvent_factor(resolvent, rfx_resolvent_safe_time(resolvent)));
        bool drifting = false;
        RFX_TRY(rfx_resolvent_balance(resolvent, newton->f, CONVERGED, newton->step, &drifting));
        if (drifting) {
            return give_up(newton, resolvent->drift, "finds nothing to stop the change");
        }
        const double size = rfx_resolvent_norm(resolvent, newton->step, NULL);
        if (size > reach || isinf(size)) {
            return give_up(newton, newton->step, "finds no root nearby");
        }
        bool converged = false;
        RFX_TRY(take_step(newton, size, &converged));
        if (converged) {
            return RFX_OK;
        }
    }
    return give_up(newton, newton->step, "is still moving");
}

rfx_status rfx_root_find(rfx_resolvent *resolvent, double *y, double reach)
{
    const size_t n = (size_t)resolvent->problem->n;
    double *vectors = calloc(5 * n, sizeof(double));
    if (!vectors) {
        return RFX_OUT_OF_MEMORY(resolvent->error);
    }
    iteration newton = {.resolvent = resolvent,
                        .n = resolvent->problem->n,
                        .y = y,
                        .f = vectors,
                        .step = vectors + n,
                        .trial = vectors + 2 * n,
                        .trial_f = vectors + 3 * n,
                        .trial_step = vectors + 4 * n};
    const rfx_status status = iterate(&newton, reach);
    free(vectors);
    return status;
}
