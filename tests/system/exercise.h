/* Takes a model through the library as a host program would. */
#ifndef RFX_TESTS_EXERCISE_H
#define RFX_TESTS_EXERCISE_H

#include "reflux/model.h"

/* Integrates over the model's interval, and gives the sum of its outputs at the end. */
rfx_status exercise_run(rfx_model *model, const rfx_options *options, double *sum,
                        rfx_error *error);

#endif
