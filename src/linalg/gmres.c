#include "linalg/gmres.h"

#include "base/simd.h"
#include "linalg/array.h"
#include "linalg/slices.h"

#include <math.h>
#include <string.h>

enum { RESTART = 24, MOST_CYCLES = 16, VECTORS = RESTART + 4 };

/* However small b is, the error must be smaller still: a caller that iterates takes a small x for
 * convergence. */
static const double LEAST_REDUCTION = 0.3;
static const double MOST_REDUCTION = 1e-13;

/* The least-squares problem of one cycle, made triangular by rotations. */
typedef struct cycle {
    int size;
    double norms[RESTART + 1];      /* the basis is not normalised, which saves a pass */
    double r[RESTART][RESTART + 1]; /* by columns */
    double rotations[RESTART][2];   /* cosine and sine */
    double residual[RESTART + 1];
} cycle;

rfx_status rfx_gmres_allocate(rfx_gmres *gmres)
{
    const size_t length = (size_t)gmres->length;
    gmres->storage = RFX_ARRAY(double, length *VECTORS + RFX_LANES);
    if (!gmres->storage) {
        return RFX_ERR_MEMORY;
    }
    gmres->weights = rfx_align_lanes(gmres->storage);
    gmres->b = gmres->weights + length;
    gmres->x = gmres->b + length;
    gmres->basis = gmres->x + length;
    gmres->gain = 1;
    return RFX_OK;
}

void rfx_gmres_free(rfx_gmres *gmres)
{
    free(gmres->storage);
}

/* If `v` is given, w -= amount v first. Returns the weighted product of w and u, summed lane by
 * lane so that every instruction set rounds alike. */
RFX_CLONES static double update_and_dot(const rfx_gmres *g, double *w, double amount,
                                        const double *v, const double *u)
{
    const double *weights = g->weights;
    const long length = g->length;
    double sums[RFX_LANES] = {0};
    for (long first = 0; first < length; first += RFX_LANES) {
        if (v) {
#pragma omp simd
            for (long i = 0; i < RFX_LANES; i++) {
                w[first + i] -= amount * v[first + i];
            }
        }
#pragma omp simd
        for (long i = 0; i < RFX_LANES; i++) {
            sums[i] += (weights[first + i] * w[first + i]) * (weights[first + i] * u[first + i]);
        }
    }
    double sum = 0;
    for (long i = 0; i < RFX_LANES; i++) {
        sum += sums[i];
    }
    return sum;
}

/* out = from + amount v; `from` may be `out`, or NULL for zero. */
RFX_CLONES static void add_multiple(long length, double *out, const double *from, double amount,
                                    const double *v)
{
    if (from) {
#pragma omp simd
        for (long i = 0; i < length; i++) {
            out[i] = from[i] + amount * v[i];
        }
    } else {
#pragma omp simd
        for (long i = 0; i < length; i++) {
            out[i] = amount * v[i];
        }
    }
}

/* The first cycle starts from b itself. */
static double *basis_vector(const rfx_gmres *g, int k, bool first_cycle)
{
    return k == 0 && first_cycle ? g->b : g->basis + (size_t)k * (size_t)g->length;
}

/* One Arnoldi step, by modified Gram-Schmidt. */
static void extend_basis(const rfx_gmres *g, cycle *c, bool first_cycle)
{
    const int k = c->size;
    double *column = c->r[k];
    double *w = basis_vector(g, k + 1, first_cycle);
    g->apply(g->context, basis_vector(g, k, first_cycle), w);
    const double *previous = NULL;
    double amount = 0;
    for (int i = 0; i <= k; i++) {
        const double *v = basis_vector(g, i, first_cycle);
        const double along = update_and_dot(g, w, amount, previous, v) / c->norms[i];
        column[i] = along / c->norms[k];
        amount = along / c->norms[i];
        previous = v;
    }
    c->norms[k + 1] = sqrt(update_and_dot(g, w, amount, previous, w));
    column[k + 1] = c->norms[k + 1] / c->norms[k];
}

static void rotate(const double rotation[2], double *pair)
{
    const double upper = rotation[0] * pair[0] + rotation[1] * pair[1];
    pair[1] = rotation[0] * pair[1] - rotation[1] * pair[0];
    pair[0] = upper;
}

static void triangulate(cycle *c)
{
    const int k = c->size++;
    double *column = c->r[k];
    for (int i = 0; i < k; i++) {
        rotate(c->rotations[i], column + i);
    }
    const double length = hypot(column[k], column[k + 1]);
    c->rotations[k][0] = column[k] / length;
    c->rotations[k][1] = column[k + 1] / length;
    c->residual[k + 1] = 0;
    rotate(c->rotations[k], column + k);
    rotate(c->rotations[k], c->residual + k);
}

/* y = R^-1 y. Returns its norm. */
static double back_substitute(const cycle *c, double *y)
{
    double squares = 0;
    for (int k = c->size - 1; k >= 0; k--) {
        y[k] /= c->r[k][k];
        squares += y[k] * y[k];
        for (int i = 0; i < k; i++) {
            y[i] -= c->r[k][i] * y[k];
        }
    }
    return sqrt(squares);
}

/* Improves x, from a residual of norm `norm` in the first basis vector. Returns the new norm. */
static double run_cycle(rfx_gmres *g, double norm, double goal, double floor, bool first_cycle)
{
    cycle c;
    c.size = 0;
    c.norms[0] = c.residual[0] = norm;
    do {
        extend_basis(g, &c, first_cycle);
        triangulate(&c);
        g->iterations++;
        double last_column[RESTART] = {0};
        last_column[c.size - 1] = 1;
        g->gain = fmax(g->gain, back_substitute(&c, last_column));
        norm = fabs(c.residual[c.size]);
    } while (c.size < RESTART && norm * g->gain > goal && norm > floor);
    back_substitute(&c, c.residual);
    for (int k = 0; k < c.size; k++) {
        add_multiple(g->length, g->x, k == 0 && first_cycle ? NULL : g->x,
                     c.residual[k] / c.norms[k], basis_vector(g, k, first_cycle));
    }
    return norm;
}

bool rfx_gmres_solve(rfx_gmres *gmres, double tolerance)
{
    rfx_gmres *g = gmres;
    double norm = sqrt(update_and_dot(g, g->b, 0, NULL, g->b));
    const double goal = fmin(tolerance, LEAST_REDUCTION * norm);
    const double floor = MOST_REDUCTION * norm;
    g->iterations = 0;
    if (norm == 0) {
        memcpy(g->x, g->b, (size_t)g->length * sizeof *g->x);
        return true;
    }
    for (int cycles = 0; cycles < MOST_CYCLES && isfinite(norm); cycles++) {
        const double before = norm;
        norm = run_cycle(g, norm, goal, floor, cycles == 0);
        if (isfinite(g->gain) && (norm * g->gain <= goal || norm <= floor)) {
            return true;
        }
        if (!(norm < 0.7 * before)) {
            break;
        }
        g->apply(g->context, g->x, g->basis);
        add_multiple(g->length, g->basis, g->b, -1, g->basis);
        norm = sqrt(update_and_dot(g, g->basis, 0, NULL, g->basis));
    }
    /* A NaN left in a vector would spoil later solves, even through a zero coefficient. */
    memset(g->b, 0, (size_t)(VECTORS - 1) * (size_t)g->length * sizeof *g->b);
    g->gain = 1;
    return false;
}
