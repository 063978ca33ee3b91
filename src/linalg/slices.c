#include "linalg/slices.h"

#include "base/array.h"
#include "base/error.h"

#include <limits.h>
#include <string.h>

enum {
    MOST_PADDING = 2,        /* coefficients for each entry, beyond which single rows are quicker */
    SPARE = RFX_LINE_DOUBLES /* empty slots at each end, since a term may reach past the rows */
};

/* Each row comes after all the earlier rows that it shares an entry with. Returns the count. */
static int find_fronts(const rfx_system *system, int *front)
{
    const rfx_sparsity *pattern = &system->pattern;
    int fronts = 0;
    for (int i = 0; i < pattern->rows; i++) {
        int next = front[i];
        for (int k = pattern->start[i]; k < system->diagonal[i]; k++) {
            const int earlier = front[pattern->index[k]];
            next = earlier < next ? next : earlier + 1;
        }
        front[i] = next++;
        for (int k = system->diagonal[i] + 1; k < pattern->start[i + 1]; k++) {
            int *later = &front[pattern->index[k]];
            *later = *later > next ? *later : next;
        }
        fronts = next > fronts ? next : fronts;
    }
    return fronts;
}

static int round_up(int count, int multiple)
{
    return (count + multiple - 1) / multiple * multiple;
}

static rfx_status assign_slots(rfx_slices *s, const int *front, int fronts, int *cursor)
{
    const int size = s->system->pattern.rows;
    memset(cursor, 0, (size_t)fronts * sizeof *cursor);
    for (int i = 0; i < size; i++) {
        cursor[front[i]]++;
    }
    int used = SPARE;
    for (int f = 0; f < fronts; f++) {
        const int count = cursor[f];
        cursor[f] = used;
        used += round_up(count, s->lanes);
    }
    s->length = round_up(used, RFX_LINE_DOUBLES) + SPARE;
    rfx_array_free(s->unknown);
    s->unknown = RFX_ARRAY(int, s->length);
    if (!s->unknown) {
        return RFX_ERR_MEMORY;
    }
    for (int slot = 0; slot < s->length; slot++) {
        s->unknown[slot] = INT_MAX;
    }
    for (int i = 0; i < size; i++) {
        s->slot[i] = cursor[front[i]]++;
        s->unknown[s->slot[i]] = i;
    }
    return RFX_OK;
}

/* A row's entries below the diagonal if `side` is even, and above it if odd. */
typedef struct entries {
    int first;
    int end;
} entries;

static entries entries_of(const rfx_slices *s, int side, int lane)
{
    const rfx_system *system = s->system;
    const int i = s->unknown[side / 2 * s->lanes + lane];
    if (i == INT_MAX) {
        return (entries){0, 0};
    }
    return side % 2 ? (entries){system->diagonal[i] + 1, system->pattern.start[i + 1]}
                    : (entries){system->pattern.start[i], system->diagonal[i]};
}

/* Lists the terms of one side of a slice, and notes each entry's coefficient. `latest` holds 1 +
 * the last term that began at each slot. Returns false if there are too many. */
static bool add_terms(const rfx_slices *s, int side, int *latest, int *coefficient)
{
    const int *index = s->system->pattern.index;
    const int first = s->start[side];
    int terms = first;
    for (int lane = 0; lane < s->lanes; lane++) {
        const entries row = entries_of(s, side, lane);
        for (int k = row.first; k < row.end; k++) {
            const int column = s->slot[index[k]] - lane;
            coefficient[k] = column;
            if (latest[column] <= first) {
                s->column[terms++] = column;
                latest[column] = terms;
            }
        }
    }
    s->start[side + 1] = terms;
    if (terms / MOST_PADDING * s->lanes > rfx_sparsity_count(&s->system->pattern)) {
        return false;
    }
    rfx_sort_indices(s->column + first, terms - first);
    for (int term = first; term < terms; term++) {
        latest[s->column[term]] = term + 1;
    }
    for (int lane = 0; lane < s->lanes; lane++) {
        const entries row = entries_of(s, side, lane);
        for (int k = row.first; k < row.end; k++) {
            coefficient[k] = (latest[coefficient[k]] - 1) * s->lanes + lane;
        }
    }
    return true;
}

