/* The columns are cut into spans, and each row keeps the spans on which it depends. Every round
 * splits the spans and tests the parts, many at once where no row has two of them, until a span is
 * one column. A band takes O(log n) calls of f. */
#include "linalg/detection.h"

#include "base/array.h"
#include "base/error.h"
#include "linalg/colouring.h"

#include <math.h>
#include <string.h>

enum { BASES = 3, FIRST_PARTS = 32, PARTS = 4, ATTEMPTS = 8 };

/* A point near the given one at which no factor is zero by chance. */
typedef struct base_point {
    double t;
    double *z;
    double *out;   /* the function there */
    double *other; /* the value each unknown takes when it is tested */
} base_point;

typedef struct detector {
    const rfx_sampler *sampler;
    double *origin; /* the given point */
    double *moved;
    double *out;
    base_point bases[BASES];
    int base_count;
    /* The present round. */
    int width; /* of a part */
    int parts; /* in a span */
    rfx_colouring colouring;
    uint32_t *found; /* for each entry, a bit for each part on which the row depends */
} detector;

/* Small values rise and the others shrink, which keeps fractions within their bounds; `side` -1
 * reverses what it safely can, and 0 mixes the two. */
static void displace(const detector *d, base_point *base, double reach, int side, int stream)
{
    const rfx_problem *problem = d->sampler->problem;
    const double largest = rfx_largest_magnitude(d->origin, problem->n);
    const double typical = largest > 0 && largest < 1 ? largest : 1;
    for (int j = 0; j < d->sampler->size; j++) {
        const double z = d->origin[j];
        const double length = reach * (0.3 + 0.7 * rfx_jitter(j, stream));
        const bool reverse = side < 0 || (side == 0 && rfx_jitter(j, stream + 1) < 0.5);
        const bool bounded = problem->nonnegative && j < problem->n && problem->nonnegative[j];
        double shift = reverse ? length * z : -length * z;
        if (fabs(z) < 0.01 * reach * typical) {
            shift = (reverse && !bounded ? -length : length) * typical;
        }
        base->z[j] = z + shift;
        /* Between two points that f accepts. */
        base->other[j] = z + shift * (0.1 + 0.4 * rfx_jitter(j, stream + 2));
    }
}

/* Comes closer to the given point, and at last to the given time, until f accepts. */
static rfx_status add_base(detector *d, double reach, int side, double t, double t_given)
{
    base_point *base = &d->bases[d->base_count];
    for (int attempt = 0; attempt < ATTEMPTS; attempt++) {
        const int retreats = attempt / 2;
        base->t = attempt < ATTEMPTS - 2 ? t : t_given;
        displace(d, base, reach * pow(0.03, retreats), attempt % 2 ? 1 - 2 * (side > 0) : side,
                 3 * d->base_count);
        const rfx_status status = rfx_sampler_call(d->sampler, base->t, base->z, base->out);
        if (status == RFX_ERR_CALLBACK) {
            return status;
        }
        if (status == RFX_OK && rfx_all_finite(base->out, d->sampler->size)) {
            d->base_count++;
            break;
        }
    }
    return RFX_OK;
}

/* Copies one part of each of the group's spans into `moved`. Returns whether there was any. */
static bool set_parts(detector *d, int group, int part, const double *from)
{
    const rfx_sparsity *groups = &d->colouring.groups;
    bool any = false;
    for (int k = groups->start[group]; k < groups->start[group + 1]; k++) {
        const long long first = ((long long)groups->index[k] * d->parts + part) * d->width;
        for (long long j = first; j < first + d->width && j < d->sampler->size; j++) {
            d->moved[j] = from[j];
            any = true;
        }
    }
    return any;
}

static rfx_status test_part(detector *d, const base_point *base, int group, int part)
{
    if (!set_parts(d, group, part, base->other)) {
        return RFX_OK;
    }
    const rfx_status status = rfx_sampler_call(d->sampler, base->t, d->moved, d->out);
    set_parts(d, group, part, base->z);
    const rfx_sparsity *groups = &d->colouring.groups;
    const rfx_sparsity *by_span = &d->colouring.by_column;
    for (int k = groups->start[group]; k < groups->start[group + 1]; k++) {
        const int span = groups->index[k];
        for (int e = by_span->start[span]; e < by_span->start[span + 1]; e++) {
            /* A refusal rules nothing out. */
            const int i = by_span->index[e];
            if (status != RFX_OK || d->out[i] != base->out[i]) {
                d->found[d->colouring.origin[e]] |= 1U << (unsigned)part;
            }
        }
    }
    return status == RFX_ERR_CALLBACK ? status : RFX_OK;
}

