/* Consistent values for the algebraic states of an index-1 DAE. */
#include "base/error.h"
#include "solver/run.h"

#include <float.h>
#include <math.h>

enum { MOST_ITERATIONS = 200, MOST_HALVINGS = 120, MOST_NUDGES = 4 };

static rfx_status factor_constraints(rfx_solver *solver)
{
    rfx_newton *newton = &solver->newton;
    const double t = solver->info.t;
    RFX_TRY(rfx_newton_analyse(newton, t, solver->y, NULL));
    RFX_TRY(rfx_newton_linearize(newton, t, solver->y, NULL, 0));
    rfx_newton_invalidate(newton);
    return rfx_newton_factor_status(newton, rfx_newton_matrix_factor_constraints(newton->matrix));
}

/* The Newton correction at y with the present factors, and its norm. */
static rfx_status correction_at(rfx_solver *solver, const double *y, double *correction,
                                double *size)
{
    rfx_workspace *work = &solver->work;
    RFX_TRY(rfx_rhs(work, solver->info.t, y, correction));
    for (int i = 0; i < work->span.n; i++) {
        correction[i] = work->mass[i] != 0 ? 0 : correction[i];
    }
    RFX_TRY(rfx_newton_solve(&solver->newton, correction, 1e-4));
    for (int i = 0; i < work->span.n; i++) {
        correction[i] = work->mass[i] != 0 ? 0 : correction[i];
    }
    *size = rfx_norm(work->span, correction, work->weights);
    work->culprit = rfx_largest(work->span.n, correction, work->weights);
    return isfinite(*size) ? RFX_OK : RFX_ERR_NOT_FINITE;
}

/* Takes the longest of 1, 1/2, 1/4, ... of the correction after which the next one is shorter. */
static rfx_status damp(rfx_solver *solver, const double *correction, double size)
{
    rfx_workspace *work = &solver->work;
    double *trial = work->scratch[0];
    for (int halvings = 0; halvings < MOST_HALVINGS; halvings++) {
        const double share = ldexp(1, -halvings);
        double next = INFINITY;
        rfx_combine_two(work->span, 1, solver->y, share, correction, trial);
        rfx_clip(&work->problem, 0, work->span.n, trial);
        const rfx_status status = correction_at(solver, trial, work->scratch[1], &next);
        if (work->aborted) {
            return status;
        }
        if (status == RFX_OK && (next <= (1 - share / 4) * size || next < 0.1)) {
            rfx_copy(work->span, trial, solver->y);
            return RFX_OK;
        }
    }
    return RFX_ERR_CONVERGENCE;
}

static rfx_status iterate(rfx_solver *solver)
{
    rfx_workspace *work = &solver->work;
    double *correction = solver->slope;
    const double tolerance = fmax(1e-3, fmin(100 * DBL_EPSILON / work->options.rtol, 1));
    for (int iteration = 0; iteration < MOST_ITERATIONS; iteration++) {
        double size = 0;
        rfx_set_weights(work, solver->y);
        RFX_TRY(factor_constraints(solver));
        RFX_TRY(correction_at(solver, solver->y, correction, &size));
        /* A point that is consistent already stays as it is, on its side of every event. */
        if (size <= tolerance && iteration == 0) {
            return RFX_OK;
        }
        if (size <= tolerance) {
            rfx_combine_two(work->span, 1, solver->y, 1, correction, solver->y);
            rfx_clip(&work->problem, 0, work->span.n, solver->y);
            return RFX_OK;
        }
        RFX_TRY(damp(solver, correction, size));
    }
    return RFX_ERR_CONVERGENCE;
}

rfx_status rfx_consistent_output(rfx_solver *solver, double t)
{
    rfx_workspace *work = &solver->work;
    const double present = solver->info.t;
    RFX_TRY(rfx_dense_output(solver, t, 0, work->span.n, solver->y));
    solver->info.t = t;
    const rfx_status status = iterate(solver);
    solver->info.t = present;
    rfx_set_weights(work, solver->stepper->y);
    if (work->aborted || status == RFX_ERR_MEMORY) {
        return rfx_diagnose(solver, status);
    }
    return status == RFX_OK ? RFX_OK : rfx_dense_output(solver, t, 0, work->span.n, solver->y);
}

/* A guess such as z = 0 for z^2 = 2 is singular only by chance: move off it, further each time. */
static void nudge(rfx_solver *solver, int attempt)
{
    const double reach = ldexp(0.02, 2 * attempt);
    for (int i = 0; i < solver->work.span.n; i++) {
        if (solver->work.mass[i] == 0) {
            solver->y[i] += reach * (1 + fmod(i * M_SQRT1_2, 1)) * (fabs(solver->y[i]) + 1);
        }
    }
}

rfx_status rfx_make_consistent(rfx_solver *solver)
{
    rfx_workspace *work = &solver->work;
    rfx_status status = iterate(solver);
    bool always_singular = status == RFX_ERR_SINGULAR;
    for (int attempt = 0; attempt < MOST_NUDGES; attempt++) {
        if (status != RFX_ERR_SINGULAR && status != RFX_ERR_CONVERGENCE &&
            status != RFX_ERR_NOT_FINITE) {
            break;
        }
        nudge(solver, attempt);
        status = iterate(solver);
        always_singular = always_singular && status == RFX_ERR_SINGULAR;
    }
    if (status != RFX_ERR_SINGULAR && status != RFX_ERR_CONVERGENCE) {
        return status == RFX_OK ? RFX_OK : rfx_diagnose(solver, status);
    }
    int culprit = work->culprit;
    if (culprit < 0 || culprit >= work->span.n || work->mass[culprit] != 0) {
        culprit = 0;
        while (work->mass[culprit] != 0) {
            culprit++;
        }
    }
    char name[RFX_NAME_SIZE];
    rfx_variable_name(&work->problem, culprit, name);
    if (always_singular) {
        return RFX_FAILURE(&work->error, RFX_ERR_SINGULAR,
                           "at t = %.10g: the algebraic equations do not determine %s, as their "
                           "matrix is singular: the index is higher than 1, or an equation repeats "
                           "another. Differentiate the constraint until it contains %s",
                           solver->info.t, name, name);
    }
    return RFX_FAILURE(&work->error, RFX_ERR_CONVERGENCE,
                       "at t = %.10g: no consistent value was found for %s; its algebraic equation "
                       "may have no solution here. If it has, give a closer guess",
                       solver->info.t, name);
}

/* Differentiating 0 = g(t, y, z) gives -g_y y' - g_z z' = g_t, a system with the same matrix. */
rfx_status rfx_algebraic_slopes(rfx_solver *solver)
{
    rfx_workspace *work = &solver->work;
    double *g_t = work->scratch[1];
    const double t = solver->info.t;
    if (!work->problem.autonomous) {
        const double h = 1e-4 * (solver->events.segment_end - t);
        RFX_TRY(rfx_time_derivative(work, t, h, solver->y, solver->slope, g_t));
    }
    for (int i = 0; i < work->span.n; i++) {
        if (work->mass[i] == 0) {
            solver->slope[i] = work->problem.autonomous ? 0 : g_t[i];
        }
    }
    RFX_TRY(factor_constraints(solver));
    const double size = rfx_norm(work->span, solver->slope, work->weights);
    return rfx_newton_solve(&solver->newton, solver->slope, 1e-8 * size);
}
