/* The exact pattern and Jacobian.
 *
 * Each kernel gives its derivatives by its own slots. Those of the equations by states are entries
 * as they stand. Those by lets are multiplied out with the lets' own gradients, unless that would
 * fill the matrix: such a let becomes a procedure variable, with a row and column of its own. */
#include "language/compile/program.h"

#include <stdlib.h>

enum {
    FREE_FILL = 64,     /* entries that a let may add before it is worth an unknown */
    LONG_GRADIENT = 32, /* one this long is handed on only so many times: */
    MOST_HANDOVERS = 6,
    SHORT_RECURRENCE = 8,  /* levels */
    RECURRING_GRADIENT = 2 /* the longest that a longer recurrence hands on */
};

/* One term of a gradient: outer * inner, both cells. In a let's finished gradient, inner is 1. */
typedef struct term {
    int column;
    ode_product factors;
} term;

typedef struct gradient {
    int first;
    int count;
    int handovers;
} gradient;

typedef struct kernel_outlets {
    ode_outlet *by_result;
} kernel_outlets;

typedef struct assembler {
    ode_builder *builder;
    ode_kernels *kernels;
    ode_system *system;
    ode_jacobian *jacobian;
    const int *uses;
    kernel_outlets *outlets;
    gradient *gradients; /* by cell */
    ODE_LIST(term) finished;
    ODE_LIST(term) terms; /* of the element in hand */
    int handovers;
    ode_ints place; /* by column: where it was last put among the finished terms */
} assembler;

static void reserve_entries(assembler *work, double count)
{
    ode_context *context = work->system->context;
    if (work->jacobian->rows.count + count > RFX_MAX_NONZEROS) {
        rfx_ode_refuse(context, ODE_NOWHERE, "entries in the Jacobian", RFX_MAX_NONZEROS);
    }
    ODE_RESERVE(&context->kept, work->jacobian->rows, count);
    ODE_RESERVE(&context->kept, work->jacobian->columns, count);
}

static void add_direct_entries(assembler *work, const ode_kernel *kernel, int slot)
{
    ode_jacobian *jacobian = work->jacobian;
    int *rows = jacobian->rows.at + jacobian->rows.count;
    int *columns = jacobian->columns.at + jacobian->columns.count;
    for (int element = 0; element < kernel->count; element++) {
        const int *row = ode_row(kernel, element);
        rows[element] = row[0];
        columns[element] = row[1 + slot] - work->system->first_state;
    }
    jacobian->rows.count = jacobian->columns.count += kernel->count;
}

static bool is_used(const assembler *work, const ode_kernel *kernel)
{
    bool used = ode_is_equation(kernel);
    for (int element = 0; element < kernel->count && !used; element++) {
        used = work->uses[*ode_row(kernel, element)] > 0;
    }
    return used && kernel->role != ROLE_SUM;
}

static ode_outlet *emit_partials(assembler *work, const ode_kernel *kernel)
{
    ode_outlet *outlets = ODE_NEW(work->kernels->scratch, ode_outlet, kernel->slot_count);
    int count = 0;
    for (int slot = 0; slot < kernel->slot_count; slot++) {
        if (kernel->slot_kinds[slot] == PUSH_STATE && ode_is_equation(kernel)) {
            outlets[count++] = (ode_outlet){BANK_RESULTS, work->jacobian->rows.count};
            add_direct_entries(work, kernel, slot);
        } else if (kernel->slot_kinds[slot] != PUSH_FIXED) {
            const int first = rfx_ode_add_cells(work->system, kernel->origin->at, kernel->count);
            outlets[count++] = (ode_outlet){BANK_CELLS, first};
        }
    }
    if (count > 0) {
        ode_graph *graph = &work->builder->graph;
        rfx_ode_build_graph(graph, kernel);
        rfx_ode_differentiate(graph);
        const ode_job job = {kernel, rfx_ode_generate(graph), NULL, kernel->count, outlets};
        rfx_ode_emit_job(work->builder, &job);
    }
    return outlets;
}

static void inherit(assembler *work, int partial, int cell)
{
    const gradient *inner = &work->gradients[cell];
    rfx_ode_charge(work->system->context, ODE_NOWHERE, inner->count);
    for (int k = 0; k < inner->count; k++) {
        const term *known = &work->finished.at[inner->first + k];
        ODE_PUSH(work->kernels->scratch, work->terms,
                 (term){known->column, {partial, known->factors.outer}});
    }
    work->handovers = inner->handovers < work->handovers ? work->handovers : inner->handovers + 1;
}

/* Lists the terms of an element's gradient, other than those that are entries already. */
static void collect_terms(assembler *work, int number, int element)
{
    const ode_kernel *kernel = &work->kernels->list.at[number];
    const ode_outlet *outlet = work->outlets[number].by_result;
    work->terms.count = work->handovers = 0;
    for (int k = 0; k < ode_input_count(kernel, element); k++) {
        const int cell = ode_input(kernel, element, k);
        if (kernel->role == ROLE_SUM) {
            inherit(work, CELL_ONE, cell);
        } else if (kernel->slot_kinds[k] == PUSH_COMPUTED) {
            inherit(work, outlet++->first + element, cell);
        } else if (kernel->slot_kinds[k] == PUSH_STATE && outlet++->bank == BANK_CELLS) {
            ODE_PUSH(
                work->kernels->scratch, work->terms,
                (term){cell - work->system->first_state, {outlet[-1].first + element, CELL_ONE}});
        }
    }
}

static void add_row(assembler *work, int row)
{
    ode_jacobian *jacobian = work->jacobian;
    reserve_entries(work, work->terms.count);
    for (int k = 0; k < work->terms.count; k++) {
        jacobian->rows.at[jacobian->rows.count++] = row;
        jacobian->columns.at[jacobian->columns.count++] = work->terms.at[k].column;
        ODE_PUSH(&work->system->context->kept, jacobian->products, work->terms.at[k].factors);
    }
}

