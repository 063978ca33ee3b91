#include "cli/simulation.h"

#include "base/error.h"
#include "base/text.h"
#include "cli/escape.h"
#include "reflux/column.h"
#include "reflux/ode.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

static rfx_status load_model(rfx_model **model, const request *asked, rfx_error *error)
{
    const rfx_load_options options = {.settings = asked->settings.items,
                                      .setting_count = asked->settings.count,
                                      .threads = asked->solver.threads};
    const char *path = asked->operand;
    const char *ending = strrchr(path, '.') ? strrchr(path, '.') : "";
    const bool column = rfx_text_same(ending, ".yaml") || rfx_text_same(ending, ".yml");
    struct stat file;
    /* A pipe has no ending to go by, and is taken for a system. */
    if (!column && !rfx_text_same(ending, ".ode") && stat(path, &file) == 0 &&
        S_ISREG(file.st_mode)) {
        return RFX_FAILURE(error, RFX_ERR_INPUT,
                           "%s: a model's name must end in .ode for a system, or in .yaml or .yml "
                           "for a column",
                           path);
    }
    const rfx_status status = (column ? rfx_column_parse : rfx_ode_parse)(
        model, path, asked->source, asked->source_length, &options, error);
    return status == RFX_ERR_IO ? RFX_ERR_INPUT : status;
}

rfx_status simulation_read_time(const simulation *sim, option_id option, const char *text,
                                double *t, rfx_error *error)
{
    if (rfx_model_parse_time(sim->model, text, t, error) != RFX_OK) {
        return RFX_FAILURE(error, RFX_ERR_INPUT, "%s: %s", option_specs[option].name,
                           error->message);
    }
    return RFX_OK;
}

static rfx_status read_step(const simulation *sim, option_id option, double *step, rfx_error *error)
{
    const char *text = sim->asked->given[option];
    if (!text) {
        return RFX_OK;
    }
    RFX_TRY(simulation_read_time(sim, option, text, step, error));
    return *step > 0 ? RFX_OK
                     : RFX_FAILURE(error, RFX_ERR_INPUT, "%s: a step's length must be positive",
                                   option_specs[option].name);
}

static rfx_status settle_options(simulation *sim, rfx_error *error)
{
    const char *const *given = sim->asked->given;
    rfx_options *options = &sim->options;
    options->method = given[OPTION_METHOD] ? options->method : sim->info->method;
    options->linear = given[OPTION_LINEAR] ? options->linear : sim->info->linear;
    if (options->quick_switch && options->method != RFX_METHOD_VMRK32) {
        return RFX_FAILURE(error, RFX_ERR_INPUT, "--quick-switch needs --method vmrk32");
    }
    if (options->ordering != RFX_ORDERING_AUTO &&
        (options->linear == RFX_LINEAR_DENSE || options->linear == RFX_LINEAR_BANDED)) {
        return RFX_FAILURE(error, RFX_ERR_INPUT, "--ordering does not apply to the %s back end",
                           rfx_linear_name(options->linear));
    }
    sim->t_end = sim->info->t_end;
    if (given[OPTION_UNTIL]) {
        RFX_TRY(simulation_read_time(sim, OPTION_UNTIL, given[OPTION_UNTIL], &sim->t_end, error));
    }
    if (isnan(sim->t_end)) {
        if (sim->asked->command->bit & (RUN | SWEEP) && !given[OPTION_STEADY]) {
            return RFX_FAILURE(error, RFX_ERR_INPUT,
                               "%s: the file has no interval; add a line such as `time 0 .. 10`, "
                               "or give --until",
                               sim->asked->operand);
        }
        sim->t_end = sim->info->t0;
    }
    RFX_TRY(read_step(sim, OPTION_FIRST_STEP, &options->first_step, error));
    RFX_TRY(read_step(sim, OPTION_MAX_STEP, &options->max_step, error));
    return read_step(sim, OPTION_FIXED_STEP, &options->fixed_step, error);
}

