#include "linalg/differences.h"

#include "base/array.h"
#include "base/error.h"
#include "linalg/colouring.h"

#include <float.h>
#include <math.h>
#include <string.h>

static const double ROOT_EPSILON = 0x1p-26;

struct rfx_differences {
    const rfx_sampler *sampler;
    const rfx_sparsity *pattern;
    rfx_colouring colouring;
    double t;
    bool refining;     /* the second pass, with long increments */
    double *values;    /* the caller's */
    double *z;         /* the point */
    double *base;      /* the function there */
    double *moved;     /* z, with one group moved */
    double *out;       /* the function there */
    double *increment; /* 0 for a column that this pass leaves alone */
    double *first;     /* the increments of the first pass */
    double *noise;     /* the rounding error of each row */
};

rfx_differences *rfx_differences_create(const rfx_sampler *sampler, const rfx_sparsity *pattern)
{
    rfx_differences *d = RFX_ARRAY(rfx_differences, 1);
    if (!d) {
        return NULL;
    }
    const size_t size = (size_t)sampler->size;
    d->sampler = sampler;
    d->pattern = pattern;
    d->z = RFX_ARRAY(double, 7 * size);
    if (!d->z || rfx_colouring_create(&d->colouring, pattern) != RFX_OK) {
        rfx_differences_free(d);
        return NULL;
    }
    d->base = d->z + size;
    d->moved = d->base + size;
    d->out = d->moved + size;
    d->increment = d->out + size;
    d->first = d->increment + size;
    d->noise = d->first + size;
    return d;
}

void rfx_differences_free(rfx_differences *differences)
{
    if (differences) {
        rfx_colouring_free(&differences->colouring);
        rfx_array_free(differences->z);
        rfx_array_free(differences);
    }
}

int rfx_differences_colours(const rfx_differences *differences)
{
    return differences->colouring.groups.rows;
}

static double larger(double a, double b)
{
    return a > b ? a : b;
}

/* sqrt(eps) |y|, and for a state near zero a share of its tolerance. The share is as small as keeps
 * the rounding error of h J, in the weighted norm, near 1e-3: kinetics with species far below their
 * tolerance need the slopes at those very concentrations. */
static void choose_increments(rfx_differences *d, const rfx_jacobian_point *point)
{
    const int n = d->sampler->problem->n;
    double speed = 0;
    double heaviest = 0;
    for (int i = 0; i < n; i++) {
        speed = larger(fabs(d->base[i]) * point->weights[i], speed);
        heaviest = larger(point->weights[i], heaviest);
    }
    const double wanted = 1000 * DBL_EPSILON * fabs(point->h) * speed;
    const double share = wanted < 1 ? larger(wanted, ROOT_EPSILON) : 1;
    for (int j = 0; j < d->sampler->size; j++) {
        const double least = share / (j < n ? point->weights[j] : heaviest);
        d->increment[j] = larger(larger(ROOT_EPSILON * fabs(d->z[j]), least), 0x1p-900);
    }
}

static bool is_constraint(const rfx_differences *d, int i)
{
    const rfx_problem *problem = d->sampler->problem;
    return problem->algebraic && i < problem->n && problem->algebraic[i];
}

/* Returns whether all the column's entries are finite. */
static bool store_column(rfx_differences *d, int j)
{
    const rfx_sparsity *by_column = &d->colouring.by_column;
    const double inverse = 1 / (d->moved[j] - d->z[j]);
    bool finite = true;
    for (int e = by_column->start[j]; e < by_column->start[j + 1]; e++) {
        const int i = by_column->index[e];
        double *value = &d->values[d->colouring.origin[e]];
        const double slope = (d->out[i] - d->base[i]) * inverse;
        /* The row's noise leaves out its constants, in which a difference may vanish altogether. */
        const bool drowned =
            d->refining && *value == 0 && is_constraint(d, i) && is_constraint(d, j);
        if (!d->refining || drowned || fabs(slope - *value) * d->first[j] <= d->noise[i]) {
            *value = slope;
        }
        finite = finite && isfinite(slope);
    }
    return finite;
}

