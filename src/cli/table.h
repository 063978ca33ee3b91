/* A run's streamed CSV file, whose first column is t. A resumed run continues the one it finds. */
#ifndef RFX_CLI_TABLE_H
#define RFX_CLI_TABLE_H

#include "cli/output.h"
#include "cli/simulation.h"

typedef struct table {
    const char *path;                                               /* NULL if it is not wanted */
    void (*write_headings)(const simulation *sim, csv_writer *csv); /* those after t */
    output file;
    csv_writer csv;
    off_t kept_bytes; /* of the earlier file */
    long long kept_rows;
    double last_kept; /* the time of the last of those rows */
} table;

/* Finds the rows up to t in the file that is there, and changes nothing. RFX_ERR_INPUT if it holds
 * something else. */
rfx_status table_find_earlier_rows(table *self, const simulation *sim, double t, rfx_error *error);

/* Leaves the file ready for the next row. */
rfx_status table_open(table *self, const simulation *sim, rfx_error *error);

#endif
