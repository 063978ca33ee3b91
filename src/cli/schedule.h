/* The times at which a run writes rows. */
#ifndef RFX_CLI_SCHEDULE_H
#define RFX_CLI_SCHEDULE_H

#include "cli/simulation.h"

typedef struct schedule {
    double next; /* NaN when there are no more */
    double t_end;
    double direction; /* 1, or -1 for backward time */
    long long index;  /* of `next`, in the list or on the grid */
    double *list;     /* NULL for a grid */
    long long list_length;
    double origin;
    double spacing;
} schedule;

/* For a run from t_start. Under --steps it holds t_start alone. Free it even after an error. */
rfx_status schedule_make(schedule *rows, const simulation *sim, double t_start, rfx_error *error);
void schedule_free(schedule *rows);

/* Whether the next row lies in the step from t_from to t. One that is past t by mere round-off
 * counts, since "10 min" in hours may be computed in two ways. */
bool schedule_due(const schedule *rows, double t_from, double t);

void schedule_advance(schedule *rows);

#endif
