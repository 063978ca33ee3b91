/* The calls that every kind of model answers in its own way. */
#include "base/error.h"
#include "base/number.h"
#include "model/model_kind.h"

#include <math.h>

static rfx_status require(const void *argument, const char *name, rfx_error *error)
{
    return argument ? RFX_OK : RFX_FAILURE(error, RFX_ERR_INPUT, "`%s` is NULL", name);
}

void rfx_model_free(rfx_model *model)
{
    if (model) {
        model->ops->destroy(model);
    }
}

const rfx_model_info *rfx_model_describe(const rfx_model *model)
{
    return &model->info;
}

const rfx_problem *rfx_model_problem(const rfx_model *model)
{
    return &model->problem;
}

rfx_status rfx_model_start(rfx_model *model, double t_end, double *y, rfx_error *error)
{
    RFX_TRY(require(model, "model", error));
    RFX_TRY(require(y, "y", error));
    if (isnan(t_end)) {
        return RFX_FAILURE(error, RFX_ERR_INPUT, "the end time is not a number");
    }
    return model->ops->start(model, t_end, y, error);
}

rfx_status rfx_model_steady(rfx_model *model, const rfx_options *options, double *y,
                            rfx_stats *stats, rfx_error *error)
{
    RFX_TRY(require(model, "model", error));
    RFX_TRY(require(y, "y", error));
    if (stats) {
        *stats = (rfx_stats){0};
    }
    return model->ops->steady(model, options, y, stats, error);
}

rfx_status rfx_model_outputs(rfx_model *model, double t, const double *y, double *values,
                             rfx_error *error)
{
    RFX_TRY(require(model, "model", error));
    RFX_TRY(require(y, "y", error));
    RFX_TRY(require(values, "values", error));
    return model->ops->outputs(model, t, y, values, error);
}

rfx_status rfx_model_parse_time(const rfx_model *model, const char *text, double *t,
                                rfx_error *error)
{
    RFX_TRY(require(model, "model", error));
    RFX_TRY(require(text, "text", error));
    RFX_TRY(require(t, "t", error));
    return model->ops->parse_time ? model->ops->parse_time(model, text, t, error)
                                  : rfx_number_parse(text, t, error);
}

rfx_status rfx_model_observe(rfx_model *model, rfx_solver *solver, rfx_error *error)
{
    RFX_TRY(require(model, "model", error));
    RFX_TRY(require(solver, "solver", error));
    return model->ops->observe ? model->ops->observe(model, solver, error) : RFX_OK;
}

void rfx_model_remember(const rfx_model *model, double *memory)
{
    model->ops->remember(model, memory);
}

rfx_status rfx_model_restore(rfx_model *model, double t, const double *y, const double *memory,
                             rfx_error *error)
{
    RFX_TRY(require(model, "model", error));
    RFX_TRY(require(y, "y", error));
    if (model->info.memory_count > 0) {
        RFX_TRY(require(memory, "memory", error));
    }
    return model->ops->restore(model, t, y, memory, error);
}

const char *rfx_model_warning(const rfx_model *model, int index)
{
    return model && model->ops->warning && index >= 0 ? model->ops->warning(model, index) : NULL;
}