static rfx_status test_parts(detector *d)
{
    for (int b = 0; b < d->base_count; b++) {
        memcpy(d->moved, d->bases[b].z, (size_t)d->sampler->size * sizeof(double));
        for (int group = 0; group < d->colouring.groups.rows; group++) {
            for (int part = 0; part < d->parts; part++) {
                RFX_TRY(test_part(d, &d->bases[b], group, part));
            }
        }
    }
    return RFX_OK;
}

static rfx_status keep_found_parts(const detector *d, const rfx_sparsity *spans, rfx_sparsity *next)
{
    long long total = 0;
    for (int k = 0; k < rfx_sparsity_count(spans); k++) {
        total += __builtin_popcount(d->found[k]);
    }
    if (total > RFX_MAX_DETECTED) {
        return RFX_ERR_LIMIT;
    }
    const int columns = (d->sampler->size - 1) / d->width + 1;
    RFX_TRY(rfx_sparsity_allocate(next, spans->rows, columns, (int)total));
    int count = 0;
    for (int i = 0; i < spans->rows; i++) {
        for (int k = spans->start[i]; k < spans->start[i + 1]; k++) {
            for (uint32_t bits = d->found[k]; bits; bits &= bits - 1) {
                const int column = spans->index[k] * d->parts + __builtin_ctz(bits);
                next->index[count] = column;
                count += column < columns;
            }
        }
        next->start[i + 1] = count;
    }
    return RFX_OK;
}

static rfx_status split_spans(detector *d, rfx_sparsity *spans)
{
    rfx_sparsity next = {0};
    d->found = RFX_ARRAY(uint32_t, rfx_sparsity_count(spans));
    rfx_status status = d->found ? rfx_colouring_create(&d->colouring, spans) : RFX_ERR_MEMORY;
    status = status == RFX_OK ? test_parts(d) : status;
    status = status == RFX_OK ? keep_found_parts(d, spans, &next) : status;
    rfx_colouring_free(&d->colouring);
    rfx_array_free(d->found);
    rfx_sparsity_free(spans);
    *spans = next;
    return status;
}

static rfx_status detect(detector *d, rfx_sparsity *pattern, double t, const double *y,
                         double t_end)
{
    const int size = d->sampler->size;
    const double last = isfinite(t_end - t) ? t_end : t;
    RFX_TRY(rfx_sampler_extend(d->sampler, t, y, d->origin));
    RFX_TRY(add_base(d, 1e-3, 1, t, t));
    RFX_TRY(add_base(d, 0.1, 0, t + 0.382 * (last - t), t));
    RFX_TRY(add_base(d, 0.95, 1, last, t));
    if (d->base_count == 0) {
        return RFX_ERR_CONVERGENCE;
    }
    RFX_TRY(rfx_sparsity_allocate(pattern, size, 1, size));
    for (int i = 0; i <= size; i++) {
        pattern->start[i] = i;
    }
    d->width = 1;
    while (d->width * FIRST_PARTS < size) {
        d->width *= PARTS;
    }
    for (d->parts = FIRST_PARTS; d->width > 0; d->width /= PARTS, d->parts = PARTS) {
        RFX_TRY(split_spans(d, pattern));
    }
    return RFX_OK;
}

rfx_status rfx_detect_pattern(rfx_sparsity *pattern, const rfx_sampler *sampler, double t,
                              const double *y, double t_end)
{
    const size_t size = (size_t)sampler->size;
    double *work = RFX_ARRAY(double, (3 + 3 * BASES) * size);
    *pattern = (rfx_sparsity){0};
    if (!work) {
        return RFX_ERR_MEMORY;
    }
    detector d = {.sampler = sampler, .origin = work, .moved = work + size, .out = work + 2 * size};
    for (size_t b = 0; b < BASES; b++) {
        double *own = work + 3 * (b + 1) * size;
        d.bases[b] = (base_point){.z = own, .out = own + size, .other = own + 2 * size};
    }
    const rfx_status status = detect(&d, pattern, t, y, t_end);
    rfx_array_free(work);
    return status;
}
