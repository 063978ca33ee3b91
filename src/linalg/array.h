/* Zeroed arrays, to be released with free. */
#ifndef RFX_LINALG_ARRAY_H
#define RFX_LINALG_ARRAY_H

#include <stdlib.h>

/* With one element to spare, so that NULL always means that memory ran out. */
void *rfx_array_create(size_t count, size_t element_size);

#define RFX_ARRAY(type, count) ((type *)rfx_array_create((size_t)(count), sizeof(type)))

enum { RFX_LINE_DOUBLES = 8 }; /* in a cache line */

/* Doubles that begin on a cache line, or NULL. *storage is what must be freed. */
double *rfx_aligned_doubles(void **storage, size_t count);

#endif
