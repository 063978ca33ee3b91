/* Output files that lose nothing: no input or other output is overwritten, and no failed write
 * passes for success. The path "-" stands for standard output. */
#ifndef RFX_CLI_OUTPUT_H
#define RFX_CLI_OUTPUT_H

#include "reflux/status.h"

#include <stdbool.h>
#include <stdio.h>
#include <sys/types.h>

typedef enum output_mode {
    OUTPUT_STREAMED, /* written in place, so that the rows so far survive */
    OUTPUT_ATOMIC    /* the earlier file stays until the new one is complete */
} output_mode;

typedef struct output {
    FILE *stream; /* NULL while closed */
    const char *path;
    char *target; /* where `temporary` moves on closing */
    char *temporary;
    char *buffer;
    int failure; /* the errno of the first failed write */
} output;

/* RFX_ERR_INPUT unless `path` could be written. Nothing is created or changed. */
rfx_status output_probe(const char *path, rfx_error *error);

bool output_is_standard(const char *path);

/* Whether opening `path` would wipe out something. */
bool output_holds_data(const char *path);

/* Whether writing to `path` would damage the file `other`, by whatever name or link. */
bool output_clashes(const char *path, const char *other);

/* `path` must outlive the output. */
rfx_status output_open(output *out, const char *path, output_mode mode, rfx_error *error);

/* Opens a regular file for streaming after its first `kept` bytes. */
rfx_status output_continue(output *out, const char *path, off_t kept, rfx_error *error);

/* Each gives RFX_ERR_IO if any write so far has failed, and does nothing to a closed output. */
rfx_status output_check(output *out, rfx_error *error);
rfx_status output_flush(output *out, rfx_error *error);
rfx_status output_close(output *out, rfx_error *error);

#endif
