/* The default method. It follows Cameron and Gani's plan with today's formulas: dopri5 until
 * stability limits the step, then the stiff method that suits the problem, and back when that pays.
 * Every choice rests on counted work, never on the clock, so that runs repeat exactly. */
#include "base/error.h"
#include "solver/run.h"

#include <math.h>

enum {
    SMALL_SYSTEM = 16,     /* unknowns, up to which a factorisation costs about a solve */
    STIFF_SCORE = 3,       /* steps at the limit of stability that show stiffness */
    WORTHWHILE_STEPS = 12, /* explicit ones; fewer do not pay for a Jacobian */
    LASTING_STEPS = 30,    /* an explicit spell shorter than this was not worth the two switches */
    REVIEW_STEPS = 6,
    TRAPPED_STEPS = 40
};

static bool is_barred(const rfx_solver *solver, rfx_method method)
{
    return solver->switching.barred >> method & 1U;
}

rfx_status rfx_auto_stiff_method(rfx_solver *solver, rfx_method *method)
{
    rfx_workspace *work = &solver->work;
    RFX_TRY(rfx_newton_analyse(&solver->newton, solver->info.t, solver->y, NULL));
    const bool small = work->span.n + work->problem.procedure_count <= SMALL_SYSTEM;
    const bool exact = rfx_jacobian_is_exact(solver->newton.jacobian);
    if (small && exact && !is_barred(solver, RFX_METHOD_RODAS5P)) {
        *method = RFX_METHOD_RODAS5P;
    } else {
        *method = small || is_barred(solver, RFX_METHOD_BDF) ? RFX_METHOD_RADAU5 : RFX_METHOD_BDF;
    }
    return RFX_OK;
}

/* Stiff: the step is near the limit of stability (3.3), or the fastest mode is far faster than the
 * solution and still sets the step. */
static rfx_method observe_explicit(rfx_solver *solver, const rfx_outcome *outcome)
{
    rfx_switching *switching = &solver->switching;
    rfx_evidence *evidence = &switching->evidence;
    const bool stiff =
        outcome->h_rho > 2.5 || (outcome->h_rho > 0.3 && outcome->h_rho > 8 * outcome->h_pace);
    evidence->score = stiff ? evidence->score + 1 : evidence->score - (evidence->score > 0);
    const double left = fabs((solver->work.t_end - solver->info.t) / solver->h);
    if (evidence->score < STIFF_SCORE ||
        (left < WORTHWHILE_STEPS && evidence->score < 2 * WORTHWHILE_STEPS)) {
        return RFX_METHOD_DOPRI5;
    }
    const bool returned = solver->work.stats.switch_count > 0;
    const bool lasted = evidence->steps >= LASTING_STEPS;
    switching->reluctance = returned && !lasted ? 2 * switching->reluctance % 4096 + 1 : 0;
    return RFX_METHOD_AUTO;
}

/* BDF above order 2 is unstable for fast oscillations. Its step then stalls at the edge of
 * stability, where the ringing keeps the differences from falling with their order. */
static bool is_trapped(rfx_evidence *evidence, const rfx_outcome *outcome, double h)
{
    if (h > 2 * evidence->marked_h) {
        evidence->marked_h = h;
        evidence->rough_steps = 0;
    }
    const bool rough = outcome->order >= 3 && outcome->roughness > 0.6;
    evidence->rough_steps += rough ? 1 : -(evidence->rough_steps > 0);
    return evidence->rough_steps >= TRAPPED_STEPS;
}

/* Whether dopri5 would be cheaper over the same time. */
static bool explicit_would_pay(rfx_solver *solver, double h_rho)
{
    if (solver->stepper->method != RFX_METHOD_BDF) {
        return h_rho < 1;
    }
    /* A BDF step is about a third as long, and a return to BDF starts again at order 1. */
    const rfx_costs costs = rfx_newton_costs(&solver->newton);
    const double implicit = 1.3 * (costs.rhs + costs.solve) + 25 * costs.pass +
                            (costs.factor + costs.jacobian / 2) / 10;
    const double explicit = (6 * costs.rhs + 50 * costs.pass) * fmax(1.0 / 3, h_rho / 1.5);
    return h_rho < 1 && 1.5 * explicit < implicit;
}

static rfx_method observe_implicit(rfx_solver *solver, const rfx_outcome *outcome)
{
    rfx_switching *switching = &solver->switching;
    rfx_evidence *evidence = &switching->evidence;
    const rfx_method present = solver->stepper->method;
    const double h = fmax(fabs(solver->info.h), fabs(solver->h));
    if (present == RFX_METHOD_BDF && is_trapped(evidence, outcome, h)) {
        switching->barred |= 1U << RFX_METHOD_BDF;
        return RFX_METHOD_AUTO;
    }
    const int interval =
        REVIEW_STEPS * (1 + switching->reluctance) * (present == RFX_METHOD_BDF ? 5 : 1);
    if (solver->work.mass || evidence->steps < evidence->next_review + interval) {
        return present;
    }
    evidence->next_review = evidence->steps;
    if (!explicit_would_pay(solver, 0)) {
        return present;
    }
    const double h_rho = h * rfx_jacobian_spectral_radius(solver->newton.jacobian);
    if (h_rho > 100) {
        evidence->next_review += 2 * interval;
    }
    /* Steps that are still growing fast say little of what accuracy needs. */
    const bool settled = fabs(solver->h) < 2 * fabs(solver->info.h);
    return settled && explicit_would_pay(solver, h_rho) ? RFX_METHOD_DOPRI5 : present;
}

rfx_method rfx_auto_observe(rfx_solver *solver, const rfx_outcome *outcome)
{
    solver->switching.evidence.steps++;
    return solver->stepper->method == RFX_METHOD_DOPRI5 ? observe_explicit(solver, outcome)
                                                        : observe_implicit(solver, outcome);
}
