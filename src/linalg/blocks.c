/* Lays a system out in blocks; block_kernels.c does the arithmetic. */
#include "linalg/blocks.h"

#include "base/array.h"

#include <limits.h>
#include <string.h>

/* `seat` holds each unknown's block and position, or -1 for the border. */
static void place_row(const rfx_blocks *blocks, const int *seat, int i, int step, int lane)
{
    const rfx_sparsity *pattern = &blocks->system->pattern;
    const size_t width = (size_t)blocks->width;
    const size_t row = (size_t)seat[2 * i + 1];
    const size_t slot = 2 * ((size_t)step * width + row) + (size_t)lane;
    int *source = blocks->source + 2 * (3 * (size_t)step * width + row) * width + lane;
    const size_t parts = step < blocks->steps - 1 ? 3 : 2;
    blocks->unknown[slot] = i;
    blocks->kinds[slot] = blocks->system->kinds[i];
    for (int k = pattern->start[i], end = pattern->start[i + 1]; k < end; k++) {
        const int *other = seat + 2 * pattern->index[k];
        const int ahead = other[0] - seat[2 * i];
        const int part = 1 + (lane ? -ahead : ahead);
        if (other[0] >= 0 && (size_t)part < parts) {
            source[2 * ((size_t)part * width * width + (size_t)other[1])] = k;
        }
    }
}

static void place_rows(const rfx_blocks *blocks, const rfx_band_layout *band, int *seat)
{
    const rfx_sparsity *pattern = &blocks->system->pattern;
    const size_t slots = 2 * (size_t)blocks->steps * (size_t)blocks->width;
    const int zero = rfx_sparsity_count(pattern);
    memset(blocks->kinds, RFX_ROW_KINDS, slots);
    for (size_t k = 0; k < slots; k++) {
        blocks->unknown[k] = INT_MAX;
    }
    for (size_t k = 0, end = 3 * slots * (size_t)blocks->width; k < end; k++) {
        blocks->source[k] = zero;
    }
    for (int i = 0; i < pattern->rows; i++) {
        seat[2 * i] = band->place[i] < 0 ? -1 : band->place[i] / band->width;
        seat[2 * i + 1] = band->place[i] % band->width;
    }
    for (int i = 0; i < pattern->rows; i++) {
        const int block = seat[2 * i];
        if (block >= 0 && block < blocks->steps) {
            place_row(blocks, seat, i, block, 0);
        }
        if (block >= blocks->steps - 1) {
            place_row(blocks, seat, i, band->blocks - 1 - block, 1);
        }
    }
}

rfx_status rfx_blocks_create(rfx_blocks *blocks, const rfx_system *system,
                             const rfx_band_layout *band)
{
    const size_t width = (size_t)band->width;
    const size_t steps = (size_t)band->blocks / 2 + 1;
    const size_t area = width * width;
    *blocks = (rfx_blocks){
        .system = system,
        .width = band->width,
        .steps = (int)steps,
        .unknown = RFX_ARRAY(int, 2 * steps * width),
        .kinds = RFX_ARRAY(unsigned char, 2 * steps * width),
        .source = RFX_ARRAY(int, 6 * steps * area),
        .scratch = RFX_ARRAY(rfx_pair, (6 + 3 * steps) * area + steps * width),
    };
    int *seat = RFX_ARRAY(int, 2 * system->pattern.rows);
    const bool made = blocks->unknown && blocks->kinds && blocks->source && blocks->scratch &&
                      seat && rfx_lu_create(&blocks->pivoted, band->width, false) == RFX_OK;
    if (made) {
        blocks->inward = blocks->scratch + 5 * area;
        blocks->outward = blocks->inward + (2 * steps + 1) * area;
        blocks->y = blocks->outward + steps * area;
        place_rows(blocks, band, seat);
    }
    rfx_array_free(seat);
    return made ? RFX_OK : RFX_ERR_MEMORY;
}

void rfx_blocks_free(rfx_blocks *blocks)
{
    rfx_array_free(blocks->unknown);
    rfx_array_free(blocks->kinds);
    rfx_array_free(blocks->source);
    rfx_array_free(blocks->scratch);
    rfx_lu_free(&blocks->pivoted);
}
