/* Walks every element of every equation once. Conditions on indices and params are settled,
 * expressions of them are hoisted into tables, and what is left is filed under its kernel. */
#include "language/compile/kernels.h"

#include <string.h>

enum {
    LONGEST_UNROLLED_SUM = 12,
    LARGEST_EXPANDED_POWER = 16,
    SEARCHED_SLOTS = 32, /* a cell in a later slot may get two, which only costs time */
    BUCKETS = 4093,
    UNSETTLED = -1
};

typedef struct tracer {
    ode_system *system;
    ode_kernels *kernels;
    ode_switches *switches;
    const ode_statement *statement;
    /* Stacks, since a sum's terms are elements within an element. */
    ODE_LIST(ode_term) formula;
    ode_ints slots;
    int first_slot;
    int latest;     /* kernel, counted from 1 */
    int sum_kernel; /* likewise */
    int constraints;
    int *buckets;
} tracer;

typedef void walker(tracer *trace, ode_node *node);
static void walk(tracer *trace, ode_node *node);

static void push(tracer *trace, int op, int value)
{
    ODE_PUSH(trace->kernels->scratch, trace->formula, (ode_term){op, value});
}

static void push_slot(tracer *trace, int kind, int cell)
{
    const int count = trace->slots.count - trace->first_slot;
    for (int slot = 0; slot < count && slot < SEARCHED_SLOTS; slot++) {
        if (trace->slots.at[trace->first_slot + slot] == cell) {
            push(trace, kind, slot);
            return;
        }
    }
    ODE_PUSH(trace->kernels->scratch, trace->slots, cell);
    push(trace, kind, count);
}

static void push_fixed(tracer *trace, const ode_node *node, int cell)
{
    if (node->free) {
        push_slot(trace, PUSH_FIXED, cell);
    } else {
        push(trace, PUSH_SHARED, cell);
    }
}

static bool same_kernel(const ode_kernel *a, const ode_kernel *b)
{
    return a->origin == b->origin && a->role == b->role && a->length == b->length &&
           memcmp(a->formula, b->formula, (size_t)a->length * sizeof(ode_term)) == 0;
}

static int add_kernel(tracer *trace, ode_kernel kernel)
{
    ode_pool *scratch = trace->kernels->scratch;
    kernel.formula = rfx_ode_copy(scratch, kernel.formula, (size_t)kernel.length, sizeof(ode_term));
    kernel.slot_kinds = ODE_NEW(scratch, int, kernel.slot_count);
    for (int k = 0; k < kernel.length; k++) {
        const ode_term term = kernel.formula[k];
        if (term.op >= PUSH_STATE && term.op <= PUSH_FIXED) {
            kernel.slot_kinds[term.value] = term.op;
        }
    }
    ODE_PUSH(scratch, trace->kernels->list, kernel);
    return trace->kernels->list.count;
}

static int find_kernel(tracer *trace, ode_kernel *wanted)
{
    const ode_kernel *list = trace->kernels->list.at;
    if (trace->latest && same_kernel(&list[trace->latest - 1], wanted)) {
        return trace->latest;
    }
    uint64_t hash = (uint64_t)wanted->origin->at;
    for (int k = 0; k < wanted->length; k++) {
        hash = (hash * 67 + (uint64_t)wanted->formula[k].op) * 8191 +
               (uint64_t)wanted->formula[k].value;
    }
    int *bucket = &trace->buckets[hash % BUCKETS];
    int searched = 0;
    for (int number = *bucket; number && searched++ < SEARCHED_SLOTS;
         number = list[number - 1].same_hash) {
        if (same_kernel(&list[number - 1], wanted)) {
            return number;
        }
    }
    wanted->same_hash = *bucket;
    return *bucket = add_kernel(trace, *wanted);
}

static void add_row(tracer *trace, int number, int target, const int *cells)
{
    ode_kernel *kernel = &trace->kernels->list.at[number - 1];
    ODE_RESERVE(trace->kernels->scratch, kernel->cells, kernel->slot_count + 1);
    int *row = ode_row(kernel, kernel->count++);
    kernel->cells.count += kernel->slot_count + 1;
    row[0] = target;
    for (int slot = 0; slot < kernel->slot_count; slot++) {
        row[1 + slot] = cells[slot];
    }
}

static void add_element(tracer *trace, ode_role role, int target, ode_node *node, walker *how)
{
    const int outer_first_slot = trace->first_slot;
    const int first_term = trace->formula.count;
    trace->first_slot = trace->slots.count;
    how(trace, node);
    ode_kernel wanted = {
        .role = role,
        .origin = node,
        .formula = trace->formula.at + first_term,
        .length = trace->formula.count - first_term,
        .slot_count = trace->slots.count - trace->first_slot,
    };
    trace->latest = find_kernel(trace, &wanted);
    add_row(trace, trace->latest, target, trace->slots.at + trace->first_slot);
    trace->formula.count = first_term;
    trace->slots.count = trace->first_slot;
    trace->first_slot = outer_first_slot;
}

