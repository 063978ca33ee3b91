/* reflux run: steps the solver, and streams what each step yields to the outputs. */
#include "base/error.h"
#include "cli/interrupt.h"
#include "cli/outcome.h"
#include "cli/progress.h"
#include "cli/report/report.h"
#include "cli/saved_state.h"
#include "cli/schedule.h"
#include "cli/table.h"

#include <math.h>

static const double flush_seconds = 0.5;
/* How long the rows of one step may keep an interrupt waiting. */
static const double grace_seconds = 0.25;

typedef struct run {
    const request *asked;
    simulation sim;
    rfx_solver *solver;
    moment start;
    schedule times;
    table rows;
    table trace;
    recording *recording; /* NULL without --report */
    progress bar;
    double last_row; /* its time; NaN before the first */
    bool began;      /* the solver was created */
    bool stopped;    /* by an event */
    bool cut_short;  /* interrupted among a step's rows: sim.y is the state at last_row */
    double next_flush;
    double next_save;
} run;

static void write_trace_headings(const simulation *sim, csv_writer *csv)
{
    static const char *const names[] = {"method", "order", "error", "newton_iterations",
                                        "stiffness"};
    csv_heading(csv, "h", sim->info->time_unit);
    for (size_t i = 0; i < sizeof names / sizeof *names; i++) {
        csv_heading(csv, names[i], NULL);
    }
}

static rfx_status resume(run *self, const char *saved, rfx_error *error)
{
    simulation *sim = &self->sim;
    RFX_TRY(saved_state_read(saved, sim, &self->start, error));
    const double t = self->start.t;
    if (t < fmin(sim->info->t0, sim->t_end) || t > fmax(sim->info->t0, sim->t_end)) {
        char when[RFX_NAME_SIZE];
        return RFX_FAILURE(error, RFX_ERR_INPUT,
                           "--resume: %s was saved at t = %s, outside this run; --until moves "
                           "its end",
                           saved, simulation_time_text(sim, t, when));
    }
    sim->options.resumed = true;
    self->stopped = self->start.stopped;
    schedule_free(&self->times);
    RFX_TRY(schedule_make(&self->times, sim, t, error));
    RFX_TRY(table_find_earlier_rows(&self->trace, sim, t, error));
    RFX_TRY(table_find_earlier_rows(&self->rows, sim, t, error));
    self->last_row = self->rows.kept_rows > 0 ? self->rows.last_kept : NAN;
    while (self->times.next == self->last_row) {
        schedule_advance(&self->times);
    }
    return RFX_OK;
}

/* Does all that can reveal bad input. No file is touched yet. */
static rfx_status prepare(run *self, rfx_error *error)
{
    simulation *sim = &self->sim;
    RFX_TRY(simulation_open(sim, self->asked, error));
    self->start.t = sim->info->t0;
    RFX_TRY(schedule_make(&self->times, sim, self->start.t, error));
    RFX_TRY(rfx_model_start(sim->model, sim->t_end, sim->y, error));
    if (self->asked->given[OPTION_RESUME]) {
        RFX_TRY(resume(self, self->asked->given[OPTION_RESUME], error));
    }
    if (self->asked->given[OPTION_REPORT]) {
        RFX_TRY(recording_create(&self->recording, sim, self->start.t, error));
    }
    return simulation_solver(sim, self->start.t, &self->solver, error);
}

static void show_progress(run *self, double t)
{
    if (progress_due(&self->bar)) {
        const rfx_step_info *step = rfx_solver_last_step(self->solver);
        char when[RFX_NAME_SIZE];
        char detail[2 * RFX_NAME_SIZE];
        rfx_format(detail, sizeof detail, "t = %s  step %.2g  %s",
                   simulation_time_text(&self->sim, t, when), fabs(step->h),
                   rfx_method_describe(step->method)->name);
        progress_draw(&self->bar, (t - self->start.t) / (self->sim.t_end - self->start.t), detail);
    }
}

