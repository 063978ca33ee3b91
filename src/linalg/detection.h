/* Finds a pattern from calls of f alone. */
#ifndef RFX_LINALG_DETECTION_H
#define RFX_LINALG_DETECTION_H

#include "linalg/sampler.h"
#include "linalg/sparsity.h"

/* Looks about y at times from t to t_end. The diagonal is not added, and `pattern` must be freed
 * even after an error. Fails with RFX_ERR_MEMORY, RFX_ERR_LIMIT if there are too many entries, or
 * as rfx_verdict_status does if f aborts or accepts no point near y. */
rfx_status rfx_detect_pattern(rfx_sparsity *pattern, const rfx_sampler *sampler, double t,
                              const double *y, double t_end);

enum { RFX_MAX_DETECTED = 50000000 };

#endif
