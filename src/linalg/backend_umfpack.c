/* Multifrontal LU on BLAS, for heavy fill. Like KLU, it is given the transpose. */
#include "linalg/backend.h"

#ifdef RFX_HAVE_UMFPACK

#include "base/array.h"
#include "base/blas.h"
#include "linalg/costs.h"

#include <math.h>
#include <string.h>
#include <umfpack.h>

typedef struct umfpack {
    rfx_factors base;
    double control[UMFPACK_CONTROL];
    void *symbolic;
    void *numeric;
    double *values;
    double *vectors; /* right-hand side, solution and workspace */
    int *indices;    /* workspace */
} umfpack;

static rfx_status analyse(rfx_factors *factors, const rfx_plan *plan)
{
    umfpack *self = (umfpack *)factors;
    const rfx_sparsity *p = &factors->system->pattern;

    umfpack_di_defaults(self->control);
    self->control[UMFPACK_IRSTEP] = 0;
    self->control[UMFPACK_STRATEGY] = rfx_plan_ordering(plan, p) == RFX_ORDERING_AMD
                                          ? UMFPACK_STRATEGY_SYMMETRIC
                                          : UMFPACK_STRATEGY_UNSYMMETRIC;
    self->values = RFX_ARRAY(double, rfx_sparsity_count(p));
    self->vectors = RFX_ARRAY(double, 3 * p->rows);
    self->indices = RFX_ARRAY(int, p->rows);
    double info[UMFPACK_INFO];
    if (!self->values || !self->vectors || !self->indices ||
        umfpack_di_symbolic(p->rows, p->rows, p->start, p->index, NULL, &self->symbolic,
                            self->control, info) != UMFPACK_OK) {
        return RFX_ERR_MEMORY;
    }
    factors->cost = rfx_umfpack_cost(p->rows, fmax(info[UMFPACK_SYMMETRIC_LUNZ], p->rows),
                                     fmax(info[UMFPACK_SYMMETRIC_FLOPS], 0));
    return RFX_OK;
}

static void release(rfx_factors *factors)
{
    umfpack *self = (umfpack *)factors;
    umfpack_di_free_numeric(&self->numeric);
    umfpack_di_free_symbolic(&self->symbolic);
    rfx_array_free(self->values);
    rfx_array_free(self->vectors);
    rfx_array_free(self->indices);
}

static int first_zero_pivot(const umfpack *self)
{
    double *pivots = self->vectors;
    int *columns = self->indices;
    if (umfpack_di_get_numeric(NULL, NULL, NULL, NULL, NULL, NULL, NULL, columns, pivots, NULL,
                               NULL, self->numeric) == UMFPACK_OK) {
        for (int k = 0; k < self->base.system->pattern.rows; k++) {
            if (!(fabs(pivots[k]) > 0)) {
                return columns[k];
            }
        }
    }
    return -1;
}

static rfx_status factor(rfx_factors *factors, const rfx_shift *shift)
{
    umfpack *self = (umfpack *)factors;
    const rfx_sparsity *p = &factors->system->pattern;
    factors->culprit = rfx_system_assemble(factors->system, shift, self->values, 1);
    if (factors->culprit >= 0) {
        return RFX_ERR_SINGULAR;
    }
    double info[UMFPACK_INFO];
    umfpack_di_free_numeric(&self->numeric);
    rfx_blas_enter();
    const int outcome = umfpack_di_numeric(p->start, p->index, self->values, self->symbolic,
                                           &self->numeric, self->control, info);
    rfx_blas_leave();
    if (outcome == UMFPACK_WARNING_singular_matrix) {
        factors->culprit = first_zero_pivot(self);
        return RFX_ERR_SINGULAR;
    }
    if (outcome != UMFPACK_OK) {
        return RFX_ERR_MEMORY;
    }
    const double fill = info[UMFPACK_LNZ] + info[UMFPACK_UNZ] - p->rows;
    factors->nonzeros = (long long)fill;
    factors->cost = rfx_umfpack_cost(p->rows, fill, info[UMFPACK_FLOPS]);
    return RFX_OK;
}

static rfx_status solve(rfx_factors *factors, double *x, const rfx_solve_goal *goal)
{
    (void)goal;
    umfpack *self = (umfpack *)factors;
    const size_t size = (size_t)factors->system->pattern.rows;
    const size_t n = (size_t)factors->system->states;
    double *b = memcpy(self->vectors, x, n * sizeof *x);
    memset(b + n, 0, (size - n) * sizeof *b);
    umfpack_di_wsolve(UMFPACK_Aat, NULL, NULL, NULL, b + size, b, self->numeric, self->control,
                      NULL, self->indices, b + 2 * size);
    memcpy(x, b + size, n * sizeof *x);
    return RFX_OK;
}

const rfx_backend *rfx_umfpack_backend(void)
{
    static const rfx_backend backend = {
        RFX_LINEAR_UMFPACK, sizeof(umfpack), true, analyse, release, factor, solve, NULL, NULL,
    };
    return &backend;
}

#else

const rfx_backend *rfx_umfpack_backend(void)
{
    return NULL;
}

#endif
