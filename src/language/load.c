/* From text to a model, stage by stage:
 *
 *   syntax/   reads the text as a tree, checks it, and freezes its discontinuities
 *   values/   gives every value a cell, and evaluates the tree plainly
 *   compile/  turns the equations into programs for f and its Jacobian, and executes those
 *   run/      answers the solver: f, events, the start and the steady state */
#include "reflux/ode.h"

#include "base/text.h"
#include "language/run/ode_model.h"

#include <stdlib.h>
#include <string.h>

typedef struct request {
    ode_model *model;
    const rfx_load_options *options;
} request;

static void show(ode_model *model, ode_symbol *symbol)
{
    if (symbol->count > 0) {
        ODE_PUSH(&model->context.kept, model->shown, (ode_symbol_entry){symbol});
    }
    symbol->output = false; /* once is enough */
}

static void list_symbols(ode_model *model)
{
    ode_pool *kept = &model->context.kept;
    ODE_EACH_STATEMENT(statement, &model->system.syntax)
    {
        if (ode_introduces(statement, KIND_STATE)) {
            show(model, statement->target->symbol);
        }
    }
    ODE_EACH_STATEMENT(statement, &model->system.syntax)
    {
        if (statement->output && statement->target->symbol->output) {
            show(model, statement->target->symbol);
        }
        if (!ode_introduces(statement, KIND_PARAM)) {
            continue;
        }
        const ode_symbol *param = statement->target->symbol;
        if (param->rank == 0 && !(param->needed & FOR_STRUCTURE)) {
            ODE_PUSH(kept, model->inputs, (ode_symbol_entry){param});
        }
        for (int cell = param->first; param->assigned && cell < param->first + param->count;
             cell++) {
            ODE_PUSH(kept, model->assignable, (ode_assignable){cell, model->system.cells.at[cell]});
        }
    }
}

static void describe(ode_model *model)
{
    rfx_output_group *groups = ODE_NEW(&model->context.kept, rfx_output_group, model->shown.count);
    rfx_model_info *info = &model->base.info;
    *info = (rfx_model_info){
        .kind = RFX_MODEL_ODE,
        .t0 = model->system.t0,
        .t_end = model->system.t_end,
        .group_count = model->shown.count,
        .groups = groups,
        .fingerprint = model->system.syntax.fingerprint,
        .memory_count = rfx_ode_memory_count(model),
    };
    for (int k = 0; k < model->shown.count; k++) {
        const ode_symbol *symbol = model->shown.at[k].symbol;
        groups[k] = (rfx_output_group){.name = symbol->name,
                                       .first = info->output_count,
                                       .count = symbol->count,
                                       .rank = symbol->rank};
        memcpy(groups[k].lower, symbol->lower, sizeof symbol->lower);
        memcpy(groups[k].extent, symbol->extent, sizeof symbol->extent);
        info->output_count += symbol->count;
    }
}

static void build(void *data)
{
    const request *given = data;
    ode_model *model = given->model;
    ode_context *context = &model->context;
    ode_system *system = &model->system;
    ode_syntax *syntax = &system->syntax;
    context->name = rfx_ode_copy(&context->kept, context->name, strlen(context->name) + 1, 1);
    rfx_ode_read_statements(syntax);
    rfx_ode_check_names(syntax);
    rfx_ode_find_dependence(syntax);
    rfx_ode_watch_discontinuities(syntax);
    rfx_ode_lay_out(system, given->options);
    rfx_ode_compile(system, given->options->threads, &model->compiled);
    rfx_arena_release(&context->scratch.arena);
    model->initial_state = rfx_ode_copy(&context->kept, system->cells.at + system->first_state,
                                        (size_t)system->n, sizeof(double));
    rfx_ode_prepare_modes(model);
    rfx_ode_prepare_events(model);
    rfx_ode_pose_problem(model);
    list_symbols(model);
    describe(model);
}

/* Takes over `text`. */
static rfx_status load_text(rfx_model **loaded, const char *name, char *text,
                            const rfx_load_options *options, rfx_error *error)
{
    ode_model *model = calloc(1, sizeof *model);
    if (!model) {
        free(text);
        return RFX_OUT_OF_MEMORY(error);
    }
    ode_context *context = &model->context;
    context->name = name;
    context->text = text;
    context->kept.context = context->scratch.context = context;
    model->system.context = model->system.syntax.context = context;
    model->base.ops = rfx_ode_model_ops();
    model->direction = 1;
    const rfx_load_options defaults = {0};
    request given = {model, options ? options : &defaults};
    const rfx_status status = rfx_ode_attempt(context, build, &given, error);
    if (status == RFX_OK) {
        *loaded = &model->base;
    } else {
        rfx_model_free(&model->base);
    }
    return status;
}

static rfx_status check_arguments(rfx_model **model, const char *source,
                                  const rfx_load_options *options, rfx_error *error)
{
    if (model) {
        *model = NULL;
    }
    if (!model || !source) {
        return RFX_FAILURE(error, RFX_ERR_INPUT, "%s is NULL",
                           model ? "the path or text" : "`model`");
    }
    if (options && (options->setting_count < 0 || (options->setting_count && !options->settings))) {
        return RFX_FAILURE(error, RFX_ERR_INPUT, "`settings` does not hold `setting_count` texts");
    }
    return RFX_OK;
}

rfx_status rfx_ode_load(rfx_model **model, const char *path, const rfx_load_options *options,
                        rfx_error *error)
{
    char *text = NULL;
    RFX_TRY(check_arguments(model, path, options, error));
    RFX_TRY(rfx_text_read(path, &text, error));
    return load_text(model, path, text, options, error);
}

rfx_status rfx_ode_parse(rfx_model **model, const char *name, const char *text, size_t length,
                         const rfx_load_options *options, rfx_error *error)
{
    char *decoded = NULL;
    name = name ? name : "model";
    RFX_TRY(check_arguments(model, length == 0 ? "" : text, options, error));
    RFX_TRY(rfx_text_decode(name, length == 0 ? "" : text, length, &decoded, error));
    return load_text(model, name, decoded, options, error);
}