/* Finds the node's own cell, and returns whether this is the first time it is asked for. */
static bool claim_cell(tracer *trace, ode_node *node, int *cell)
{
    *cell = rfx_ode_table_cell(trace->system, node);
    unsigned char *flags = &trace->system->flags.at[*cell];
    const bool fresh = !(*flags & IS_READY);
    *flags |= IS_READY;
    return fresh;
}

static int referred_cell(ode_system *system, const ode_node *name)
{
    const int cell = name->count ? rfx_ode_cell_of(system, name) : name->symbol->first;
    if (!(system->flags.at[cell] & IS_READY)) {
        rfx_ode_evaluate(system, name); /* which says what is wrong */
    }
    return cell;
}

static int hoist(tracer *trace, ode_node *node)
{
    ode_system *system = trace->system;
    if (node->op == OP_NUMBER) {
        return node->table ? node->table
                           : (node->table = rfx_ode_number_cell(system, node->number));
    }
    if (node->op == OP_NAME && !(node->count && (node->depends & ON_EVENT))) {
        return referred_cell(system, node);
    }
    if (!node->table) {
        ODE_PUSH(&system->context->kept, system->hoisted, (ode_hoisted){node});
    }
    int cell = 0;
    if (claim_cell(trace, node, &cell)) {
        system->cells.at[cell] = rfx_ode_evaluate(system, node);
    }
    return cell;
}

/* The truth of a condition, where loading can tell it. */
static int settle(tracer *trace, ode_node *node)
{
    if (!node->depends) {
        if (!node->settled && node->free) {
            rfx_ode_mark_needed(node, FOR_STRUCTURE);
        }
        node->settled = true;
        if (node->free) {
            return rfx_ode_evaluate(trace->system, node) != 0;
        }
        const int cell = hoist(trace, node);
        return trace->system->cells.at[cell] != 0;
    }
    if (!node->condition || (node->op != OP_NOT && node->op != OP_IF)) {
        return UNSETTLED;
    }
    rfx_ode_charge(trace->system->context, node->at, 1);
    const int first = settle(trace, node->operands[0]);
    if (node->op == OP_NOT) {
        return first == UNSETTLED ? UNSETTLED : !first;
    }
    if (first != UNSETTLED) {
        return settle(trace, node->operands[first ? 1 : 2]);
    }
    const int either = settle(trace, node->operands[1]);
    return either == settle(trace, node->operands[2]) ? either : UNSETTLED;
}

static void unroll_sum(tracer *trace, ode_node *sum)
{
    const int count = rfx_ode_open_range(trace->system, sum->index);
    if (count == 0) {
        push(trace, PUSH_SHARED, CELL_ZERO);
    }
    for (int k = 0; k < count; k++, sum->index->value++) {
        walk(trace, sum->operands[0]);
        if (k > 0) {
            push(trace, OP_ADD, 0);
        }
    }
}

/* The terms are elements of their own, in consecutive cells, which are then added in order. */
static void add_long_sum(tracer *trace, int target, ode_node *sum, int count)
{
    const int first = rfx_ode_add_cells(trace->system, sum->at, count);
    for (int k = 0; k < count; k++, sum->index->value++) {
        add_element(trace, ROLE_LET, first + k, sum->operands[0], walk);
    }
    if (!trace->sum_kernel) {
        trace->sum_kernel =
            add_kernel(trace, (ode_kernel){.role = ROLE_SUM, .origin = sum, .slot_count = 2});
    }
    add_row(trace, trace->sum_kernel, target, (const int[]){first, count});
}

static void walk_sum(tracer *trace, ode_node *sum)
{
    const int count = rfx_ode_open_range(trace->system, sum->index);
    const bool shared = sum->free != sum->index->bit - 1;
    if (count <= LONGEST_UNROLLED_SUM && !shared) {
        unroll_sum(trace, sum);
        return;
    }
    int cell = 0;
    if (claim_cell(trace, sum, &cell)) {
        if (count <= LONGEST_UNROLLED_SUM) {
            add_element(trace, ROLE_LET, cell, sum, unroll_sum);
        } else {
            add_long_sum(trace, cell, sum, count);
        }
    }
    push_slot(trace, PUSH_COMPUTED, cell);
}

