/* Incomplete LU with no fill, in place on a system's pattern. */
#ifndef RFX_LINALG_ILU_H
#define RFX_LINALG_ILU_H

#include "linalg/system.h"

/* Turns A's values into L, D^-1 and U with A ~ D (I + L) (I + U). `where` is work space for an int
 * a row, zero before and after. Returns a row that has no usable pivot, or -1. */
int rfx_ilu_factor(const rfx_system *system, double *values, int *where);

#endif
