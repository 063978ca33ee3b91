/* The file of --save and --resume. docs/command.md gives its layout. */
#ifndef RFX_CLI_SAVED_STATE_H
#define RFX_CLI_SAVED_STATE_H

#include "cli/simulation.h"

/* A moment of a run whose events have been handled. */
typedef struct moment {
    double t;
    bool stopped; /* an event has ended the run */
} moment;

rfx_status saved_state_write(const char *path, const simulation *sim, moment now, const double *y,
                             rfx_error *error);

/* Reads the state into sim->y and restores the model, which must have been started. */
rfx_status saved_state_read(const char *path, simulation *sim, moment *now, rfx_error *error);

#endif
