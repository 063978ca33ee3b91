/* The decimal marks and thousands separators of a table's numbers. */
#ifndef RFX_BASE_TABLE_NUMBERS_H
#define RFX_BASE_TABLE_NUMBERS_H

#include "base/table.h"

#include <stdbool.h>

/* True for a number in any style, alone or with a unit. */
bool rfx_table_is_number(const char *cell);

/* Rewrites each cell's number with a decimal point and no separators. */
rfx_status rfx_table_plain_numbers(rfx_table *table, const char *name, char delimiter,
                                   rfx_error *error);

#endif
