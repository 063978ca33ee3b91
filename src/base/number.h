/* Numbers in text, whatever the host program's locale. */
#ifndef RFX_BASE_NUMBER_H
#define RFX_BASE_NUMBER_H

#include "reflux/status.h"

#include <stddef.h>

/* Reads a decimal number such as -1.5, .5, 2e3 or 1.5D-3 at the start of `text`. Returns the bytes
 * it took, or 0 if there is none. One too large for a double gives infinity. */
size_t rfx_number_scan(const char *text, double *value);

/* The whole of `text`, spaces aside, as a finite number. The message names the cause, as for 1,5.
 */
rfx_status rfx_number_parse(const char *text, double *value, rfx_error *error);

#endif
