/* The peer's direct solvers. The exact Jacobian goes straight into SUNDIALS' dense, band or sparse
 * matrix. Procedure variables stay in that matrix, as they do in ours, so that it stays sparse. */
#ifndef BENCH_PEER_NEWTON_H
#define BENCH_PEER_NEWTON_H

#include "reflux/options.h"
#include "reflux/problem.h"

#include <sundials/sundials_linearsolver.h>

typedef struct newton {
    const rfx_problem *problem;
    int unknowns; /* states and procedure variables */
    int count;    /* the Jacobian's entries; the diagonal follows them in rows, columns and slots */
    int *rows;
    int *columns;
    int *slots;     /* where each entry lies in `data` */
    double *values; /* the latest Jacobian */
    int *position;  /* [unknowns]: an unknown's row and column in the matrix */
    SUNMatrix matrix;
    double *data;
    int data_count;
    int *starts; /* a sparse matrix's structure, which IDA clears before each Jacobian */
    int *indices;
    N_Vector padded;
    SUNLinearSolver inner;
    SUNLinearSolver solver; /* the one to attach: `inner`, or a wrapper that pads and reorders */
} newton;

newton *newton_create(const rfx_problem *problem, rfx_linear kind, SUNContext context);
void newton_free(newton *self);

/* Fills the matrix with [a M - c f_y, -c f_P; -g_y, I - g_P] from `values`. */
void newton_assemble(newton *self, double a, double c);

#endif