/* `label` is the time that the row shows, which round-off may set apart from t. */
static rfx_status write_row(run *self, double label, double t, const double *y, rfx_error *error)
{
    simulation *sim = &self->sim;
    RFX_TRY(rfx_model_outputs(sim->model, t, y, sim->values, error));
    if (self->rows.csv.aligned) {
        progress_clear(&self->bar);
    }
    csv_key(&self->rows.csv, label);
    csv_numbers(&self->rows.csv, sim->values, sim->selected, sim->selected_count);
    csv_end_row(&self->rows.csv);
    self->last_row = t;
    return output_check(&self->rows.file, error);
}

static rfx_status write_present_row(run *self, rfx_error *error)
{
    const double t = rfx_solver_time(self->solver);
    return write_row(self, t, t, rfx_solver_state(self->solver), error);
}

static rfx_status write_due_rows(run *self, double t_from, rfx_error *error)
{
    const double t = rfx_solver_time(self->solver);
    while (schedule_due(&self->times, t_from, t) && !self->cut_short) {
        const double next = self->times.next;
        if ((next - t) * self->times.direction >= 0) {
            RFX_TRY(write_row(self, next, t, rfx_solver_state(self->solver), error));
        } else {
            const rfx_status status = rfx_solver_interpolate(self->solver, next, self->sim.y);
            RFX_TRY(simulation_explain(&self->sim, self->solver, status, error));
            RFX_TRY(write_row(self, next, next, self->sim.y, error));
            self->cut_short = interrupt_seconds() > grace_seconds;
            show_progress(self, next);
        }
        schedule_advance(&self->times);
    }
    return RFX_OK;
}

static rfx_status write_trace(run *self, const rfx_step_info *step, rfx_error *error)
{
    csv_writer *trace = &self->trace.csv;
    if (trace->aligned) {
        progress_clear(&self->bar);
    }
    csv_key(trace, step->t);
    csv_number(trace, step->h);
    csv_text(trace, rfx_method_describe(step->method)->name);
    csv_number(trace, step->order);
    csv_number(trace, step->error);
    csv_number(trace, step->newton_iterations);
    csv_number(trace, step->stiffness);
    csv_end_row(trace);
    return output_check(&self->trace.file, error);
}

/* Turns RFX_STOPPED into self->stopped. */
static rfx_status heed_solver(run *self, rfx_status status, rfx_error *error)
{
    self->stopped = self->stopped || status == RFX_STOPPED;
    return status == RFX_STOPPED ? RFX_OK
                                 : simulation_explain(&self->sim, self->solver, status, error);
}

/* The next step would begin by handling the same events, so saving leaves the run as it was. */
static rfx_status save(run *self, rfx_error *error)
{
    const char *path = self->asked->given[OPTION_SAVE];
    if (self->cut_short) {
        return saved_state_write(path, &self->sim, (moment){.t = self->last_row}, self->sim.y,
                                 error);
    }
    const moment now = {rfx_solver_time(self->solver), self->stopped};
    return saved_state_write(path, &self->sim, now, rfx_solver_state(self->solver), error);
}

static rfx_status handle_events(run *self, rfx_error *error)
{
    return self->stopped || self->cut_short
               ? RFX_OK
               : heed_solver(self, rfx_solver_handle_events(self->solver), error);
}

/* A saved state is never ahead of the rows on disk. */
static rfx_status keep_safe(run *self, rfx_error *error)
{
    const double now = clock_seconds();
    const bool saving = self->asked->given[OPTION_SAVE] && now >= self->next_save;
    if (saving || now >= self->next_flush) {
        RFX_TRY(output_flush(&self->rows.file, error));
        RFX_TRY(output_flush(&self->trace.file, error));
        self->next_flush = now + flush_seconds;
    }
    if (saving) {
        RFX_TRY(handle_events(self, error));
        RFX_TRY(save(self, error));
        self->next_save = clock_seconds() + self->asked->save_seconds;
    }
    return RFX_OK;
}

static rfx_status take_step(run *self, rfx_error *error)
{
    RFX_TRY(heed_solver(self, rfx_solver_step(self->solver), error));
    if (self->stopped) {
        return RFX_OK;
    }
    const rfx_step_info *step = rfx_solver_last_step(self->solver);
    RFX_TRY(write_due_rows(self, step->t_from, error));
    if (self->asked->given[OPTION_STEPS] && step->t != self->last_row) {
        RFX_TRY(write_present_row(self, error));
    }
    if (self->trace.file.stream) {
        RFX_TRY(write_trace(self, step, error));
    }
    recording_add_step(self->recording, self->solver);
    if (self->cut_short) {
        return RFX_OK;
    }
    RFX_TRY(rfx_model_observe(self->sim.model, self->solver, error));
    show_progress(self, step->t);
    return keep_safe(self, error);
}

