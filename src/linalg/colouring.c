#include "linalg/colouring.h"

#include "base/array.h"
#include "base/error.h"

#include <math.h>

typedef struct palette {
    int *colour;  /* [columns] */
    int *barred;  /* [columns + 1]: for each colour, 1 + the latest column that cannot take it */
    int *beyond;  /* [rows]: one more than the highest colour in the row */
    int long_row; /* a row longer than this is not searched */
} palette;

/* Searching a row for each of its entries costs its length squared. A long row needs that many
 * colours anyway, so its columns just take rising ones. */
static int first_free_colour(const palette *p, const rfx_sparsity *pattern,
                             const rfx_sparsity *by_column, int j)
{
    int colour = 0;
    for (int e = by_column->start[j]; e < by_column->start[j + 1]; e++) {
        const int i = by_column->index[e];
        if (rfx_sparsity_length(pattern, i) > p->long_row) {
            colour = p->beyond[i] > colour ? p->beyond[i] : colour;
            continue;
        }
        for (int k = pattern->start[i]; pattern->index[k] < j; k++) {
            p->barred[p->colour[pattern->index[k]]] = j + 1;
        }
    }
    while (p->barred[colour] == j + 1) {
        colour++;
    }
    return colour;
}

static rfx_status form_groups(rfx_colouring *colouring, const rfx_sparsity *pattern,
                              const palette *p)
{
    const rfx_sparsity *by_column = &colouring->by_column;
    int colours = 0;
    for (int j = 0; j < pattern->columns; j++) {
        const int colour = first_free_colour(p, pattern, by_column, j);
        p->colour[j] = colour;
        colours = colour < colours ? colours : colour + 1;
        for (int e = by_column->start[j]; e < by_column->start[j + 1]; e++) {
            int *beyond = &p->beyond[by_column->index[e]];
            *beyond = colour < *beyond ? *beyond : colour + 1;
        }
    }
    rfx_sparsity *groups = &colouring->groups;
    RFX_TRY(rfx_sparsity_allocate(groups, colours, pattern->columns, pattern->columns));
    for (int j = 0; j < pattern->columns; j++) {
        groups->start[p->colour[j] + 1]++;
    }
    rfx_counts_to_cursors(groups->start, colours);
    for (int j = 0; j < pattern->columns; j++) {
        groups->index[groups->start[p->colour[j] + 1]++] = j;
    }
    return RFX_OK;
}

rfx_status rfx_colouring_create(rfx_colouring *colouring, const rfx_sparsity *pattern)
{
    const int count = rfx_sparsity_count(pattern);
    *colouring = (rfx_colouring){.origin = RFX_ARRAY(int, count)};
    if (!colouring->origin) {
        return RFX_ERR_MEMORY;
    }
    RFX_TRY(rfx_sparsity_transpose(&colouring->by_column, pattern, colouring->origin));
    const double usual = 64 + 16.0 * count / pattern->rows;
    const palette p = {
        .colour = RFX_ARRAY(int, pattern->columns),
        .barred = RFX_ARRAY(int, pattern->columns + 1),
        .beyond = RFX_ARRAY(int, pattern->rows),
        .long_row = (int)fmin(usual, 64 + pattern->columns / 2.0),
    };
    const rfx_status status =
        p.colour && p.barred && p.beyond ? form_groups(colouring, pattern, &p) : RFX_ERR_MEMORY;
    rfx_array_free(p.colour);
    rfx_array_free(p.barred);
    rfx_array_free(p.beyond);
    return status;
}

void rfx_colouring_free(rfx_colouring *colouring)
{
    rfx_sparsity_free(&colouring->groups);
    rfx_sparsity_free(&colouring->by_column);
    rfx_array_free(colouring->origin);
    colouring->origin = NULL;
}
