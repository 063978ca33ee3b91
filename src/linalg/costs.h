/* The time each back end takes, in rough nanoseconds, from counts alone. */
#ifndef RFX_LINALG_COSTS_H
#define RFX_LINALG_COSTS_H

#include "linalg/band_layout.h"
#include "linalg/newton_matrix.h"

static inline rfx_matrix_cost rfx_dense_cost(double n)
{
    const double per_entry = n <= 8 ? 0.8 : 2.5;
    return (rfx_matrix_cost){8 + 5 * n + per_entry * n * n + n * n * n / 60,
                             2 + (n <= 16 ? 2 : 8) * n + n * n / 8, false};
}

static inline rfx_matrix_cost rfx_banded_cost(const rfx_band_layout *band)
{
    const double width = band->width;
    const double rows = width * (band->blocks + 1);
    const double solve = 10 + rows * (1 + (width <= 8 ? 0.25 : 0.9) * width);
    const double factor = 20 + rows * (2 + width + 0.6 * width * width);
    return (rfx_matrix_cost){factor + band->border * (solve + 2 * rows),
                             solve + band->border * rows, false};
}

/* `fill` counts the entries of both factors, and `flops` the operations that make them. */
static inline rfx_matrix_cost rfx_klu_cost(double n, double fill, double flops)
{
    return (rfx_matrix_cost){100 + 25 * n + 8 * fill + 0.3 * flops, 20 + 10 * n + 0.6 * fill,
                             false};
}

static inline rfx_matrix_cost rfx_umfpack_cost(double n, double fill, double flops)
{
    return (rfx_matrix_cost){5000 + 500 * n + 12 * fill + 0.04 * flops, 100 + 15 * n + 0.8 * fill,
                             false};
}

/* A solve applies the preconditioner once more than it iterates. */
static inline rfx_matrix_cost rfx_gmres_cost(double n, double entries, double iterations)
{
    return (rfx_matrix_cost){2 * n + 1.5 * entries, (iterations + 1) * (0.8 * n + 0.4 * entries),
                             true};
}

/* A factorisation and the solves that it typically serves. */
static inline double rfx_cycle_cost(rfx_matrix_cost cost)
{
    return cost.factor + 10 * cost.solve;
}

#endif