rfx_status simulation_load(simulation *sim, const request *asked, rfx_error *error)
{
    *sim = (simulation){.asked = asked, .options = asked->solver};
    RFX_TRY(load_model(&sim->model, asked, error));
    for (int i = 0; rfx_column_series_file(sim->model, i); i++) {
        RFX_TRY(request_spare_input(asked, rfx_column_series_file(sim->model, i), error));
    }
    sim->info = rfx_model_describe(sim->model);
    sim->problem = rfx_model_problem(sim->model);
    sim->y = calloc((size_t)sim->problem->n + 1, sizeof *sim->y);
    sim->values = calloc((size_t)sim->info->output_count + 1, sizeof *sim->values);
    if (!sim->y || !sim->values) {
        return RFX_OUT_OF_MEMORY(error);
    }
    return settle_options(sim, error);
}

rfx_status simulation_open(simulation *sim, const request *asked, rfx_error *error)
{
    RFX_TRY(simulation_load(sim, asked, error));
    const char *list = asked->given[OPTION_SELECT];
    if (!list && !asked->given[OPTION_PROFILE]) {
        list = sim->info->select;
    }
    return rfx_model_select(sim->model, list, &sim->selected, &sim->selected_count, error);
}

void simulation_close(simulation *sim)
{
    rfx_model_free(sim->model);
    free(sim->y);
    free(sim->values);
    free(sim->selected);
    *sim = (simulation){0};
}

rfx_status simulation_explain(const simulation *sim, const rfx_solver *solver, rfx_status status,
                              rfx_error *error)
{
    if (status == RFX_OK || status == RFX_STOPPED) {
        return status;
    }
    /* The solver does not know the unit of time. */
    static const char timed[] = "at t = ";
    const char *message = rfx_solver_message(solver);
    if (sim->info->time_unit && strncmp(message, timed, strlen(timed)) == 0) {
        const int head = (int)(strlen(timed) + strspn(message + strlen(timed), "0123456789.e+-"));
        rfx_error_set(error, "%.*s %s%s", head, message, sim->info->time_unit, message + head);
    } else {
        rfx_error_set(error, "%s", message);
    }
    return status;
}

rfx_status simulation_solver(const simulation *sim, double t, rfx_solver **solver, rfx_error *error)
{
    const rfx_status status =
        rfx_solver_create(solver, sim->problem, &sim->options, t, sim->y, sim->t_end);
    return simulation_explain(sim, *solver, status, error);
}

rfx_status simulation_settle(simulation *sim, rfx_stats *stats, rfx_error *error)
{
    RFX_TRY(rfx_model_steady(sim->model, &sim->options, sim->y, stats, error));
    return rfx_model_outputs(sim->model, sim->info->t0, sim->y, sim->values, error);
}

void simulation_headings(const simulation *sim, csv_writer *csv)
{
    for (int i = 0; i < sim->selected_count; i++) {
        char name[RFX_NAME_SIZE];
        const char *unit = rfx_model_output_name(sim->model, sim->selected[i], name);
        csv_heading(csv, name, unit);
    }
}

const char *simulation_title(const simulation *sim)
{
    return sim->info->title ? sim->info->title : sim->asked->operand;
}

const char *simulation_time_text(const simulation *sim, double t, char *text)
{
    const char *unit = sim->info->time_unit;
    /* Enough digits to tell times apart where the interval is far from zero. */
    const bool distant = fabs(t) > 1e3 * fabs(sim->t_end - sim->info->t0);
    return rfx_format(text, RFX_NAME_SIZE, "%.*g%s%s", distant ? 15 : 6, t, unit ? " " : "",
                      unit ? unit : "");
}

void simulation_warn(const simulation *sim)
{
    for (int i = 0; sim->model && rfx_model_warning(sim->model, i); i++) {
        fputs("warning: ", stderr);
        escape_terminal(stderr, rfx_model_warning(sim->model, i));
        fputc('\n', stderr);
    }
}
