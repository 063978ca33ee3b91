/* The backward differences of the BDF stepper, and the two passes that maintain them. Each pass
 * also predicts the next step, so that a step sweeps the table once. */
#ifndef RFX_METHODS_BDF_TABLE_H
#define RFX_METHODS_BDF_TABLE_H

#include "methods/multistep.h"

typedef struct rfx_bdf_table {
    int order;
    double h;                                  /* the spacing */
    double *difference[RFX_BDF_MAX_ORDER + 2]; /* 0 is y; order + 1 is the latest correction */
    double *predicted;
    double *psi;
} rfx_bdf_table;

/* Of the numerical differentiation formula: M (psi + d) = (h / alpha) f, with error constant * d.
 */
double rfx_bdf_alpha(int order);
double rfx_bdf_error_constant(int order);

/* The weights of the differences 0 .. order in the interpolant at s spacings past the latest point.
 */
void rfx_bdf_basis(int order, double s, double *weights);

/* Changes the spacing to h, and predicts at the table's order. */
void rfx_bdf_rescale(rfx_bdf_table *table, const rfx_workspace *work, double h);

/* Moves on to predicted + *correction, predicts, and sets the weights. It keeps that vector and
 * hands back a free one. The norms are of the differences of the table's order, and two above. */
void rfx_bdf_advance(rfx_bdf_table *table, rfx_workspace *work, double **correction,
                     double *lower_norm, double *higher_norm);

#endif
