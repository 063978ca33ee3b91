/* Doubles as decimal text, many times faster than printf. */
#ifndef RFX_CLI_DECIMAL_H
#define RFX_CLI_DECIMAL_H

#include <stddef.h>

enum { DECIMAL_EXACT = 17, DECIMAL_SIZE = 32 };

/* Writes the shortest text that reads back as `value`, rounded to at most `digits` significant
 * digits, and a terminator, to text[DECIMAL_SIZE]. Returns its length. */
size_t decimal_write(char *text, double value, int digits);

/* Point `index` of the grid origin + k * spacing, free of the round-off that makes 3 * 0.1 differ
 * from 0.3. */
double decimal_grid_point(double origin, double spacing, long long index);

#endif