static rfx_status try_side(rfx_differences *d, const int *columns, int count, double side)
{
    const rfx_problem *problem = d->sampler->problem;
    bool any = false;
    for (int k = 0; k < count; k++) {
        const int j = columns[k];
        const bool bounded = problem->nonnegative && j < problem->n && problem->nonnegative[j];
        const double sign = bounded && d->z[j] < d->increment[j] ? 1 : side;
        d->moved[j] = d->z[j] + sign * d->increment[j];
        any = any || d->increment[j] > 0;
    }
    const rfx_status status = any ? rfx_sampler_call(d->sampler, d->t, d->moved, d->out) : RFX_OK;
    bool finite = true;
    for (int k = 0; k < count; k++) {
        const int j = columns[k];
        if (status == RFX_OK && d->increment[j] > 0) {
            finite = store_column(d, j) && finite;
        }
        d->moved[j] = d->z[j];
    }
    return finite ? status : RFX_ERR_NOT_FINITE;
}

/* Upward, else downward; where the columns disagree about the side, in ever smaller parts. */
static rfx_status difference_group(rfx_differences *d, const int *columns, int count)
{
    int part = count;
    for (int done = 0; done < count;) {
        part = part < count - done ? part : count - done;
        rfx_status status = try_side(d, columns + done, part, 1);
        if (status != RFX_OK && status != RFX_ERR_CALLBACK) {
            status = try_side(d, columns + done, part, -1);
        }
        if (status == RFX_OK) {
            done += part;
            part *= 2;
        } else if (status == RFX_ERR_CALLBACK || part == 1 || d->refining) {
            return status;
        } else {
            part /= 2;
        }
    }
    return RFX_OK;
}

static rfx_status difference_all(rfx_differences *d)
{
    const rfx_sparsity *groups = &d->colouring.groups;
    for (int g = 0; g < groups->rows; g++) {
        const rfx_status status =
            difference_group(d, groups->index + groups->start[g], rfx_sparsity_length(groups, g));
        if (status == RFX_ERR_CALLBACK || (status != RFX_OK && !d->refining)) {
            return status;
        }
    }
    return RFX_OK;
}

static bool enters_constraint(const rfx_differences *d, int j)
{
    const rfx_problem *problem = d->sampler->problem;
    const rfx_sparsity *by_column = &d->colouring.by_column;
    for (int e = by_column->start[j]; problem->algebraic && e < by_column->start[j + 1]; e++) {
        if (is_constraint(d, by_column->index[e])) {
            return true;
        }
    }
    return j >= problem->n;
}

/* A short increment drowns in 0 = y1 + y2 - 1, and no step length makes up for that. Such columns
 * are taken again with a long one, whose result stands wherever it agrees with the first to within
 * the first one's rounding error. */
static rfx_status refine(rfx_differences *d, bool every_column)
{
    const rfx_sparsity *pattern = d->pattern;
    const double largest = rfx_largest_magnitude(d->z, pattern->rows);
    const double longer = ROOT_EPSILON * larger(largest, 1);
    for (int j = 0; j < pattern->rows; j++) {
        d->first[j] = d->increment[j];
        const bool doubtful = d->first[j] < 1e-3 * longer;
        d->increment[j] = doubtful && (every_column || enters_constraint(d, j)) ? longer : 0;
    }
    for (int i = 0; i < pattern->rows; i++) {
        double terms = fabs(d->base[i]);
        for (int k = pattern->start[i]; k < pattern->start[i + 1]; k++) {
            terms += fabs(d->values[k] * d->z[pattern->index[k]]);
        }
        d->noise[i] = 8 * DBL_EPSILON * terms;
    }
    d->refining = true;
    return difference_all(d);
}

rfx_status rfx_differences_evaluate(rfx_differences *differences, const rfx_jacobian_point *point,
                                    double *values)
{
    rfx_differences *d = differences;
    const rfx_problem *problem = d->sampler->problem;
    const size_t bytes = (size_t)d->sampler->size * sizeof(double);
    d->t = point->t;
    d->values = values;
    d->refining = false;
    RFX_TRY(rfx_sampler_extend(d->sampler, point->t, point->y, d->z));
    if (point->f && problem->procedure_count == 0) {
        memcpy(d->base, point->f, bytes);
    } else {
        RFX_TRY(rfx_sampler_call(d->sampler, point->t, d->z, d->base));
    }
    memcpy(d->moved, d->z, bytes);
    choose_increments(d, point);
    const rfx_status status = difference_all(d);
    if (status != RFX_OK) {
        return status == RFX_ERR_NOT_FINITE ? RFX_OK : status;
    }
    const bool constrained = problem->algebraic || problem->procedure_count > 0;
    return constrained || point->h == 0 ? refine(d, point->h == 0) : RFX_OK;
}
