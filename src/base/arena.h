/* Zeroed memory that is freed all at once. Once an arena is large it grows by huge pages, which
 * spares a model of many small arrays most of its page faults. */
#ifndef RFX_BASE_ARENA_H
#define RFX_BASE_ARENA_H

#include <stddef.h>

/* It starts zeroed. */
typedef struct rfx_arena {
    struct rfx_arena_chunk *latest;
    char *spare; /* the unused end of the chunk that small requests share */
    size_t spare_size;
    size_t size; /* of all that is taken */
} rfx_arena;

/* Aligned for any scalar. NULL only if memory ran out, even for a count of 0. */
void *rfx_arena_take(rfx_arena *arena, size_t count, size_t element_size);

/* Frees a piece of so many bytes early, if it is large enough to have a chunk to itself. */
void rfx_arena_give_back(rfx_arena *arena, void *piece, size_t bytes);

void rfx_arena_release(rfx_arena *arena);

#endif
