/* Numbers in text, whatever the host program's locale. */
#ifndef RFX_BASE_NUMBER_H
#define RFX_BASE_NUMBER_H

#include "reflux/status.h"

#include <stddef.h>

/* Reads a decimal number such as -1.5, .5, 2e3 or 1.5D-3 at the start of `text`. Returns the bytes
 * it took, or 0 if there is none. One too large for a double gives infinity. The 1 of "1..N" is
 * a whole number. */
size_t rfx_number_scan(const char *text, double *value);

/* The whole of `text`, spaces aside, as a finite number. A message names the cause, as for 1,5. */
rfx_status rfx_number_parse(const char *text, double *value, rfx_error *error);

/* Fails if the number that took `length` bytes of `text` overflowed, or goes on in a form that
 * reads two ways, as 1,5 and 1 000 do. For callers that allow something after the number. */
rfx_status rfx_number_check(const char *text, size_t length, double value, rfx_error *error);

#endif
