/* The steady-state solver's memory, and its entry point. */
#include "base/error.h"
#include "base/flush.h"
#include "column/steady/solver.h"

#include <limits.h>
#include <math.h>
#include <stdlib.h>

/* Returns the block that holds every array of doubles. */
static double *allocate_arrays(rfx_steady *s)
{
    const size_t size = (size_t)s->size;
    const size_t count = (size_t)s->count;
    const size_t stride = s->boiling->stride;
    const struct {
        double **array;
        size_t length;
    } arrays[] = {
        {&s->fed, count},
        {&s->u, size},
        {&s->y, count * stride},
        {&s->h_vapour, stride},
        {&s->vapour_partial, count * stride},
        {&s->vapour_cp, stride},
        {&s->residual, size},
        {&s->through, count * stride},
        {&s->no_boiling_x, count},
        {&s->band, size * rfx_steady_band_rows(s)},
        {&s->row_scale, size},
        {&s->steps, 3 * size},
        {&s->duty_row, 2 * (size_t)s->width},
        {&s->previous, size},
        {&s->saved[0], size},
        {&s->saved[1], size},
        {&s->saved[2], size},
        {&s->saved[3], size},
        {&s->sweep, 2 * stride},
        {&s->volatility, count},
    };
    size_t total = 0;
    for (size_t k = 0; k < sizeof arrays / sizeof *arrays; k++) {
        total += arrays[k].length;
    }
    double *const block = calloc(total, sizeof *block);
    for (size_t k = 0, used = 0; block && k < sizeof arrays / sizeof *arrays; k++) {
        *arrays[k].array = block + used;
        used += arrays[k].length;
    }
    return block;
}

static void add_up_streams(rfx_steady *s)
{
    const rfx_steady_problem *p = s->problem;
    for (int j = 0; j < s->stages; j++) {
        for (int i = 0; i < s->count; i++) {
            s->fed[i] += p->feed[j * s->count + i];
            s->total_feed += p->feed[j * s->count + i];
        }
        s->products -= p->liquid_draw[j] + p->vapour_draw[j];
        s->boiling->pressure[j] = p->pressure[j];
    }
    s->products += s->total_feed;
}

/* The one that an engineer is less likely to be unsure of is held. */
static rfx_goal goal_of(const rfx_steady_spec *specs)
{
    static const int firmness[] = {
        [RFX_STEADY_DISTILLATE] = 5,   [RFX_STEADY_BOTTOMS] = 5,      [RFX_STEADY_REFLUX] = 4,
        [RFX_STEADY_REFLUX_RATIO] = 3, [RFX_STEADY_BOILUP_RATIO] = 2, [RFX_STEADY_BOILUP] = 1,
        [RFX_STEADY_REBOILER_DUTY] = 0};
    const int held = firmness[specs[1].quantity] > firmness[specs[0].quantity];
    return (rfx_goal){.held = specs[held], .sought = specs[!held]};
}

static rfx_status solve(rfx_steady *s, rfx_error *error)
{
    const rfx_steady_spec *specs = s->problem->specs;
    add_up_streams(s);
    RFX_TRY(rfx_steady_check(s, error));
    if (!rfx_steady_fill(s)) {
        return rfx_steady_explain_failure(s, error);
    }
    if (rfx_is_purity(&specs[0]) || rfx_is_purity(&specs[1])) {
        return rfx_steady_seek_purity(s, error);
    }
    const rfx_goal goal = goal_of(specs);
    if (!rfx_steady_settle(s, &goal)) {
        return rfx_steady_explain_failure(s, error);
    }
    return s->limit.reached ? rfx_steady_explain_limit(s, &goal, error) : RFX_OK;
}

static void report(const rfx_steady *s, rfx_steady_state *state)
{
    for (int j = 0; j < s->stages; j++) {
        for (int i = 0; i < s->count; i++) {
            state->x[j * s->count + i] = rfx_steady_x(s, j)[i];
        }
        state->liquid[j] = *rfx_steady_liquid(s, j);
        state->vapour[j] = rfx_steady_condenses_all(s, j) ? 0 : *rfx_steady_vapour(s, j);
    }
    state->distillate = *rfx_steady_vapour(s, 0);
    state->reboiler_duty = rfx_steady_duty(s, s->stages - 1);
    state->condenser_duty = -rfx_steady_duty(s, 0);
}

rfx_status rfx_steady_solve(const rfx_steady_problem *problem, rfx_steady_state *state,
                            rfx_error *error)
{
    rfx_steady s = {.problem = problem,
                    .stages = problem->stages,
                    .count = rfx_thermo_count(problem->thermo),
                    .no_boiling = -1};
    for (int j = 0; j < s.stages; j++) {
        s.murphree = s.murphree || rfx_steady_efficiency(&s, j) != 1;
    }
    s.x_at = 1 + (s.murphree ? s.count : 0);
    s.width = s.x_at + s.count + 1;
    if ((double)s.stages * s.width * (double)rfx_steady_band_rows(&s) > INT_MAX / 4.) {
        return RFX_FAILURE(error, RFX_ERR_LIMIT,
                           "the steady state of %d stages of %d components would take more than "
                           "the limit of 4 GB; start from the feed instead",
                           s.stages, s.count);
    }
    s.size = s.stages * s.width;
    s.budget = 6000;
    RFX_TRY(rfx_stages_create(problem->thermo, s.stages, &s.boiling, error));
    double *const arrays = allocate_arrays(&s);
    s.pivots = calloc((size_t)s.size, sizeof *s.pivots);
    const unsigned rounding = rfx_flush_begin();
    const rfx_status status = arrays && s.pivots ? solve(&s, error) : RFX_OUT_OF_MEMORY(error);
    rfx_flush_end(rounding);
    if (status == RFX_OK) {
        report(&s, state);
    }
    state->iterations = s.iterations;
    free(s.pivots);
    free(arrays);
    rfx_stages_free(s.boiling);
    return status;
}
