/* A matrix and its incomplete factors, stored for vector instructions.
 *
 * Rows are put in wavefronts, none depending on another of its own front, and the fronts cut into
 * slices of eight. On a grid the eight rows of a slice refer to eight neighbouring columns at a
 * time, so a slice is a short list of terms, each of eight coefficients and one plain load. Where
 * that would leave most coefficients zero, a slice is a single row. */
#ifndef RFX_LINALG_SLICES_H
#define RFX_LINALG_SLICES_H

#include "linalg/system.h"

#include <stdint.h>

enum { RFX_LANES = 8 };

typedef struct rfx_slices {
    int lanes;  /* RFX_LANES or 1 */
    int length; /* of a vector: a multiple of RFX_LANES, with zeros in the unused slots */
    int *slot;  /* of each unknown in a vector */
    /* Slice s has the terms start[2 s] .. start[2 s + 1] - 1 below the diagonal, and from there to
     * start[2 s + 2] - 1 above it. */
    int *start;
    int *column; /* each term's first slot */
    int *target; /* for each entry off the system's diagonal, term * lanes + lane */
    /* All with their rows divided by the pivots. */
    double *diagonal; /* by slot */
    double *matrix;   /* by term and lane */
    float *factors;   /* likewise */
    void *storage;
} rfx_slices;

/* It must be freed even after RFX_ERR_MEMORY. */
rfx_status rfx_slices_create(rfx_slices *slices, const rfx_system *system);
void rfx_slices_free(rfx_slices *slices);

/* Stores A, and its factors from rfx_ilu_factor. */
void rfx_slices_store(const rfx_slices *slices, const rfx_system *system, const rfx_shift *shift,
                      const double *factors);

/* x = (I + U)^-1 (I + L)^-1 x. */
void rfx_slices_precondition(const rfx_slices *slices, double *x);
/* out = (I + U)^-1 (I + L)^-1 D^-1 A x. `out` must hold finite values. */
void rfx_slices_apply(const rfx_slices *slices, const double *x, double *out);

/* The first address in `storage` at which vector loads do not straddle cache lines: at most
 * RFX_LANES - 1 doubles in. */
double *rfx_align_lanes(void *storage);

#endif
