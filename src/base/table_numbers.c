#include "base/table_numbers.h"

#include "base/error.h"
#include "base/units.h"

#include <string.h>

static const char digits[] = "0123456789";

/* The digits and marks that a cell begins with. */
typedef struct numeral {
    size_t length; /* 0 where they make no number */
    char decimal;  /* the decimal mark, or 0 */
    char grouping; /* the thousands separator, or 0 */
    bool doubtful; /* as 1,234 is: `decimal` may be a separator */
} numeral;

static numeral read_numeral(const char *cell)
{
    const char *start = cell + (*cell == '+' || *cell == '-');
    const size_t leading = strspn(start, digits);
    const char *at = start + leading;
    numeral found = {0};
    int groups = 0;
    if (leading >= 1 && leading <= 3 && *start != '0' && *at && strchr(",.' ", *at)) {
        for (const char mark = *at; *at == mark && strspn(at + 1, digits) == 3; at += 4) {
            found.grouping = mark;
            groups++;
        }
    }
    const size_t decimals = *at == ',' || *at == '.' ? strspn(at + 1, digits) : 0;
    if (decimals > 0 && *at != found.grouping) {
        found.decimal = *at;
        at += 1 + decimals;
    } else if (groups == 1 && strchr(",.", found.grouping)) {
        found = (numeral){.decimal = found.grouping, .doubtful = true};
    }
    const bool goes_on = (*at == ',' || *at == '.') && strspn(at + 1, digits) > 0;
    found.length = at > start && !goes_on ? (size_t)(at - cell) : 0;
    return found;
}

bool rfx_table_is_number(const char *cell)
{
    const size_t length = read_numeral(cell).length;
    char plain[100];
    rfx_quantity quantity;
    return length > 0 && rfx_quantity_read(rfx_format(plain, sizeof plain, "1%s", cell + length),
                                           &quantity, NULL) == RFX_OK;
}

static void make_plain(char *cell, numeral found)
{
    char *out = cell;
    for (size_t i = 0; i < found.length; i++) {
        if (cell[i] != found.grouping) {
            *out++ = (char)(cell[i] == found.decimal ? '.' : cell[i]);
        }
    }
    memmove(out, cell + found.length, strlen(cell + found.length) + 1);
}

/* The decimal mark that the other numbers show or, failing that, the delimiter suggests. Where both
 * marks occur there is none. */
static char usual_mark(const rfx_table *table, char delimiter)
{
    bool point = false;
    bool comma = false;
    for (int i = 0; i < table->rows * table->columns; i++) {
        const numeral found = read_numeral(table->cells[i]);
        if (found.length > 0 && !found.doubtful) {
            point |= found.decimal == '.' || found.grouping == ',';
            comma |= found.decimal == ',' || found.grouping == '.';
        }
    }
    if (!point && !comma) {
        return delimiter == ';' ? ',' : '.';
    }
    return (char)(point && comma ? 0 : point ? '.' : ',');
}

rfx_status rfx_table_plain_numbers(rfx_table *table, const char *name, char delimiter,
                                   rfx_error *error)
{
    const char usual = usual_mark(table, delimiter);
    for (int i = 0; i < table->rows * table->columns; i++) {
        char *cell = table->cells[i];
        const numeral found = read_numeral(cell);
        if (found.length == 0 || (!found.grouping && found.decimal == usual && usual == '.') ||
            !rfx_table_is_number(cell)) {
            continue;
        }
        if (found.doubtful && found.decimal != usual) {
            return RFX_FAILURE(error, RFX_ERR_INPUT,
                               "%s:%d: '%.60s' is ambiguous: its '%c' may be a decimal mark or "
                               "separate thousands; leave the separator out, or add a fourth "
                               "decimal",
                               name, table->lines[i / table->columns], cell, found.decimal);
        }
        make_plain(cell, found);
    }
    return RFX_OK;
}
