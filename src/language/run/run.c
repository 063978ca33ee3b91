/* The life of a loaded model: starting, the steady state, saving and restoring, and its inputs. */
#include "language/run/ode_model.h"

#include "reflux/analysis.h"

#include <stdlib.h>
#include <string.h>

enum { MOST_CONSISTENCY_ROUNDS = 20 };

static void destroy(rfx_model *base)
{
    ode_model *model = (ode_model *)base;
    rfx_arena_release(&model->context.scratch.arena);
    rfx_arena_release(&model->context.kept.arena);
    free(model->context.text);
    free(model);
}

static void undo_events(void *data)
{
    ode_model *model = data;
    ode_system *system = &model->system;
    bool changed = false;
    for (int k = 0; k < model->assignable.count; k++) {
        const int cell = model->assignable.at[k].cell;
        changed |= (system->flags.at[cell] & IS_CHANGED) != 0;
        system->flags.at[cell] &= (unsigned char)~IS_CHANGED;
        system->cells.at[cell] = model->assignable.at[k].initial;
    }
    if (changed || model->inputs_changed) {
        rfx_ode_refresh(system, false);
    }
    if (model->inputs_changed) {
        rfx_ode_initialise(system);
        memcpy(model->initial_state, system->cells.at + system->first_state,
               (size_t)system->n * sizeof(double));
    }
}

static rfx_status rewind_to_start(ode_model *model, double *y, rfx_error *error)
{
    const ode_system *system = &model->system;
    RFX_TRY(rfx_ode_attempt(&model->context, undo_events, model, error));
    memcpy(y, model->initial_state, (size_t)system->n * sizeof *y);
    model->live = false;
    model->mode_time = system->t0;
    model->failed_time = NAN;
    model->explanation.message[0] = '\0';
    rfx_ode_update_modes(model, system->t0, y);
    rfx_ode_freeze_watches(model);
    return RFX_OK;
}

/* The modes and conditions at the start are those of the consistent state, not of the guesses.
 * If there is no such state, the run's own solver will say why. */
static rfx_status make_consistent(ode_model *model, double *y, rfx_error *error)
{
    const double t0 = model->system.t0;
    rfx_problem problem = model->base.problem;
    problem.event_count = 0;
    problem.next_time_event = NULL;
    rfx_status status = RFX_OK;
    for (int round = 0; round < MOST_CONSISTENCY_ROUNDS && status == RFX_OK; round++) {
        rfx_solver *solver = NULL;
        const double t_end = t0 + model->direction * fmax(1, fabs(t0));
        status = rfx_solver_create(&solver, &problem, NULL, t0, y, t_end);
        if (status == RFX_OK) {
            memcpy(y, rfx_solver_state(solver), (size_t)problem.n * sizeof *y);
        }
        rfx_solver_free(solver);
        /* The branch that the guesses chose may have no solution: then let the modes move. */
        model->live = status != RFX_OK && status != RFX_ERR_MEMORY && !model->live;
        if (model->live) {
            status = RFX_OK;
        } else if (!rfx_ode_update_modes(model, t0, y)) {
            break;
        }
    }
    model->live = false;
    rfx_ode_freeze_watches(model);
    return status == RFX_ERR_MEMORY ? RFX_OUT_OF_MEMORY(error) : RFX_OK;
}

static rfx_status start(rfx_model *base, double t_end, double *y, rfx_error *error)
{
    ode_model *model = (ode_model *)base;
    model->direction = t_end < model->system.t0 ? -1 : 1;
    model->span = fabs(t_end - model->system.t0);
    RFX_TRY(rewind_to_start(model, y, error));
    if (base->problem.algebraic && base->problem.event_count > 0) {
        RFX_TRY(make_consistent(model, y, error));
    }
    rfx_ode_note_conditions(model);
    return RFX_OK;
}

