/* A matrix and its incomplete LU factors, stored for vector instructions.
 *
 * Rows are put in wavefronts, none depending on another of its own front, and the fronts are cut
 * into slices of four. On a grid the rows of a slice refer to four neighbouring columns at a time,
 * so a slice is a short list of terms, each of four coefficients and one plain load. Where that
 * would leave most coefficients zero, a slice is a single row. */
#ifndef RFX_LINALG_SLICES_H
#define RFX_LINALG_SLICES_H

#include "linalg/system.h"

enum { RFX_LANES = 4 };

typedef struct rfx_slices rfx_slices;

/* With D the pivots, A ~ D (I + L) (I + U). Vectors are indexed by slot. */
typedef struct rfx_slice_kernels {
    /* From the values last loaded. Returns a slot that has no usable pivot, or -1. */
    int (*factor)(const rfx_slices *slices, const rfx_shift *shift);
    /* out = (I + U)^-1 (I + L)^-1 D^-1 A x or, if x is NULL, the same with `out` for A x. The
     * values in `out` must be finite in either case. */
    void (*apply)(const rfx_slices *slices, const double *x, double *out);
} rfx_slice_kernels;

struct rfx_slices {
    const rfx_system *system;
    const rfx_slice_kernels *kernels;
    int lanes;    /* RFX_LANES or 1 */
    int length;   /* of a vector: a multiple of 8, with zeros in the empty slots */
    int *slot;    /* of each unknown */
    int *unknown; /* in each slot; INT_MAX if it is empty */

    /* Slice s has the terms start[2 s] .. start[2 s + 1] - 1 below the diagonal, by rising column,
     * and from there to start[2 s + 2] - 1 above it. A coefficient is term * lanes + lane. */
    int *start;
    int *column; /* each term's first slot */
    int *source; /* for each coefficient, which of the system's values it is */

    /* The elimination, in order. Term t below the diagonal has update_count[t] records of
     * 1 + lanes numbers: the term of its slice that changes, counted from 1 with 0 for the pivot,
     * and for each lane the coefficient of U that multiplies it. */
    int *update_count;
    int *updates;

    long long version;    /* of the values loaded */
    unsigned char *kinds; /* by slot; RFX_ROW_KINDS if it is empty */
    double *inverse;      /* by slot: D^-1 */
    double *diagonal;     /* by slot: that of D^-1 A */
    double *scale;        /* by slot: what turns the rest of J into D^-1 A */
    double *centre;       /* by slot: the diagonal of J */
    double *diffusion;    /* by slot: the sum of the row's coefficients of U between -1 and 0 */
    double *matrix;       /* the rest of J, by coefficient */
    double *work;         /* the longest slice */
    float *factors;       /* L and U by coefficient, and then a zero */
};

/* It must be freed even after RFX_ERR_MEMORY. */
rfx_status rfx_slices_create(rfx_slices *slices, const rfx_system *system);
void rfx_slices_free(rfx_slices *slices);

/* Copies the system's values in, if they have changed. */
void rfx_slices_load(rfx_slices *slices);

/* Part of rfx_slices_create. `coefficient` gives that of each entry off the diagonal. */
rfx_status rfx_slices_plan_updates(rfx_slices *slices, const int *coefficient);

static inline int rfx_slices_terms(const rfx_slices *slices)
{
    return slices->start[2 * (slices->length / slices->lanes)];
}

const rfx_slice_kernels *rfx_wide_slice_kernels(void);
const rfx_slice_kernels *rfx_single_row_kernels(void);

#endif
