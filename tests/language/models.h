/* Loading and running models given as text. Each fails the test on an unexpected error. */
#ifndef RFX_TESTS_LANGUAGE_MODELS_H
#define RFX_TESTS_LANGUAGE_MODELS_H

#include "testing.h"

#include "reflux/ode.h"

typedef struct started {
    rfx_model *model;
    const rfx_problem *problem;
    const rfx_model_info *info;
    double *y;
    double t;
    rfx_error error;
} started;

/* Takes over a loaded model and starts it for its own interval. */
started start_loaded(rfx_model *model);
started start_with(const char *text, const rfx_load_options *options);
started start_text(const char *text);
void finish(started *run);

/* Integrates from run->t, tightly, and leaves the last time, state and message in `run`. */
rfx_status integrate(started *run, double t_end);
/* A model that has been run to its end, or stopped by an event. */
started solve(const char *text);

double output(const started *run, const char *name);
/* The caller frees it. */
double *rates(const started *run);

/* Holds the Jacobian, procedure variables eliminated, against central differences of f. */
void assert_exact_jacobian(const started *run, double tolerance);

#endif
