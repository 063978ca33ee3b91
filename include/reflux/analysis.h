/* Questions about a problem at one point: its steady state, its structure, its Jacobian's truth. */
#ifndef REFLUX_ANALYSIS_H
#define REFLUX_ANALYSIS_H

#include "reflux/solver.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Solves f(t, y) = 0 from the guess in y[n], by damped Newton iteration and pseudo-transient
 * continuation; t stays fixed and events are ignored. Of several roots it gives the one within 1 %
 * of the guess, stable or not; else the one to which the system settles from the guess; else, where
 * it oscillates or runs away, the one that Newton's method finds. What the dynamics conserve keeps
 * the value it has in the guess. y is unchanged on failure. `max_steps` bounds the continuation.
 * `options` and `stats` may be NULL. */
RFX_API rfx_status rfx_steady_state(const rfx_problem *problem, const rfx_options *options,
                                    double t, double *y, rfx_stats *stats, rfx_error *error);

typedef struct rfx_structure {
    int unknowns;              /* states and procedure variables */
    long long nonzeros;        /* of the Newton matrix */
    int colours;               /* calls of f that a difference Jacobian takes */
    int bandwidth;             /* the half-width after reordering, dense rows and columns aside */
    int border;                /* dense rows and columns */
    rfx_linear linear;         /* the back end a run would use */
    double largest_eigenvalue; /* an estimate of its magnitude */
} rfx_structure;

/* Describes the Jacobian at (t, y). `options` may be NULL. */
RFX_API rfx_status rfx_describe_structure(const rfx_problem *problem, const rfx_options *options,
                                          double t, const double *y, rfx_structure *structure,
                                          rfx_error *error);

/* Holds the problem's pattern and Jacobian against differences of f at and near (t, y). Returns
 * RFX_ERR_JACOBIAN, naming the worst entry, if one is missing or wrong. */
RFX_API rfx_status rfx_check_jacobian(const rfx_problem *problem, double t, const double *y,
                                      rfx_error *error);

#ifdef __cplusplus
}
#endif
#endif
