/* A nonnegative state that its equation drives below zero is held there: its rate is cut off at
 * zero, and its row of the Jacobian is cleared. Which states are held changes only between steps,
 * so that f has no jump within one. */
#include "base/error.h"
#include "solver/run.h"

#include <math.h>

/* A push that moves a state by less than this many tolerances in a step is left to clipping. */
static const double FAINTEST_PUSH = 1e-3;

static bool is_pressed(const rfx_solver *solver, int i, double y, double f)
{
    const rfx_workspace *work = &solver->work;
    return work->problem.nonnegative[i] && !rfx_is_algebraic(work, i) &&
           solver->direction * f < 0 && y <= (work->held[i] ? work->atol[i] : 0);
}

/* Leaves the problem's own f in solver->slope. */
static rfx_status find_free_slope(rfx_solver *solver, const double *y)
{
    rfx_workspace *work = &solver->work;
    const bool holding = work->holding;
    work->holding = false;
    const rfx_status status = rfx_rhs(work, solver->info.t, y, solver->slope);
    work->holding = holding;
    work->pressed = false;
    return status;
}

rfx_status rfx_choose_holds(rfx_solver *solver)
{
    rfx_workspace *work = &solver->work;
    RFX_TRY(find_free_slope(solver, solver->y));
    const bool was_holding = work->holding;
    work->holding = false;
    for (int i = 0; work->held && i < work->span.n; i++) {
        work->held[i] = is_pressed(solver, i, solver->y[i], solver->slope[i]);
        if (work->held[i]) {
            solver->y[i] = solver->slope[i] = 0;
            work->holding = true;
        }
    }
    if (was_holding || work->holding) {
        rfx_newton_invalidate(&solver->newton);
    }
    return RFX_OK;
}

bool rfx_review_holds(rfx_solver *solver)
{
    rfx_workspace *work = &solver->work;
    if (find_free_slope(solver, solver->state) != RFX_OK) {
        return true; /* the start reports it */
    }
    bool arrived = false;
    work->holding = false;
    for (int i = 0; i < work->span.n; i++) {
        const double f = solver->slope[i];
        const bool pressed = is_pressed(solver, i, solver->state[i], f);
        if (work->held[i] && !pressed) {
            work->held[i] = false;
            rfx_newton_invalidate(&solver->newton);
        }
        work->holding |= work->held[i];
        arrived |=
            pressed && !work->held[i] && fabs(f * solver->h) * work->weights[i] > FAINTEST_PUSH;
    }
    return arrived;
}
