/* A model's memory, held to its limit. */
#include "language/context.h"

#include <limits.h>
#include <string.h>

void *rfx_ode_allocate(ode_pool *pool, size_t count, size_t size)
{
    ode_context *context = pool->context;
    const size_t taken = context->kept.arena.size + context->scratch.arena.size;
    if ((double)count * (double)size + (double)taken > ODE_MAX_MEBIBYTES * 1048576.0) {
        rfx_ode_refuse(context, ODE_NOWHERE, "MiB of compiled equations", ODE_MAX_MEBIBYTES);
    }
    void *items = rfx_arena_take(&pool->arena, count, size);
    if (!items) {
        rfx_ode_out_of_memory(context);
    }
    return items;
}

void *rfx_ode_copy(ode_pool *pool, const void *items, size_t count, size_t size)
{
    void *copy = rfx_ode_allocate(pool, count, size);
    return count > 0 ? memcpy(copy, items, count * size) : copy;
}

void *rfx_ode_grow(ode_pool *pool, void *items, int *capacity, size_t needed, size_t size)
{
    const size_t count = needed + needed / 2;
    if (count > INT_MAX) {
        rfx_ode_refuse(pool->context, ODE_NOWHERE, "items in one table", INT_MAX / 3 * 2);
    }
    void *moved = rfx_ode_allocate(pool, count, size);
    if (items) {
        memcpy(moved, items, (size_t)*capacity * size);
        rfx_arena_give_back(&pool->arena, items, (size_t)*capacity * size);
    }
    *capacity = (int)count;
    return moved;
}
