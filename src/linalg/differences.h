/* Jacobians by one-sided differences over a colouring. */
#ifndef RFX_LINALG_DIFFERENCES_H
#define RFX_LINALG_DIFFERENCES_H

#include "linalg/jacobian.h"
#include "linalg/sampler.h"
#include "linalg/sparsity.h"

typedef struct rfx_differences rfx_differences;

/* NULL if memory ran out. Both arguments must outlive the result. */
rfx_differences *rfx_differences_create(const rfx_sampler *sampler, const rfx_sparsity *pattern);
void rfx_differences_free(rfx_differences *differences);

int rfx_differences_colours(const rfx_differences *differences);

/* Writes the pattern's values, which are not finite where f is not on either side. Fails as
 * rfx_verdict_status does. */
rfx_status rfx_differences_evaluate(rfx_differences *differences, const rfx_jacobian_point *point,
                                    double *values);

#endif
