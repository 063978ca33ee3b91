#include "cli/sweep/plan.h"

#include "base/error.h"
#include "base/number.h"
#include "cli/escape.h"
#include "cli/interrupt.h"

#include <stdlib.h>
#include <string.h>

enum { MOST_SAMPLES = 64 };

/* One case: the command line as it would be with the case's values added by --set. */
typedef struct trial {
    request asked;
    simulation sim;
    int own_from; /* the first of the settings that are the case's */
    double t;
} trial;

static bool is_number(const char *text, double *value)
{
    return *text && rfx_number_scan(text, value) == strlen(text);
}

static rfx_status add_settings(trial *one, const plan *sweep, long long index, rfx_error *error)
{
    text_list *settings = &one->asked.settings;
    for (int i = 0; i < sweep->cases.input_count; i++) {
        const sweep_input *input = &sweep->cases.inputs[i];
        char buffer[DECIMAL_SIZE];
        const char *value = cases_value(input, index, buffer);
        double number = 0;
        const char *unit = is_number(value, &number) ? input->unit : "";
        char *setting = NULL;
        if (!*value) {
            continue;
        }
        if (asprintf(&setting, "%s=%s%s%s", input->name, value, *unit ? " " : "", unit) < 0) {
            return RFX_OUT_OF_MEMORY(error);
        }
        settings->items[settings->count++] = setting;
    }
    return RFX_OK;
}

/* Close the trial even after an error. */
static rfx_status trial_open(trial *one, const plan *sweep, long long index, rfx_error *error)
{
    const text_list *common = &sweep->asked->settings;
    *one = (trial){.asked = *sweep->asked, .own_from = common->count};
    one->asked.solver.threads = 1;
    one->asked.settings.items =
        calloc((size_t)common->count + (size_t)sweep->cases.input_count, sizeof *common->items);
    if (!one->asked.settings.items) {
        return RFX_OUT_OF_MEMORY(error);
    }
    memcpy(one->asked.settings.items, common->items, (size_t)common->count * sizeof *common->items);
    RFX_TRY(add_settings(one, sweep, index, error));
    simulation sim;
    const rfx_status status = simulation_open(&sim, &one->asked, error);
    one->sim = sim;
    return status;
}

static void trial_close(trial *one)
{
    simulation_close(&one->sim);
    for (int i = one->own_from; i < one->asked.settings.count; i++) {
        free((char *)one->asked.settings.items[i]);
    }
    free(one->asked.settings.items);
}

/* Cases may differ in size, as when the stages vary, so the columns are those of the largest among
 * a spread of cases. If none of these loads, the fault is the sweep's and not a case's. */
static rfx_status choose_sample(plan *sweep, rfx_error *error)
{
    const long long count = sweep->cases.count;
    const long long samples = count < MOST_SAMPLES ? count : MOST_SAMPLES;
    rfx_status first_failure = RFX_OK;
    for (long long k = 0; k < samples; k++) {
        const long long place = (k + samples - 1) % samples; /* the last, the first, the rest */
        trial one;
        rfx_error cause;
        const rfx_status status =
            trial_open(&one, sweep, place ? place * (count - 1) / (samples - 1) : 0, &cause);
        if (status != RFX_OK && k <= 1) {
            first_failure = status;
            *error = cause;
        }
        const bool alike = one.sim.selected_count == sweep->sample.selected_count;
        if (status == RFX_OK && one.sim.selected_count > sweep->sample.selected_count) {
            const simulation smaller = sweep->sample;
            sweep->sample = one.sim;
            sweep->sample.asked = sweep->asked;
            one.sim = smaller;
        }
        trial_close(&one);
        if (k == 1 && status == RFX_OK && alike && sweep->cases.table.rows == 0) {
            break; /* the corners of a grid agree */
        }
    }
    return sweep->sample.model ? RFX_OK : first_failure;
}

rfx_status plan_make(plan *sweep, const request *asked, rfx_error *error)
{
    *sweep = (plan){.asked = asked, .format = csv_begin(NULL, asked->digits)};
    RFX_TRY(cases_read(&sweep->cases, asked, error));
    return choose_sample(sweep, error);
}

void plan_free(plan *sweep)
{
    simulation_close(&sweep->sample);
    cases_free(&sweep->cases);
}

void plan_begin_table(plan *sweep, FILE *stream)
{
    csv_writer *csv = &sweep->format;
    *csv = csv_begin(stream, sweep->asked->digits);
    for (int i = 0; i < sweep->cases.input_count; i++) {
        csv_heading(csv, sweep->cases.inputs[i].name, sweep->cases.inputs[i].unit);
    }
    csv_heading(csv, "status", NULL);
    if (!sweep->asked->given[OPTION_STEADY]) {
        csv_heading(csv, "t", sweep->sample.info->time_unit);
    }
    simulation_headings(&sweep->sample, csv);
    csv_end_row(csv);
}

