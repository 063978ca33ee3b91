#include "base/arena.h"

#include "base/array.h"

#include <stdalign.h>
#include <stdbool.h>
#include <stdint.h>

enum {
    SMALL_CHUNK = 16 * 1024,
    LARGE_ARENA = 256 * 1024,
    LARGE_CHUNK = 2 * 1024 * 1024 - 8 * 1024 /* a huge page, less an array's own needs */
};

typedef struct rfx_arena_chunk {
    struct rfx_arena_chunk *earlier;
    alignas(max_align_t) char bytes[];
} chunk;

static char *add_chunk(rfx_arena *arena, size_t bytes)
{
    chunk *added = rfx_array_create(1, sizeof *added + bytes);
    if (!added) {
        return NULL;
    }
    added->earlier = arena->latest;
    arena->latest = added;
    return added->bytes;
}

/* AddressSanitizer can guard only the ends of a chunk. */
static bool stands_alone(size_t bytes)
{
#ifdef RFX_ADDRESS_SANITIZER
    (void)bytes;
    return true;
#else
    return bytes > LARGE_CHUNK / 2;
#endif
}

static char *share(rfx_arena *arena, size_t bytes)
{
    bytes += (0 - bytes) % alignof(max_align_t);
    if (!arena->spare || bytes > arena->spare_size) {
        const size_t usual = arena->size + bytes < LARGE_ARENA ? SMALL_CHUNK : LARGE_CHUNK;
        const size_t size = bytes > usual ? bytes : usual;
        char *fresh = add_chunk(arena, size);
        if (!fresh || size - bytes < arena->spare_size) {
            return fresh;
        }
        arena->spare = fresh;
        arena->spare_size = size;
    }
    arena->spare += bytes;
    arena->spare_size -= bytes;
    return arena->spare - bytes;
}

void *rfx_arena_take(rfx_arena *arena, size_t count, size_t element_size)
{
    size_t bytes = 0;
    if (__builtin_mul_overflow(count, element_size, &bytes) || bytes > SIZE_MAX / 2) {
        return NULL;
    }
    char *piece = stands_alone(bytes) ? add_chunk(arena, bytes) : share(arena, bytes);
    arena->size += piece ? bytes : 0;
    return piece;
}

void rfx_arena_give_back(rfx_arena *arena, void *piece, size_t bytes)
{
    for (chunk **link = &arena->latest; stands_alone(bytes) && *link; link = &(*link)->earlier) {
        chunk *found = *link;
        if (found->bytes == piece) {
            *link = found->earlier;
            arena->size -= bytes;
            rfx_array_free(found);
            return;
        }
    }
}

void rfx_arena_release(rfx_arena *arena)
{
    while (arena->latest) {
        chunk *earlier = arena->latest->earlier;
        rfx_array_free(arena->latest);
        arena->latest = earlier;
    }
    *arena = (rfx_arena){0};
}
