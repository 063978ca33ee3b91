/* A model loaded as the command line asks, with what is needed to solve it. */
#ifndef RFX_CLI_SIMULATION_H
#define RFX_CLI_SIMULATION_H

#include "cli/csv.h"
#include "cli/request.h"
#include "reflux/model.h"

typedef struct simulation {
    const request *asked;
    rfx_model *model;
    const rfx_model_info *info;
    const rfx_problem *problem;
    rfx_options options; /* the command line's, then the file's */
    double t_end;
    double *y;      /* [problem->n] */
    double *values; /* [info->output_count] */
    int *selected;
    int selected_count;
} simulation;

/* Loads the model and selects its outputs. Close it even after an error. */
rfx_status simulation_open(simulation *sim, const request *asked, rfx_error *error);

/* The same but with no outputs selected. */
rfx_status simulation_load(simulation *sim, const request *asked, rfx_error *error);

void simulation_close(simulation *sim);

/* Reads `text`, the value of `option`, as a time in the model's unit. */
rfx_status simulation_read_time(const simulation *sim, option_id option, const char *text,
                                double *t, rfx_error *error);

/* Creates a solver from sim->y at t. Free *solver even after an error. */
rfx_status simulation_solver(const simulation *sim, double t, rfx_solver **solver,
                             rfx_error *error);

/* Passes on the status of a call to the solver, and its message if that is an error. */
rfx_status simulation_explain(const simulation *sim, const rfx_solver *solver, rfx_status status,
                              rfx_error *error);

/* Finds the steady state and the outputs there. `stats` may be NULL. */
rfx_status simulation_settle(simulation *sim, rfx_stats *stats, rfx_error *error);

/* Adds a heading for each selected output. */
void simulation_headings(const simulation *sim, csv_writer *csv);

/* The model's title, or else its file. */
const char *simulation_title(const simulation *sim);

/* A time with its unit, such as "1.5 h", in text[RFX_NAME_SIZE]. Returns `text`. */
const char *simulation_time_text(const simulation *sim, double t, char *text);

/* Prints the model's warnings on standard error. */
void simulation_warn(const simulation *sim);

#endif
