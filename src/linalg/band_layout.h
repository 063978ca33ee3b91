/* An ordering that makes a matrix block-tridiagonal, but for a border of rows and columns. */
#ifndef RFX_LINALG_BAND_LAYOUT_H
#define RFX_LINALG_BAND_LAYOUT_H

#include "linalg/sparsity.h"

typedef struct rfx_band_layout {
    int width;  /* of every block; some places stay empty */
    int blocks; /* odd, so that there is a middle one */
    int border;
    /* For each unknown, block * width + its position there; -1 - k for the border's kth. */
    int *place;
} rfx_band_layout;

/* It must be freed even after RFX_ERR_MEMORY. */
rfx_status rfx_band_layout_find(rfx_band_layout *band, const rfx_sparsity *pattern);
void rfx_band_layout_free(rfx_band_layout *band);

/* The furthest that an entry outside the border lies from the diagonal, in this order. */
int rfx_band_layout_half_width(const rfx_band_layout *band, const rfx_sparsity *pattern);

#endif