/* RFX_ERR_LIMIT if the slices would be mostly zeros. */
static rfx_status find_terms(rfx_slices *s, int *coefficient)
{
    const int sides = 2 * (s->length / s->lanes);
    int *latest = RFX_ARRAY(int, s->length);
    rfx_array_free(s->start);
    s->start = RFX_ARRAY(int, sides + 1);
    rfx_status status = latest && s->start ? RFX_OK : RFX_ERR_MEMORY;
    for (int side = 0; side < sides && status == RFX_OK; side++) {
        status = add_terms(s, side, latest, coefficient) ? RFX_OK : RFX_ERR_LIMIT;
    }
    rfx_array_free(latest);
    return status;
}

static rfx_status allocate_values(rfx_slices *s, const int *coefficient)
{
    const rfx_sparsity *pattern = &s->system->pattern;
    const size_t count = (size_t)rfx_slices_terms(s) * (size_t)s->lanes;
    const size_t length = (size_t)s->length;
    int longest = 0;
    for (int side = 0; side < 2 * (s->length / s->lanes); side += 2) {
        const int terms = s->start[side + 2] - s->start[side];
        longest = terms > longest ? terms : longest;
    }
    const size_t work = (size_t)(longest + 1) * (size_t)s->lanes;
    s->source = RFX_ARRAY(int, count);
    s->kinds = RFX_ARRAY(unsigned char, length);
    s->inverse = RFX_ARRAY(double, 5 * length + count + work + count / 2 + 1);
    if (!s->source || !s->kinds || !s->inverse) {
        return RFX_ERR_MEMORY;
    }
    s->diagonal = s->inverse + length;
    s->scale = s->diagonal + length;
    s->centre = s->scale + length;
    s->diffusion = s->centre + length;
    s->matrix = s->diffusion + length;
    s->work = s->matrix + count;
    s->factors = (void *)(s->work + work);
    memset(s->kinds, RFX_ROW_KINDS, length);
    for (size_t k = 0; k < count; k++) {
        s->source[k] = rfx_sparsity_count(pattern);
    }
    for (int i = 0; i < pattern->rows; i++) {
        s->kinds[s->slot[i]] = s->system->kinds[i];
        for (int k = pattern->start[i]; k < pattern->start[i + 1]; k++) {
            if (k != s->system->diagonal[i]) {
                s->source[coefficient[k]] = k;
            }
        }
    }
    return RFX_OK;
}

static rfx_status lay_out(rfx_slices *s, int *front, int *coefficient)
{
    const int size = s->system->pattern.rows;
    const int fronts = find_fronts(s->system, front);
    rfx_status status = RFX_ERR_LIMIT;
    for (s->lanes = fronts <= size / RFX_LANES ? RFX_LANES : 1;; s->lanes = 1) {
        RFX_TRY(assign_slots(s, front, fronts, front + size));
        status = find_terms(s, coefficient);
        if (status != RFX_ERR_LIMIT) {
            break;
        }
    }
    RFX_TRY(status);
    s->kernels = s->lanes == 1 ? rfx_single_row_kernels() : rfx_wide_slice_kernels();
    RFX_TRY(allocate_values(s, coefficient));
    return rfx_slices_plan_updates(s, coefficient);
}

rfx_status rfx_slices_create(rfx_slices *slices, const rfx_system *system)
{
    const int size = system->pattern.rows;
    const int count = rfx_sparsity_count(&system->pattern);
    *slices = (rfx_slices){
        .system = system, .slot = RFX_ARRAY(int, size), .column = RFX_ARRAY(int, count)};
    int *front = RFX_ARRAY(int, 2 * size);
    int *coefficient = RFX_ARRAY(int, count);
    const rfx_status status = front && coefficient && slices->slot && slices->column
                                  ? lay_out(slices, front, coefficient)
                                  : RFX_ERR_MEMORY;
    rfx_array_free(front);
    rfx_array_free(coefficient);
    return status;
}

void rfx_slices_free(rfx_slices *slices)
{
    rfx_array_free(slices->slot);
    rfx_array_free(slices->unknown);
    rfx_array_free(slices->start);
    rfx_array_free(slices->column);
    rfx_array_free(slices->source);
    rfx_array_free(slices->kinds);
    rfx_array_free(slices->update_count);
    rfx_array_free(slices->updates);
    rfx_array_free(slices->inverse);
}

void rfx_slices_load(rfx_slices *slices)
{
    const rfx_system *system = slices->system;
    if (slices->version == system->version) {
        return;
    }
    slices->version = system->version;
    for (int i = 0; i < system->pattern.rows; i++) {
        slices->centre[slices->slot[i]] = system->values[system->diagonal[i]];
    }
    for (int k = 0, end = rfx_slices_terms(slices) * slices->lanes; k < end; k++) {
        slices->matrix[k] = system->values[slices->source[k]];
    }
}