static rfx_status step_to_end(trial *one, rfx_solver *solver, rfx_error *error)
{
    while (!rfx_solver_done(solver) && !interrupt_requested()) {
        const rfx_status status = rfx_solver_step(solver);
        if (status == RFX_STOPPED) {
            break;
        }
        RFX_TRY(simulation_explain(&one->sim, solver, status, error));
        RFX_TRY(rfx_model_observe(one->sim.model, solver, error));
    }
    one->t = rfx_solver_time(solver);
    return rfx_model_outputs(one->sim.model, one->t, rfx_solver_state(solver), one->sim.values,
                             error);
}

static rfx_status trial_solve(trial *one, rfx_error *error)
{
    simulation *sim = &one->sim;
    if (one->asked.given[OPTION_STEADY]) {
        return simulation_settle(sim, NULL, error);
    }
    RFX_TRY(rfx_model_start(sim->model, sim->t_end, sim->y, error));
    rfx_solver *solver = NULL;
    rfx_status status = simulation_solver(sim, sim->info->t0, &solver, error);
    if (status == RFX_OK) {
        status = step_to_end(one, solver, error);
    }
    rfx_solver_free(solver);
    return status;
}

/* The case's own output for a column of the table, or -1 if it has none. */
static int matching_output(const simulation *sim, const simulation *sample, int column)
{
    char wanted[RFX_NAME_SIZE];
    char name[RFX_NAME_SIZE] = "";
    rfx_model_output_name(sample->model, sample->selected[column], wanted);
    if (column < sim->selected_count) {
        rfx_model_output_name(sim->model, sim->selected[column], name);
    }
    if (strcmp(name, wanted) == 0) {
        return sim->selected[column];
    }
    int *found = NULL;
    int count = 0;
    const bool known = rfx_model_select(sim->model, wanted, &found, &count, NULL) == RFX_OK;
    const int output = known && count == 1 ? found[0] : -1;
    free(found);
    return output;
}

/* Returns how many of the case's outputs it wrote. */
static int write_row(FILE *stream, const plan *sweep, const trial *one, long long index,
                     bool solved)
{
    csv_writer csv = sweep->format;
    csv.stream = stream;
    for (int i = 0; i < sweep->cases.input_count; i++) {
        char buffer[DECIMAL_SIZE];
        const char *value = cases_value(&sweep->cases.inputs[i], index, buffer);
        double number = 0;
        if (is_number(value, &number)) {
            csv_key(&csv, number);
        } else {
            csv_text(&csv, value);
        }
    }
    csv_text(&csv, solved ? "ok" : "failed");
    if (!sweep->asked->given[OPTION_STEADY] && solved) {
        csv_key(&csv, one->t);
    } else if (!sweep->asked->given[OPTION_STEADY]) {
        csv_text(&csv, "");
    }
    int written = 0;
    for (int column = 0; column < sweep->sample.selected_count; column++) {
        const int output = solved ? matching_output(&one->sim, &sweep->sample, column) : -1;
        csv_numbers(&csv, one->sim.values, &output, 1);
        written += output >= 0;
    }
    csv_end_row(&csv);
    return written;
}

static void write_note(FILE *stream, const trial *one, long long index, const char *kind,
                       const char *text)
{
    fprintf(stream, "case %lld (", index + 1);
    for (int i = one->own_from; i < one->asked.settings.count; i++) {
        fputs(i > one->own_from ? ", " : "", stream);
        escape_terminal(stream, one->asked.settings.items[i]);
    }
    fprintf(stream, ") %s: ", kind);
    escape_terminal(stream, text);
    fputc('\n', stream);
}

/* `failure` is NULL for a case that was solved. */
static case_result *make_result(const plan *sweep, const trial *one, long long index,
                                const char *failure)
{
    char *text = NULL;
    size_t length = 0;
    FILE *stream = open_memstream(&text, &length);
    if (!stream) {
        return NULL;
    }
    const int written = write_row(stream, sweep, one, index, !failure);
    const long row_length = ftell(stream);
    for (int i = 0; one->sim.model && rfx_model_warning(one->sim.model, i); i++) {
        write_note(stream, one, index, "warning", rfx_model_warning(one->sim.model, i));
    }
    if (failure) {
        write_note(stream, one, index, "failed", failure);
    } else if (written < one->sim.selected_count) {
        write_note(stream, one, index, "warning",
                   "some of its outputs have no column in the table");
    }
    const bool complete = !ferror(stream);
    const bool closed = fclose(stream) == 0;
    const size_t size = sizeof(case_result) + length + 1;
    case_result *result = complete && closed ? calloc(size, 1) : NULL;
    if (result) {
        *result = (case_result){index, size, (size_t)row_length, failure != NULL};
        memcpy(result->text, text, length + 1);
    }
    free(text);
    return result;
}

case_result *plan_solve(const plan *sweep, long long index)
{
    trial one;
    rfx_error error;
    rfx_status status = trial_open(&one, sweep, index, &error);
    if (status == RFX_OK) {
        status = trial_solve(&one, &error);
    }
    const char *failure = status == RFX_OK ? NULL : error.message;
    case_result *result = interrupt_requested() ? NULL : make_result(sweep, &one, index, failure);
    trial_close(&one);
    return result;
}
