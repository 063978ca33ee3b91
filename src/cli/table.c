#include "cli/table.h"

#include "base/error.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

static csv_writer begin_with_header(const table *self, const simulation *sim, FILE *stream)
{
    csv_writer csv = csv_begin(stream, sim->asked->digits);
    csv_heading(&csv, "t", sim->info->time_unit);
    self->write_headings(sim, &csv);
    csv_end_row(&csv);
    return csv;
}

/* The caller frees it; NULL without memory. */
static char *header_text(const table *self, const simulation *sim)
{
    char *text = NULL;
    size_t length = 0;
    FILE *stream = open_memstream(&text, &length);
    if (stream) {
        begin_with_header(self, sim, stream);
        fclose(stream);
    }
    return text;
}

/* False unless the file begins with the header. A run that was killed may have left half a line. */
static bool count_rows(table *self, FILE *earlier, const char *header, double t, double direction)
{
    char *line = NULL;
    size_t room = 0;
    ssize_t length = getline(&line, &room, earlier);
    const bool ours = length > 0 && strcmp(line, header) == 0;
    self->kept_bytes = length;
    while (ours && (length = getline(&line, &room, earlier)) > 0 && line[length - 1] == '\n') {
        const double time = strtod(line, NULL);
        if ((time - t) * direction > 0) {
            break;
        }
        self->kept_bytes += length;
        self->kept_rows++;
        self->last_kept = time;
    }
    free(line);
    return ours;
}

rfx_status table_find_earlier_rows(table *self, const simulation *sim, double t, rfx_error *error)
{
    if (!self->path || !output_holds_data(self->path)) {
        return RFX_OK;
    }
    char *header = header_text(self, sim);
    if (!header) {
        return RFX_OUT_OF_MEMORY(error);
    }
    errno = 0;
    FILE *earlier = fopen(self->path, "r");
    const bool ours =
        earlier && count_rows(self, earlier, header, t, sim->t_end < sim->info->t0 ? -1 : 1);
    const int failure = !earlier || ferror(earlier) || errno == ENOMEM ? errno : 0;
    if (earlier) {
        fclose(earlier);
    }
    free(header);
    if (!ours || failure) {
        return RFX_FAILURE(error, RFX_ERR_INPUT,
                           "--resume cannot continue %s: %s; name another file, or remove it",
                           self->path, failure ? strerror(failure) : "it has other columns");
    }
    return RFX_OK;
}

rfx_status table_open(table *self, const simulation *sim, rfx_error *error)
{
    if (self->kept_bytes > 0) {
        RFX_TRY(output_continue(&self->file, self->path, self->kept_bytes, error));
        self->csv = csv_begin(self->file.stream, sim->asked->digits);
    } else if (self->path) {
        RFX_TRY(output_open(&self->file, self->path, OUTPUT_STREAMED, error));
        self->csv = begin_with_header(self, sim, self->file.stream);
    }
    return RFX_OK;
}
