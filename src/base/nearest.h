/* "Did you mean": the known name nearest to a misspelt one. */
#ifndef RFX_BASE_NEAREST_H
#define RFX_BASE_NEAREST_H

/* Start from {.wanted = name} and offer every known name; `best` stays NULL if none is close. */
typedef struct rfx_nearest {
    const char *wanted;
    const char *best;
    int distance;
} rfx_nearest;

void rfx_nearest_offer(rfx_nearest *nearest, const char *known);

#endif