static rfx_status integrate(run *self, rfx_error *error)
{
    self->began = true;
    interrupt_defer();
    RFX_TRY(table_open(&self->trace, &self->sim, error));
    RFX_TRY(table_open(&self->rows, &self->sim, error));
    RFX_TRY(write_due_rows(self, self->start.t, error));
    recording_add_present(self->recording, self->solver);
    rfx_status status = RFX_OK;
    while (status == RFX_OK && !self->stopped && !rfx_solver_done(self->solver) &&
           !interrupt_requested()) {
        status = take_step(self, error);
    }
    recording_add_present(self->recording, self->solver);
    RFX_TRY(status);
    if (self->asked->given[OPTION_SAVE]) {
        RFX_TRY(handle_events(self, error));
    }
    if (self->stopped && rfx_solver_time(self->solver) != self->last_row) {
        RFX_TRY(write_present_row(self, error));
    }
    return RFX_OK;
}

static outcome outcome_of(run *self, rfx_status status, const rfx_error *error)
{
    outcome result = {.sim = &self->sim,
                      .message = error->message,
                      .t = self->start.t,
                      .stats.first_method = self->sim.options.method};
    if (self->began) {
        result.t = self->cut_short ? self->last_row : rfx_solver_time(self->solver);
        result.stats = *rfx_solver_stats(self->solver);
    }
    if (status != RFX_OK) {
        result.ending = ENDING_FAILED;
    } else if (self->stopped) {
        result.ending = ENDING_STOPPED;
    } else if (result.t != self->sim.t_end) {
        result.ending = ENDING_INTERRUPTED;
    }
    return result;
}

/* Writes every other result, whatever became of the run or of the results before it. After most
 * failures the last saved state is worth more than the present one. */
static rfx_status conclude(run *self, rfx_status status, rfx_error *error)
{
    const char *const *given = self->asked->given;
    rfx_error later;
    progress_clear(&self->bar);
    status = outcome_combine(status, error, output_close(&self->rows.file, &later), &later);
    status = outcome_combine(status, error, output_close(&self->trace.file, &later), &later);
    bool saved = false;
    if (given[OPTION_SAVE] && (status == RFX_OK || status == RFX_ERR_WORK)) {
        const rfx_status saving = save(self, &later);
        saved = saving == RFX_OK;
        status = outcome_combine(status, error, saving, &later);
    }

    const outcome result = outcome_of(self, status, error);
    outcome_summarize(&result);
    if (saved && !given[OPTION_QUIET]) {
        fprintf(stderr, "  state     %s\n", given[OPTION_SAVE]);
    }
    status = outcome_combine(status, error, outcome_write_stats(&result, &later), &later);
    if (given[OPTION_REPORT]) {
        const rfx_status reporting =
            report_write(given[OPTION_REPORT], &result, self->recording, &later);
        if (reporting == RFX_OK && !given[OPTION_QUIET]) {
            fprintf(stderr, "  report    %s\n", given[OPTION_REPORT]);
        }
        status = outcome_combine(status, error, reporting, &later);
    }
    return status;
}

rfx_status execute_run(const request *asked, rfx_error *error)
{
    run self = {
        .asked = asked,
        .rows = {.path = request_output(asked), .write_headings = simulation_headings},
        .trace = {.path = asked->given[OPTION_TRACE], .write_headings = write_trace_headings},
        .bar = progress_begin(asked->given[OPTION_QUIET]),
        .last_row = NAN,
        .next_save = clock_seconds() + asked->save_seconds};
    rfx_status status = prepare(&self, error);
    if (status == RFX_OK) {
        status = conclude(&self, integrate(&self, error), error);
    } else if (self.sim.selected && !outcome_is_bad_input(status)) {
        status = conclude(&self, status, error);
    }
    rfx_solver_free(self.solver);
    recording_free(self.recording);
    schedule_free(&self.times);
    simulation_close(&self.sim);
    return status;
}
