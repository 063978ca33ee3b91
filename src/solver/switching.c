#include "base/error.h"
#include "solver/run.h"

#include <math.h>
#include <stdlib.h>

void rfx_switching_methods(rfx_method method, rfx_method *methods)
{
    static const rfx_method automatic[RFX_MAX_STEPPERS + 1] = {
        RFX_METHOD_DOPRI5, RFX_METHOD_BDF, RFX_METHOD_RODAS5P, RFX_METHOD_RADAU5, RFX_METHOD_RKC};
    static const rfx_method paper[RFX_MAX_STEPPERS + 1] = {RFX_METHOD_ERK32, RFX_METHOD_DIRK32};
    const rfx_method alone[RFX_MAX_STEPPERS + 1] = {method};
    memcpy(methods,
           method == RFX_METHOD_AUTO     ? automatic
           : method == RFX_METHOD_VMRK32 ? paper
                                         : alone,
           sizeof alone);
}

void rfx_switching_begin(rfx_solver *solver)
{
    const rfx_method asked = solver->work.options.method;
    const rfx_method stiff = asked == RFX_METHOD_VMRK32 ? RFX_METHOD_DIRK32 : asked;
    solver->switching.wanted = solver->work.mass ? stiff : solver->steppers[0]->method;
    solver->work.stats.first_method = solver->switching.wanted;
}

static rfx_status log_switch(rfx_solver *solver, rfx_method to)
{
    rfx_switching *switching = &solver->switching;
    rfx_stats *stats = &solver->work.stats;
    if (stats->switch_count == switching->capacity) {
        const int capacity = 2 * switching->capacity + 64;
        rfx_switch *log = realloc(switching->log, (size_t)capacity * sizeof *log);
        if (!log) {
            return RFX_OUT_OF_MEMORY(&solver->work.error);
        }
        stats->switches = switching->log = log;
        switching->capacity = capacity;
    }
    switching->log[stats->switch_count++] = (rfx_switch){solver->info.t, fabs(solver->info.h), to};
    return RFX_OK;
}

rfx_status rfx_switching_choose(rfx_solver *solver)
{
    rfx_switching *switching = &solver->switching;
    if (switching->wanted == RFX_METHOD_AUTO) {
        RFX_TRY(rfx_auto_stiff_method(solver, &switching->wanted));
        switching->wanted = switching->crawled ? RFX_METHOD_BDF : switching->wanted;
    }
    switching->due = false;
    if (solver->stepper && solver->stepper->method == switching->wanted) {
        return RFX_OK;
    }
    if (solver->stepper) {
        RFX_TRY(log_switch(solver, switching->wanted));
    } else {
        solver->work.stats.first_method = switching->wanted;
    }
    for (int i = 0; i < RFX_MAX_STEPPERS; i++) {
        if (solver->steppers[i] && solver->steppers[i]->method == switching->wanted) {
            solver->stepper = solver->steppers[i];
        }
    }
    switching->detector = (rfx_detector){0};
    switching->evidence = (rfx_evidence){0};
    rfx_newton_invalidate(&solver->newton);
    return RFX_OK;
}

void rfx_switching_observe(rfx_solver *solver, const rfx_outcome *outcome, bool cut_short)
{
    const rfx_method asked = solver->work.options.method;
    rfx_switching *switching = &solver->switching;
    if (cut_short || (asked != RFX_METHOD_AUTO && asked != RFX_METHOD_VMRK32)) {
        return;
    }
    switching->wanted = asked == RFX_METHOD_AUTO ? rfx_auto_observe(solver, outcome)
                                                 : rfx_vmrk_observe(solver, outcome);
    switching->due = switching->wanted != solver->stepper->method;
}

bool rfx_switching_prefers_bdf(const rfx_solver *solver)
{
    const rfx_method present = solver->switching.wanted;
    return solver->work.options.method == RFX_METHOD_AUTO && !solver->switching.crawled &&
           (present == RFX_METHOD_RODAS5P || present == RFX_METHOD_RADAU5);
}

bool rfx_switching_rescue(rfx_solver *solver, rfx_status failure)
{
    rfx_switching *switching = &solver->switching;
    const rfx_method present = switching->wanted;
    /* The others have less to go wrong: BDF iterates, and is not held to a stability region. */
    const bool to_bdf = rfx_switching_prefers_bdf(solver);
    const bool demanding = to_bdf || present == RFX_METHOD_RODAS5P || present == RFX_METHOD_RKC;
    /* A constraint that is singular at a point, as 0 = q^2 - h is at h = 0, needs an iteration. */
    const bool singular =
        solver->work.mass && (failure == RFX_ERR_STEP_SIZE || failure == RFX_ERR_NOT_FINITE ||
                              failure == RFX_ERR_SINGULAR);
    const bool stuck = failure == RFX_ERR_WORK
                           ? solver->work.options.max_steps == 0
                           : (failure == RFX_ERR_CONVERGENCE || singular) && to_bdf;
    if (solver->work.options.method != RFX_METHOD_AUTO || !demanding || !stuck) {
        return false;
    }
    switching->crawled |= to_bdf;
    switching->barred |= 1U << present;
    switching->wanted = RFX_METHOD_AUTO;
    switching->rate_to_beat = 0;
    switching->due = true;
    return true;
}
