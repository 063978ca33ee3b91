/* A comparison across which f is continuous, as in if(c > 0, k*c, 0), may waver for ever on errors
 * far within the tolerance. That is no chatter, and locating it gains nothing. Such a watch is
 * released: its mode follows y in every call, and error control deals with the kink. */
#include "language/run/ode_model.h"

/* Parts of the interval within which two changes of a mode, or three, count as wavering. Two may be
 * a narrow pulse, so they count only where the solver would take them for chatter. */
#define SPAN_OF_TWO 1e-12
#define SPAN_OF_THREE 1e-6
/* f is continuous if its jump, kept up for the whole interval, would move no state by more than
 * this times (|y| + this). */
#define NEGLIGIBLE 1e-3

void rfx_ode_freeze_watches(ode_model *model)
{
    const ode_watches *watches = &model->compiled.switches.stateful;
    for (int k = 0; k < watches->count; k++) {
        ode_watch *watch = &watches->at[k];
        watch->changed[0] = watch->changed[1] = NAN;
        watch->wavers = watch->released = false;
    }
    model->any_released = false;
}

void rfx_ode_note_change(const ode_model *model, ode_watch *watch)
{
    const double t = model->system.cells.at[CELL_TIME];
    const double scale = fmax(model->span, fabs(t));
    watch->wavers = fabs(t - watch->changed[0]) <= SPAN_OF_TWO * scale ||
                    fabs(t - watch->changed[1]) <= SPAN_OF_THREE * scale;
    watch->changed[1] = watch->changed[0];
    watch->changed[0] = t;
}

static bool may_be_released(const ode_watch *watch)
{
    return !watch->released && !(rfx_ode_purpose(watch->statement) & FOR_WHEN) &&
           (ode_is_comparison(watch) || ode_is_sign(watch));
}

static bool is_continuous(ode_model *model, const ode_watch *watch, double t, const double *y)
{
    const rfx_problem *problem = &model->base.problem;
    double *here = model->rates_on_both_sides;
    double *across = here + problem->n;
    double *mode = &model->system.cells.at[watch->mode];
    const double kept = *mode;
    problem->rhs(t, y, here, model);
    *mode = ode_is_comparison(watch) || kept == 0 ? 1 - kept : -kept;
    problem->rhs(t, y, across, model);
    *mode = kept;
    bool continuous = true;
    for (int i = 0; i < problem->n && continuous; i++) {
        continuous =
            fabs(across[i] - here[i]) * model->span <= NEGLIGIBLE * (fabs(y[i]) + NEGLIGIBLE);
    }
    return continuous;
}

void rfx_ode_release_wavering(ode_model *model, double t, const double *y)
{
    const ode_watches *watches = &model->compiled.switches.stateful;
    for (int k = 0; k < watches->count; k++) {
        ode_watch *watch = &watches->at[k];
        if (watch->wavers && may_be_released(watch) && is_continuous(model, watch, t, y)) {
            /* The other elements of an array would each come to the same. */
            for (int j = 0; j < watches->count; j++) {
                watches->at[j].released |=
                    watches->at[j].at == watch->at && watches->at[j].step == watch->step;
            }
            model->any_released = model->restart = true;
        }
        watch->wavers = false;
    }
}
