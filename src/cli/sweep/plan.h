/* A sweep's cases and the columns of its table, and how one case is solved. */
#ifndef RFX_CLI_SWEEP_PLAN_H
#define RFX_CLI_SWEEP_PLAN_H

#include "cli/simulation.h"
#include "cli/sweep/cases.h"

/* Threads share it unchanged. */
typedef struct plan {
    const request *asked;
    cases cases;
    simulation sample; /* the case whose selected outputs are the table's columns */
    csv_writer format;
} plan;

/* One block without pointers, so that it can be sent to another rank as it is. */
typedef struct case_result {
    long long index;
    size_t size; /* of the whole block */
    size_t row_length;
    bool failed;
    char text[]; /* the CSV row, then any lines for standard error, then a terminator */
} case_result;

/* Free the plan even after an error. */
rfx_status plan_make(plan *sweep, const request *asked, rfx_error *error);
void plan_free(plan *sweep);

/* Writes the header, and so settles the format of the rows. */
void plan_begin_table(plan *sweep, FILE *stream);

/* The caller frees the result. NULL means an interrupt, or no memory for it. */
case_result *plan_solve(const plan *sweep, long long index);

#endif
