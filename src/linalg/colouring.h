/* Groups of columns that share no row, so that one call of f serves a whole group (Curtis, Powell
 * and Reid). */
#ifndef RFX_LINALG_COLOURING_H
#define RFX_LINALG_COLOURING_H

#include "linalg/sparsity.h"

typedef struct rfx_colouring {
    rfx_sparsity groups;    /* a row for each colour, which lists its columns */
    rfx_sparsity by_column; /* the pattern's transpose */
    int *origin;            /* where each entry of by_column is in the pattern */
} rfx_colouring;

/* Greedy, in the columns' order. It must be freed even after RFX_ERR_MEMORY. */
rfx_status rfx_colouring_create(rfx_colouring *colouring, const rfx_sparsity *pattern);
void rfx_colouring_free(rfx_colouring *colouring);

#endif
