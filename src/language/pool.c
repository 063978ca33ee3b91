/* Memory that is freed all at once. */
#include "base/array.h"
#include "language/context.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>

enum { ALIGNMENT = 16, SMALL = 1024, CHUNK = 32768, LARGE = 1 << 20 };

typedef struct ode_allocation {
    _Alignas(ALIGNMENT) struct ode_allocation *earlier;
    struct ode_allocation *later;
    size_t size;
} allocation;

/* Huge pages are quicker to touch, but a model may have many tables too small to fill one. */
static allocation *create(size_t bytes)
{
    const size_t total = sizeof(allocation) + bytes;
    return bytes >= LARGE ? rfx_array_create(1, total) : calloc(1, total);
}

static void destroy(allocation *old)
{
    if (old->size >= LARGE) {
        rfx_array_free(old);
    } else {
        free(old);
    }
}

/* Counts `count` more items against the limit, and returns their size. */
static size_t account(ode_context *context, size_t count, size_t size)
{
    if ((double)count * (double)size + (double)context->bytes > ODE_MAX_MEBIBYTES * 1048576.0) {
        rfx_ode_refuse(context, ODE_NOWHERE, "MiB of compiled equations", ODE_MAX_MEBIBYTES);
    }
    context->bytes += count * size;
    return count * size;
}

static void *allocate_alone(ode_pool *pool, size_t count, size_t size)
{
    const size_t bytes = account(pool->context, count, size);
    allocation *fresh = create(bytes);
    if (!fresh) {
        rfx_ode_out_of_memory(pool->context);
    }
    *fresh = (allocation){.earlier = pool->latest, .size = bytes};
    if (pool->latest) {
        pool->latest->later = fresh;
    }
    pool->latest = fresh;
    return fresh + 1;
}

void *rfx_ode_allocate(ode_pool *pool, size_t count, size_t size)
{
    if (count > SMALL / size) {
        return allocate_alone(pool, count, size);
    }
    const size_t bytes = (count * size + ALIGNMENT - 1) / ALIGNMENT * ALIGNMENT;
    if (!pool->spare || bytes > pool->spare_size) {
        pool->spare = allocate_alone(pool, CHUNK, 1);
        pool->spare_size = CHUNK;
    }
    void *items = pool->spare;
    pool->spare += bytes;
    pool->spare_size -= bytes;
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
    if (!items) {
        items = allocate_alone(pool, count, size);
        *capacity = (int)count;
        return items;
    }
    allocation *old = (allocation *)items - 1;
    const size_t bytes = old->size + account(pool->context, count - (size_t)*capacity, size);
    allocation *moved = create(bytes);
    if (!moved) {
        rfx_ode_out_of_memory(pool->context);
    }
    memcpy(moved, old, sizeof *old + old->size);
    destroy(old);
    moved->size = bytes;
    if (moved->earlier) {
        moved->earlier->later = moved;
    }
    *(moved->later ? &moved->later->earlier : &pool->latest) = moved;
    *capacity = (int)count;
    return moved + 1;
}

void rfx_ode_release(ode_pool *pool)
{
    while (pool->latest) {
        allocation *earlier = pool->latest->earlier;
        pool->context->bytes -= pool->latest->size;
        destroy(pool->latest);
        pool->latest = earlier;
    }
    pool->spare = NULL;
}
