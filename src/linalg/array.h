/* Zeroed arrays. */
#ifndef RFX_LINALG_ARRAY_H
#define RFX_LINALG_ARRAY_H

#include <stdlib.h>

/* With one element to spare, so that NULL always means that memory ran out. */
#define RFX_ARRAY(type, count) ((type *)calloc((size_t)(count) + 1, sizeof(type)))

#endif
