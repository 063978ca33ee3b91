#include "exercise.h"

#include "base/error.h"

#include <stdlib.h>

static rfx_status integrate(rfx_model *model, const rfx_options *options, rfx_solver **solver,
                            double *y, rfx_error *error)
{
    const rfx_model_info *info = rfx_model_describe(model);
    RFX_TRY(rfx_model_start(model, info->t_end, y, error));
    rfx_status status =
        rfx_solver_create(solver, rfx_model_problem(model), options, info->t0, y, info->t_end);
    while (status == RFX_OK && !rfx_solver_done(*solver)) {
        status = rfx_solver_step(*solver);
        if (status == RFX_OK) {
            RFX_TRY(rfx_model_observe(model, *solver, error));
        }
    }
    return status == RFX_OK || status == RFX_STOPPED
               ? RFX_OK
               : RFX_FAILURE(error, status, "%s", rfx_solver_message(*solver));
}

rfx_status exercise_run(rfx_model *model, const rfx_options *options, double *sum, rfx_error *error)
{
    const int count = rfx_model_describe(model)->output_count;
    double *outputs = calloc((size_t)count + (size_t)rfx_model_problem(model)->n, sizeof *outputs);
    if (!outputs) {
        return RFX_OUT_OF_MEMORY(error);
    }
    rfx_solver *solver = NULL;
    rfx_status status = integrate(model, options, &solver, outputs + count, error);
    if (status == RFX_OK) {
        status = rfx_model_outputs(model, rfx_solver_time(solver), rfx_solver_state(solver),
                                   outputs, error);
    }
    *sum = 0;
    for (int i = 0; i < count; i++) {
        *sum += outputs[i];
    }
    rfx_solver_free(solver);
    free(outputs);
    return status;
}
