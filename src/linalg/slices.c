#include "linalg/slices.h"

#include "base/error.h"
#include "linalg/array.h"

#include <limits.h>
#include <string.h>

/* Slices are worth it while they hold at most this many coefficients for each entry. */
enum { MOST_PADDING = 4 };

double *rfx_align_lanes(void *storage)
{
    return (double *)storage + (0 - (uintptr_t)storage / sizeof(double)) % RFX_LANES;
}

/* Each row comes after all the earlier rows that it shares an entry with. Returns the count. */
static int find_fronts(const rfx_system *system, int *front)
{
    const rfx_sparsity *pattern = &system->pattern;
    int fronts = 0;
    for (int i = 0; i < pattern->rows; i++) {
        int next = front[i];
        for (int k = pattern->start[i]; k < system->diagonal[i]; k++) {
            next = front[pattern->index[k]] < next ? next : front[pattern->index[k]] + 1;
        }
        front[i] = next++;
        for (int k = system->diagonal[i] + 1; k < pattern->start[i + 1]; k++) {
            front[pattern->index[k]] =
                front[pattern->index[k]] > next ? front[pattern->index[k]] : next;
        }
        fronts = next > fronts ? next : fronts;
    }
    return fronts;
}

static int whole_slices(int count, int lanes)
{
    return (count + lanes - 1) / lanes * lanes;
}

/* A term may reach past either end of the used slots, so there are spare ones. */
static void assign_slots(rfx_slices *s, int size, const int *front, int fronts, int *cursor)
{
    memset(cursor, 0, (size_t)fronts * sizeof *cursor);
    for (int i = 0; i < size; i++) {
        cursor[front[i]]++;
    }
    int used = RFX_LANES;
    for (int f = 0; f < fronts; f++) {
        const int count = cursor[f];
        cursor[f] = used;
        used += whole_slices(count, s->lanes);
    }
    s->length = whole_slices(used, RFX_LANES) + RFX_LANES;
    for (int i = 0; i < size; i++) {
        s->slot[i] = cursor[front[i]]++;
    }
}

/* Adds the terms of one side of a slice. `rows` holds 1 + the unknown in each lane, and `latest` 1
 * + the last term that began at each slot. */
static int add_terms(const rfx_slices *s, const rfx_system *system, const int *rows, bool above,
                     int terms, int *latest)
{
    const int first = terms;
    for (int lane = 0; lane < s->lanes && rows[lane]; lane++) {
        const int i = rows[lane] - 1;
        const int end = above ? system->pattern.start[i + 1] : system->diagonal[i];
        for (int k = above ? system->diagonal[i] + 1 : system->pattern.start[i]; k < end; k++) {
            const int column = s->slot[system->pattern.index[k]] - lane;
            if (latest[column] <= first) {
                s->column[terms++] = column;
                latest[column] = terms;
            }
            /* Wraps only in a layout that is then refused. */
            s->target[k] =
                (int)((unsigned)(latest[column] - 1) * (unsigned)s->lanes + (unsigned)lane);
        }
    }
    return terms;
}

static rfx_status find_terms(rfx_slices *s, const rfx_system *system)
{
    const int count = s->length / s->lanes;
    int *rows = RFX_ARRAY(int, 2 * s->length);
    free(s->start);
    s->start = RFX_ARRAY(int, 2 * count + 1);
    if (rows && s->start) {
        for (int i = 0; i < system->pattern.rows; i++) {
            rows[s->slot[i]] = i + 1;
        }
        for (int side = 0; side < 2 * count; side++) {
            s->start[side + 1] = add_terms(s, system, rows + side / 2 * s->lanes, side % 2,
                                           s->start[side], rows + s->length);
        }
    }
    const rfx_status status = rows && s->start ? RFX_OK : RFX_ERR_MEMORY;
    free(rows);
    return status;
}

static long long coefficient_count(const rfx_slices *s)
{
    return (long long)s->start[2 * (s->length / s->lanes)] * s->lanes;
}

static rfx_status lay_out(rfx_slices *s, const rfx_system *system, int *front)
{
    const int size = system->pattern.rows;
    const int fronts = find_fronts(system, front);
    if (fronts <= size / MOST_PADDING) {
        s->lanes = RFX_LANES;
        assign_slots(s, size, front, fronts, front + size);
        RFX_TRY(find_terms(s, system));
        if (coefficient_count(s) / MOST_PADDING <= rfx_sparsity_count(&system->pattern) &&
            coefficient_count(s) < INT_MAX) {
            return RFX_OK;
        }
    }
    s->lanes = 1;
    assign_slots(s, size, front, fronts, front + size);
    return find_terms(s, system);
}

rfx_status rfx_slices_create(rfx_slices *slices, const rfx_system *system)
{
    const int size = system->pattern.rows;
    const int entries = rfx_sparsity_count(&system->pattern);
    *slices = (rfx_slices){.slot = RFX_ARRAY(int, size),
                           .column = RFX_ARRAY(int, entries),
                           .target = RFX_ARRAY(int, entries)};
    int *front = RFX_ARRAY(int, 2 * size);
    const rfx_status status = front && slices->slot && slices->column && slices->target
                                  ? lay_out(slices, system, front)
                                  : RFX_ERR_MEMORY;
    free(front);
    RFX_TRY(status);
    const long long count = coefficient_count(slices);
    slices->storage = RFX_ARRAY(double, RFX_LANES + slices->length + count + count / 2);
    if (!slices->storage) {
        return RFX_ERR_MEMORY;
    }
    slices->diagonal = rfx_align_lanes(slices->storage);
    slices->matrix = slices->diagonal + slices->length;
    slices->factors = (void *)(slices->matrix + count);
    return RFX_OK;
}

void rfx_slices_free(rfx_slices *slices)
{
    free(slices->slot);
    free(slices->start);
    free(slices->column);
    free(slices->target);
    free(slices->storage);
}

void rfx_slices_store(const rfx_slices *slices, const rfx_system *system, const rfx_shift *shift,
                      const double *factors)
{
    for (int i = 0; i < system->pattern.rows; i++) {
        const int diagonal = system->diagonal[i];
        const double scale = -shift->scale[system->kinds[i]] * factors[diagonal];
        slices->diagonal[slices->slot[i]] = shift->identity[system->kinds[i]] * factors[diagonal] +
                                            scale * system->values[diagonal];
        for (int k = system->pattern.start[i]; k < system->pattern.start[i + 1]; k++) {
            if (k != diagonal) {
                slices->matrix[slices->target[k]] = scale * system->values[k];
                slices->factors[slices->target[k]] = (float)factors[k];
            }
        }
    }
}
