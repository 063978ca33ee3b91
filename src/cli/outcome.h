/* How a solution went: for people on standard error, and for scripts as JSON. */
#ifndef RFX_CLI_OUTCOME_H
#define RFX_CLI_OUTCOME_H

#include "cli/simulation.h"

typedef enum ending { ENDING_DONE, ENDING_STOPPED, ENDING_INTERRUPTED, ENDING_FAILED } ending;

typedef struct outcome {
    const simulation *sim;
    bool steady;
    ending ending;
    const char *message; /* why it failed */
    double t;            /* how far it got */
    rfx_stats stats;
} outcome;

typedef struct tally {
    const char *key;   /* in the JSON */
    const char *label; /* in the report */
    long long value;
} tally;

/* The counts, from 0; false past the last. */
bool outcome_tally(const outcome *result, int index, tally *count);

/* A sentence such as "reached t = 1.5 h", in text[RFX_MESSAGE_SIZE]. Returns `text`. */
const char *outcome_headline(const outcome *result, char *text);

const char *outcome_method(const outcome *result);
const char *outcome_back_end(const outcome *result);

/* Prints the summary unless --quiet is given, and the model's warnings. */
void outcome_summarize(const outcome *result);

/* Writes the file of --stats, if it is asked for. */
rfx_status outcome_write_stats(const outcome *result, rfx_error *error);

/* Whether a failure lies in the input, so that no result should be touched. */
bool outcome_is_bad_input(rfx_status status);

/* Adds a later failure, such as that of a write, to the first. Returns the first. */
rfx_status outcome_combine(rfx_status first, rfx_error *error, rfx_status later,
                           const rfx_error *later_error);

#endif