static rfx_status steady(rfx_model *base, const rfx_options *options, double *y, rfx_stats *stats,
                         rfx_error *error)
{
    ode_model *model = (ode_model *)base;
    RFX_TRY(rewind_to_start(model, y, error));
    model->live = base->problem.event_count > 0;
    return rfx_steady_state(&base->problem, options, model->system.t0, y, stats, error);
}

/* The modes need no saving, since they follow from the time, the state and the params. */
int rfx_ode_memory_count(const ode_model *model)
{
    return 2 * model->assignable.count;
}

static void remember(const rfx_model *base, double *memory)
{
    const ode_model *model = (const ode_model *)base;
    for (int k = 0; k < model->assignable.count; k++) {
        const int cell = model->assignable.at[k].cell;
        *memory++ = model->system.cells.at[cell];
        *memory++ = (model->system.flags.at[cell] & IS_CHANGED) != 0;
    }
}

static void refresh_after_events(void *system)
{
    rfx_ode_refresh(system, false);
}

static rfx_status restore(rfx_model *base, double t, const double *y, const double *memory,
                          rfx_error *error)
{
    ode_model *model = (ode_model *)base;
    for (int k = 0; k < model->assignable.count; k++, memory += 2) {
        const int cell = model->assignable.at[k].cell;
        model->system.cells.at[cell] = memory[0];
        model->system.flags.at[cell] |= memory[1] != 0 ? IS_CHANGED : 0;
    }
    RFX_TRY(rfx_ode_attempt(&model->context, refresh_after_events, &model->system, error));
    model->mode_time = rfx_ode_just_after(model, t);
    rfx_ode_update_modes(model, t, y);
    rfx_ode_note_conditions(model);
    return RFX_OK;
}

static const char *warning(const rfx_model *base, int index)
{
    const ode_syntax *syntax = &((const ode_model *)base)->system.syntax;
    return index < syntax->warnings.count ? syntax->warnings.at[index].message : NULL;
}

static bool input(const rfx_model *base, int index, rfx_model_input *found)
{
    const ode_model *model = (const ode_model *)base;
    if (index < 0 || index >= model->inputs.count) {
        return false;
    }
    const ode_symbol *param = model->inputs.at[index].symbol;
    *found = (rfx_model_input){.name = param->name,
                               .value = model->system.cells.at[param->first],
                               .by_default = !param->uses};
    return true;
}

static void refresh_all(void *system)
{
    rfx_ode_refresh(system, true);
}

static rfx_status set_input(rfx_model *base, int index, double value, rfx_error *error)
{
    ode_model *model = (ode_model *)base;
    ode_system *system = &model->system;
    if (index < 0 || index >= model->inputs.count) {
        return RFX_FAILURE(error, RFX_ERR_INPUT, "there is no input %d", index);
    }
    const ode_symbol *param = model->inputs.at[index].symbol;
    /* A derived param that is put back follows its formula again. */
    rfx_ode_forget_sums(system);
    system->lenient = true;
    const bool as_written = value == rfx_ode_evaluate(system, param->definitions->value);
    system->lenient = false;
    system->cells.at[param->first] = value;
    system->flags.at[param->first] &= (unsigned char)~IS_SET;
    system->flags.at[param->first] |= as_written ? 0 : IS_SET;
    for (int k = 0; k < model->assignable.count; k++) {
        ode_assignable *entry = &model->assignable.at[k];
        entry->initial = entry->cell == param->first ? value : entry->initial;
    }
    model->inputs_changed = true;
    return rfx_ode_attempt(&model->context, refresh_all, system, error);
}

const rfx_model_ops *rfx_ode_model_ops(void)
{
    static const rfx_model_ops ops = {
        .destroy = destroy,
        .start = start,
        .steady = steady,
        .outputs = rfx_ode_outputs,
        .remember = remember,
        .restore = restore,
        .warning = warning,
        .input = input,
        .set_input = set_input,
    };
    return &ops;
}
