/* The cases of a sweep: each row of --cases, crossed with the grid of --vary. The last axis runs
 * fastest. */
#ifndef RFX_CLI_SWEEP_CASES_H
#define RFX_CLI_SWEEP_CASES_H

#include "base/table.h"
#include "cli/decimal.h"
#include "cli/request.h"

/* One name that the sweep sets. Case c gives it value c / period % count. */
typedef struct sweep_input {
    const char *name;
    char unit[RFX_NAME_SIZE]; /* of its plain numbers; "" for none */
    long long count;
    long long period;
    char **listed; /* value k is listed[k * stride]; NULL for a range */
    int stride;
    double from;
    double to;
    bool logarithmic;
    char *text; /* a copy of the --vary, cut into `parts` */
    char **parts;
} sweep_input;

typedef struct cases {
    rfx_table table;
    sweep_input *inputs;
    int input_count;
    long long count;
} cases;

/* Free the cases even after an error. */
rfx_status cases_read(cases *all, const request *asked, rfx_error *error);
void cases_free(cases *all);

/* The input's value in case `index`, perhaps held in buffer[DECIMAL_SIZE]. "" leaves it as the
 * model has it. */
const char *cases_value(const sweep_input *input, long long index, char *buffer);

#endif
