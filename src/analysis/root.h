/* Damped Newton iteration on f(t, y) = 0, keeping what the dynamics conserve. */
#ifndef RFX_ANALYSIS_ROOT_H
#define RFX_ANALYSIS_ROOT_H

#include "analysis/resolvent.h"

/* Writes f(t, y) to f[n], less any pull below zero on a nonnegative state that is at zero. Returns
 * RFX_ERR_CALLBACK for an abort, and RFX_ERR_NOT_FINITE for a refusal, NaN or infinity. */
rfx_status rfx_root_residual(rfx_resolvent *resolvent, const double *y, double *f);

/* Iterates on y[n], which is undefined after a failure. It gives up at a step longer than `reach`
 * times the tolerance. */
rfx_status rfx_root_find(rfx_resolvent *resolvent, double *y, double reach);

/* Whether a failure must end the search, rather than prompt another way. */
static inline bool rfx_root_is_fatal(rfx_status status)
{
    return status != RFX_OK && status != RFX_ERR_CONVERGENCE && status != RFX_ERR_SINGULAR &&
           status != RFX_ERR_NOT_FINITE;
}

#endif
