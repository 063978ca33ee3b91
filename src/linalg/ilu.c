/* Fill that stems from diffusion is not dropped but moved to the diagonal (Gustafsson's modified
 * ILU). That keeps the row sums, so the factors are exact for smooth vectors, as a time step's
 * corrections are. */
#include "linalg/ilu.h"

#include <math.h>

#ifndef RELAX
#define RELAX 1.0
#endif
#ifndef LEASTP
#define LEASTP 0.25
#endif
static const double MOVED_SHARE = RELAX;
static const double LEAST_PIVOT_SHARE = LEASTP; /* of the unmodified pivot */

/* Row i less its entry at `position` times an earlier row's U. Returns the fill to be moved. */
static inline double eliminate(const rfx_system *system, double *values, const int *where,
                               int position)
{
    const int *index = system->pattern.index;
    const int row = index[position];
    const double factor = values[position];
    double outside = 0;
    for (int k = system->diagonal[row] + 1; k < system->pattern.start[row + 1]; k++) {
        const double u = values[k];
        if (where[index[k]]) {
            values[where[index[k]] - 1] -= factor * u;
        } else if (u < 0 && u >= -1) {
            outside += u;
        }
    }
    return factor * outside;
}

int rfx_ilu_factor(const rfx_system *system, double *values, int *where)
{
    const int *index = system->pattern.index;
    for (int i = 0; i < system->pattern.rows; i++) {
        const int first = system->pattern.start[i];
        const int end = system->pattern.start[i + 1];
        const int diagonal = system->diagonal[i];
        const double original = values[diagonal];
        double moved = 0;
        double size = 0;
        for (int k = first; k < end; k++) {
            size += fabs(values[k]);
            where[index[k]] = k + 1;
        }
        for (int k = first; k < diagonal; k++) {
            const double fill = eliminate(system, values, where, k);
            moved += fill * original > 0 && fabs(values[k]) <= fabs(original) ? fill : 0;
        }
        const double plain = values[diagonal];
        const double modified = system->paired ? plain : plain - MOVED_SHARE * moved;
        const double least = LEAST_PIVOT_SHARE * plain;
        const double inverse = 1 / ((modified - least) * plain > 0 ? modified : least);
        double total = 0;
        for (int k = first; k < end; k++) {
            where[index[k]] = 0;
            values[k] *= inverse;
            total += fabs(values[k]);
        }
        values[diagonal] = inverse;
        /* The factors are kept in single precision. */
        if (!(total < 1e30) || !(fabs(plain) > 1e-10 * fabs(original)) ||
            fabs(plain) > 1e4 * size) {
            return i;
        }
    }
    return -1;
}