/* Starts a finished term, still without a value, for each column among the terms. */
static gradient list_columns(assembler *work)
{
    gradient result = {.first = work->finished.count, .handovers = work->handovers};
    for (int k = 0; k < work->terms.count; k++) {
        const int column = work->terms.at[k].column;
        int *place = &work->place.at[column];
        if (*place < result.first || *place >= work->finished.count ||
            work->finished.at[*place].column != column) {
            *place = work->finished.count;
            ODE_PUSH(work->kernels->scratch, work->finished, (term){column, {CELL_ZERO, CELL_ONE}});
            result.count++;
        }
    }
    return result;
}

static void add_up_terms(assembler *work)
{
    for (int k = 0; k < work->terms.count; k++) {
        const ode_product factors = work->terms.at[k].factors;
        int *total = &work->finished.at[work->place.at[work->terms.at[k].column]].factors.outer;
        if (*total == CELL_ZERO && (factors.outer == CELL_ONE || factors.inner == CELL_ONE)) {
            *total = factors.outer == CELL_ONE ? factors.inner : factors.outer;
            continue;
        }
        const int cell = rfx_ode_add_cells(work->system, ODE_NOWHERE, 1);
        rfx_ode_emit_instruction(
            work->builder,
            (ode_instruction){OP_CHAIN, cell, {factors.outer, factors.inner, *total}});
        *total = cell;
    }
}

/* The elements of a recurrence, alone or with other arrays, lie on many levels. */
static bool is_recurrence(const assembler *work, int cell)
{
    const ode_kernel *kernel = ode_writer(work->kernels, cell);
    const int *levels = work->kernels->levels;
    const int rise = levels[*ode_row(kernel, kernel->count - 1)] - levels[*ode_row(kernel, 0)];
    return abs(rise) > SHORT_RECURRENCE;
}

/* Multiplied out, a let adds columns * uses entries; as an unknown, columns + uses. */
static bool would_fill(const assembler *work, int cell, const gradient *own)
{
    const double columns = own->count;
    const double uses = work->uses[cell];
    return columns * uses > 2 * (columns + uses) + FREE_FILL ||
           (own->count > LONG_GRADIENT && own->handovers > MOST_HANDOVERS) ||
           (own->count > RECURRING_GRADIENT && is_recurrence(work, cell));
}

static void find_gradient(assembler *work, int cell)
{
    const ode_element writer = work->kernels->writers[cell];
    collect_terms(work, writer.kernel - 1, writer.index);
    gradient *own = &work->gradients[cell];
    *own = list_columns(work);
    if (!would_fill(work, cell, own)) {
        add_up_terms(work);
        return;
    }
    const int unknown = work->place.count;
    if (unknown == RFX_MAX_UNKNOWNS) {
        rfx_ode_refuse(work->system->context, ODE_NOWHERE, "states and procedure variables",
                       RFX_MAX_UNKNOWNS);
    }
    add_row(work, unknown);
    ODE_PUSH(work->kernels->scratch, work->place, 0);
    ODE_PUSH(&work->system->context->kept, work->jacobian->procedures, cell);
    work->finished.count = own->first;
    ODE_PUSH(work->kernels->scratch, work->finished, (term){unknown, {CELL_ONE, CELL_ONE}});
    *own = (gradient){.first = own->first, .count = 1};
}

static void multiply_out(assembler *work)
{
    ode_kernels *kernels = work->kernels;
    work->gradients = ODE_NEW(kernels->scratch, gradient, kernels->cell_count);
    ODE_RESERVE(kernels->scratch, work->finished, kernels->order.count);
    for (int state = 0; state < work->system->n; state++) {
        ODE_PUSH(kernels->scratch, work->place, 0);
    }
    for (int k = 0; k < kernels->order.count; k++) {
        if (work->uses[kernels->order.at[k]]) {
            find_gradient(work, kernels->order.at[k]);
        }
    }
    for (int number = 0; number < kernels->list.count; number++) {
        const ode_kernel *kernel = &kernels->list.at[number];
        for (int element = 0; element < kernel->count && ode_is_equation(kernel); element++) {
            collect_terms(work, number, element);
            add_row(work, *ode_row(kernel, element));
        }
    }
}

void rfx_ode_build_jacobian(ode_builder *builder, const int *uses, ode_jacobian *jacobian)
{
    ode_kernels *kernels = builder->kernels;
    assembler work = {.builder = builder,
                      .kernels = kernels,
                      .system = kernels->system,
                      .jacobian = jacobian,
                      .uses = uses};
    work.outlets = ODE_NEW(kernels->scratch, kernel_outlets, kernels->list.count);
    double direct = 0; /* at most */
    for (int number = 0; number < kernels->list.count; number++) {
        const ode_kernel *kernel = &kernels->list.at[number];
        direct += ode_is_equation(kernel) ? (double)kernel->count * kernel->slot_count : 0;
    }
    reserve_entries(&work, direct);
    rfx_ode_begin_program(builder, &jacobian->partials);
    for (int number = 0; number < kernels->list.count; number++) {
        if (is_used(&work, &kernels->list.at[number])) {
            work.outlets[number].by_result = emit_partials(&work, &kernels->list.at[number]);
        }
    }
    if (kernels->order.count > 0) {
        multiply_out(&work);
    }
    if (jacobian->rows.count == 0) { /* an empty pattern would mean an unknown one */
        ODE_PUSH(kernels->scratch, work.terms, (term){0, {CELL_ZERO, CELL_ZERO}});
        add_row(&work, 0);
    }
}
