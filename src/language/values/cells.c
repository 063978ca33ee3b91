/* Handing out cells, and naming them. */
#include "language/values/system.h"

#include <string.h>

int rfx_ode_add_cells(ode_system *system, int at, double count)
{
    const int first = system->cells.count;
    if (first + count > ODE_MAX_CELLS) {
        rfx_ode_refuse(system->context, at, "stored values", ODE_MAX_CELLS);
    }
    const size_t added = (size_t)count;
    ODE_RESERVE(&system->context->kept, system->cells, added);
    ODE_RESERVE(&system->context->kept, system->flags, added);
    memset(system->cells.at + first, 0, added * sizeof(double));
    memset(system->flags.at + first, 0, added);
    system->cells.count = system->flags.count = first + (int)added;
    return first;
}

int rfx_ode_number_cell(ode_system *system, double number)
{
    if (number == 1) {
        return CELL_ONE;
    }
    if (number == 0 && !signbit(number)) {
        return CELL_ZERO;
    }
    int *cell = &system->numbers[rfx_fingerprint_number(0, number) % REMEMBERED_NUMBERS];
    if (*cell == 0 || system->cells.at[*cell] != number) {
        *cell = rfx_ode_add_cells(system, ODE_NOWHERE, 1);
        system->cells.at[*cell] = number;
    }
    return *cell;
}

/* Where the bounds depend on other indices, some values of those may lie in a dead branch. */
static int extent_of(ode_system *system, ode_index *index)
{
    if (index->extent >= 0) {
        return index->extent;
    }
    const double cases = rfx_ode_combinations(system, index->outer, index->free);
    rfx_ode_charge(system->context, index->at, cases * (index->low->size + index->high->size));
    const bool was_lenient = system->lenient;
    system->lenient = true;
    int extent = 0;
    for (ode_loop loop = rfx_ode_loop(system, index->outer, index->free); rfx_ode_advance(&loop);) {
        const int count = rfx_ode_open_range(system, index);
        extent = count > extent ? count : extent;
    }
    system->lenient = was_lenient;
    return index->extent = extent;
}

double rfx_ode_combinations(ode_system *system, ode_index *scope, unsigned which)
{
    double count = 1;
    for (ode_index *index = scope; index; index = index->outer) {
        count *= index->bit & which ? extent_of(system, index) : 1;
    }
    return count;
}

int rfx_ode_table_cell(ode_system *system, ode_node *node)
{
    if (!node->table) {
        const double count = rfx_ode_combinations(system, node->scope, node->free);
        node->table = rfx_ode_add_cells(system, node->at, count);
    }
    int cell = node->table;
    int stride = 1;
    for (const ode_index *index = node->scope; index && node->free; index = index->outer) {
        if (index->bit & node->free) {
            cell += stride * (index->value - index->first);
            stride *= index->extent;
        }
    }
    return cell;
}

const char *rfx_ode_subscripted(const ode_symbol *symbol, const int *subscripts, char *name)
{
    rfx_format(name, RFX_NAME_SIZE, "%s", symbol->name);
    for (int k = 0; k < symbol->rank && k < RFX_MAX_RANK; k++) {
        const size_t length = strlen(name);
        rfx_format(name + length, RFX_NAME_SIZE - length, "%c%d%s", k == 0 ? '[' : ',',
                   subscripts[k], k == symbol->rank - 1 ? "]" : "");
    }
    return name;
}

const char *rfx_ode_element_name(const ode_symbol *symbol, int cell, char *name)
{
    int subscripts[RFX_MAX_RANK] = {0};
    int offset = cell - symbol->first;
    for (int k = symbol->rank - 1; k >= 0; k--) {
        subscripts[k] = symbol->lower[k] + offset % symbol->extent[k];
        offset /= symbol->extent[k];
    }
    return rfx_ode_subscripted(symbol, subscripts, name);
}

const ode_symbol *rfx_ode_symbol_at(const ode_system *system, int cell)
{
    const ode_symbol *symbol = system->syntax.symbols;
    while (symbol &&
           (symbol->inlined || cell < symbol->first || cell >= symbol->first + symbol->count)) {
        symbol = symbol->next;
    }
    return symbol;
}
