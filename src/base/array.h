/* Zeroed arrays that begin on a cache line. Large ones lie in huge pages, since page faults would
 * otherwise be much of a short run. */
#ifndef RFX_BASE_ARRAY_H
#define RFX_BASE_ARRAY_H

#include <stddef.h>

/* GCC and Clang announce AddressSanitizer differently. */
#if defined(__SANITIZE_ADDRESS__)
#define RFX_ADDRESS_SANITIZER
#elif defined(__has_feature)
#if __has_feature(address_sanitizer)
#define RFX_ADDRESS_SANITIZER
#endif
#endif

enum { RFX_LINE_DOUBLES = 8 }; /* in a cache line */

/* NULL only if memory ran out, even for a count of 0. */
void *rfx_array_create(size_t count, size_t element_size);
/* NULL is allowed. */
void rfx_array_free(void *array);

#define RFX_ARRAY(type, count) ((type *)rfx_array_create((size_t)(count), sizeof(type)))

#endif
