/* Memory that lives as long as the column. */
#include "column/column_model.h"

#include <stdalign.h>
#include <stdlib.h>
#include <string.h>

struct rfx_column_memory {
    struct rfx_column_memory *next;
    alignas(max_align_t) unsigned char bytes[];
};

void *rfx_column_take(rfx_column_model *column, size_t count, size_t size)
{
    struct rfx_column_memory *piece = NULL;
    if (!column->out_of_memory && count <= (SIZE_MAX - sizeof *piece) / size) {
        piece = calloc(1, sizeof *piece + count * size);
    }
    if (!piece) {
        column->out_of_memory = true;
        return NULL;
    }
    piece->next = column->memory;
    column->memory = piece;
    return piece->bytes;
}

void *rfx_column_copy(rfx_column_model *column, const void *items, size_t count, size_t size)
{
    void *copy = rfx_column_take(column, count, size);
    return copy && count > 0 ? memcpy(copy, items, count * size) : copy;
}

void rfx_column_free_memory(rfx_column_model *column)
{
    while (column->memory) {
        struct rfx_column_memory *piece = column->memory;
        column->memory = piece->next;
        free(piece);
    }
}
