/* Pseudo-transient continuation: implicit Euler steps of the column's composition dynamics, which
 * lengthen until they are Newton's method. They conserve each component, so a sharp front drifts
 * to its place where Newton's method alone would throw it out of the column. */
#include "column/steady/solver.h"

#include <math.h>
#include <string.h>

#define LONGEST_SPAN 1e16
/* Mole fractions below this are left to the sweep once the rest has settled. */
#define TRACE 1e-7

void rfx_steady_save(rfx_steady *s, int slot)
{
    memcpy(s->saved[slot], s->u, (size_t)s->size * sizeof *s->u);
}

bool rfx_steady_restore(rfx_steady *s, int slot)
{
    memcpy(s->u, s->saved[slot], (size_t)s->size * sizeof *s->u);
    return rfx_steady_evaluate(s);
}

/* The largest change that the step makes to a liquid, or to the vapour that a light end enters. */
static double step_size(const rfx_steady *s)
{
    double size = 0;
    for (int j = 0; j < s->stages; j++) {
        const double *dx = s->steps + j * s->width + s->x_at;
        for (int i = 0; i < s->count; i++) {
            const size_t at = rfx_steady_at(s, j, i);
            const double weight = s->boiling->k[at] * (1 - s->boiling->y[at]);
            const double change = fabs(dx[i]) * (weight > 1 ? weight : 1);
            size = change <= size || isnan(size) ? size : change;
        }
    }
    return size;
}

static bool take_step(rfx_steady *s, double size)
{
    const size_t bytes = (size_t)s->size * sizeof *s->u;
    memcpy(s->previous, s->u, bytes);
    for (int k = 0; k < s->size; k++) {
        const double next = s->u[k] + s->steps[k];
        s->u[k] = next > 0 ? next : 1e-3 * s->u[k];
    }
    bool valid = rfx_steady_evaluate(s);
    if (valid && size < 1e-3 && s->local_error > 100 * s->bulk_error) {
        rfx_steady_sweep(s, TRACE);
        valid = rfx_steady_evaluate(s);
    }
    if (!valid) {
        memcpy(s->u, s->previous, bytes);
        (void)rfx_steady_evaluate(s);
    }
    return valid;
}

static bool meets(const rfx_steady *s, const rfx_steady_spec *spec)
{
    const double heat = fabs(s->h_vapour[s->stages - 1] - s->boiling->h_liquid[s->stages - 1]);
    const double unit = spec->quantity == RFX_STEADY_REBOILER_DUTY ? heat : 1;
    const double slack = rfx_is_purity(spec) ? 0 : 1e-3 * s->total_feed * unit;
    return fabs(rfx_steady_measure(s, spec) - spec->value) <= 1e-11 * (spec->value + slack);
}

/* Either at round-off, or near it and no longer gaining. */
static bool has_converged(const rfx_steady *s, const rfx_goal *goal, double last_error)
{
    const double error = fmax(s->local_error, s->overall_error);
    if (error > (error < 0.3 * last_error ? 2e-14 : 1e-11)) {
        return false;
    }
    return s->limit.reached ? s->limit.at_floor : meets(s, &goal->held) && meets(s, &goal->sought);
}

bool rfx_steady_relax(rfx_steady *s, const rfx_goal *goal, rfx_pace pace)
{
    double span = pace.span;
    for (int step = 0; step < pace.steps && s->iterations < s->budget && span > 1e-4; step++) {
        const double last_error = fmax(s->local_error, s->overall_error);
        const bool aimed = rfx_steady_linearise(s, span) && rfx_steady_aim(s, goal, 0.2);
        const double size = aimed ? step_size(s) : NAN;
        if (!(size <= 2 * pace.change) || !take_step(s, size)) {
            span *= size > 2 * pace.change ? fmax(fmin(pace.change / size, 0.25), 0.01) : 0.1;
            continue;
        }
        if (has_converged(s, goal, last_error)) {
            return true;
        }
        span = fmin(span * fmin(pace.change / size, size < 1e-3 ? 100 : 10), LONGEST_SPAN);
        if (s->overall_error < 1e-14) {
            /* Longer steps would only let round-off move a front that has no preferred place. */
            span = fmin(span, 1e9);
        }
    }
    return false;
}

bool rfx_steady_settle(rfx_steady *s, const rfx_goal *goal)
{
    const struct {
        int sweeps;
        rfx_pace pace;
    } attempts[] = {{30, {100, 0.2, 150 + s->stages}},
                    {0, {1, 0.1, 300 + 2 * s->stages}},
                    {10, {1, 0.02, 1000 + 4 * s->stages}}};
    for (size_t k = 0; k < sizeof attempts / sizeof *attempts; k++) {
        if (rfx_steady_start(s, goal, attempts[k].sweeps) &&
            rfx_steady_relax(s, goal, attempts[k].pace)) {
            return true;
        }
    }
    return false;
}

bool rfx_steady_move(rfx_steady *s, const rfx_goal *goal)
{
    return rfx_steady_relax(s, goal, (rfx_pace){1e6, 0.2, 40}) || rfx_steady_settle(s, goal);
}