static void walk_watch(tracer *trace, ode_node *node)
{
    ode_watch watch = {.step = node->step, .statement = trace->statement};
    if (claim_cell(trace, node, &watch.mode)) {
        ode_node *operand = node->operands[0];
        watch.in_rates = rfx_ode_purpose(trace->statement) & FOR_RATES;
        watch.operand = rfx_ode_add_cells(trace->system, node->at, 1);
        add_element(trace, ROLE_LET, watch.operand, operand, walk);
        ode_watches *watches =
            operand->depends & ON_STATE ? &trace->switches->stateful : &trace->switches->timed;
        ODE_PUSH(&trace->system->context->kept, *watches, watch);
    }
    push_fixed(trace, node, watch.mode);
}

static void walk_name(tracer *trace, ode_node *name)
{
    if (name->symbol->inlined) {
        walk(trace, rfx_ode_enter_let(trace->system, name));
        return;
    }
    push_slot(trace, name->symbol->kind == KIND_STATE ? PUSH_STATE : PUSH_COMPUTED,
              referred_cell(trace->system, name));
}

static bool is_small_power(const ode_node *node)
{
    const ode_node *exponent = node->operands[1];
    return node->op == OP_POWER && exponent->op == OP_NUMBER &&
           fabs(exponent->number) <= LARGEST_EXPANDED_POWER &&
           2 * exponent->number == floor(2 * exponent->number);
}

static void walk(tracer *trace, ode_node *node)
{
    const int branch = node->op == OP_IF && (node->depends & VARYING)
                           ? settle(trace, node->operands[0])
                           : UNSETTLED;
    if (!(node->depends & VARYING)) {
        push_fixed(trace, node, hoist(trace, node));
    } else if (branch != UNSETTLED) {
        walk(trace, node->operands[branch ? 1 : 2]);
    } else if (node->op == OP_NAME) {
        walk_name(trace, node);
    } else if (node->op == OP_TIME) {
        push(trace, PUSH_SHARED, CELL_TIME);
    } else if (node->op == OP_SUM) {
        walk_sum(trace, node);
    } else if (node->op == OP_WATCH) {
        walk_watch(trace, node);
    } else if (is_small_power(node)) {
        walk(trace, node->operands[0]);
        push(trace, RAISE, (int)(2 * node->operands[1]->number));
    } else {
        for (int k = 0; k < node->count; k++) {
            walk(trace, node->operands[k]);
        }
        push(trace, (int)node->op, 0);
    }
}

static int row_of_rate(ode_system *system, const ode_statement *rate)
{
    const int cell = rfx_ode_cell_of(system, rate->target);
    if (system->flags.at[cell] & HAS_RATE) {
        char name[RFX_NAME_SIZE];
        ODE_FAIL(system->context, rate->target->at, "%s has two rates; this is the second",
                 rfx_ode_element_name(rate->target->symbol, cell, name));
    }
    system->flags.at[cell] |= HAS_RATE;
    return cell - system->first_state;
}

static void trace_equation(tracer *trace, const ode_statement *statement)
{
    ode_system *system = trace->system;
    for (ode_loop loop = rfx_ode_elements(system, statement); rfx_ode_advance(&loop);) {
        if (statement->kind == KIND_RATE) {
            add_element(trace, ROLE_RATE, row_of_rate(system, statement), statement->value, walk);
        } else if (statement->kind == KIND_CONSTRAINT) {
            add_element(trace, ROLE_CONSTRAINT, trace->constraints++, statement->value, walk);
        } else {
            add_element(trace, ROLE_LET, rfx_ode_cell_of(system, statement->target),
                        statement->value, walk);
        }
    }
}

static void trace_event(tracer *trace, const ode_statement *statement)
{
    ode_event event = {.statement = statement};
    if (statement->kind == KIND_WHEN) {
        event.condition = rfx_ode_add_cells(trace->system, statement->at, 1);
        for (ode_loop loop = rfx_ode_elements(trace->system, statement); rfx_ode_advance(&loop);) {
            add_element(trace, ROLE_LET, event.condition, statement->value, walk);
        }
    }
    ODE_PUSH(&trace->system->context->kept, trace->switches->events, event);
}

void rfx_ode_trace(ode_kernels *kernels, ode_switches *switches)
{
    tracer trace = {.system = kernels->system, .kernels = kernels, .switches = switches};
    trace.buckets = ODE_NEW(kernels->scratch, int, BUCKETS);
    ODE_RESERVE(kernels->scratch, trace.slots, SEARCHED_SLOTS);
    ODE_EACH_STATEMENT(statement, &kernels->system->syntax)
    {
        const ode_symbol *let = statement->kind == KIND_LET ? statement->target->symbol : NULL;
        trace.statement = statement;
        if (statement->kind == KIND_RATE || statement->kind == KIND_CONSTRAINT ||
            (let && !let->inlined && !ode_is_constant(let))) {
            trace_equation(&trace, statement);
        } else if (statement->kind == KIND_WHEN || statement->kind == KIND_AT) {
            trace_event(&trace, statement);
        }
    }
}
