#include "language/compile/code.h"

#include <stdlib.h>
#include <string.h>

int rfx_ode_vertex(ode_graph *graph, ode_op op, int a, int b, int c)
{
    if ((op == OP_ADD || op == OP_MULTIPLY) && b < a) {
        return rfx_ode_vertex(graph, op, b, a, c);
    }
    ode_vertex vertex = {.op = op, .operands = {a, b, c}};
    const uint64_t hash = (((uint64_t)a * 8191 + (uint64_t)b) * 8191 + (uint64_t)c) * 67 + op;
    int *bucket = &graph->buckets.at[hash % (uint64_t)graph->buckets.count];
    for (int k = *bucket; k != NO_VERTEX; k = graph->vertices.at[k].same_hash) {
        const ode_vertex *known = &graph->vertices.at[k];
        if (known->op == op &&
            memcmp(known->operands, vertex.operands, sizeof vertex.operands) == 0) {
            return k;
        }
    }
    vertex.same_hash = *bucket;
    vertex.active = op == OP_NAME && graph->kernel->slot_kinds[a] != PUSH_FIXED;
    for (int k = 0; op < OP_SUM && k < rfx_ode_operand_count(op); k++) {
        vertex.active |= graph->vertices.at[vertex.operands[k]].active;
    }
    ODE_PUSH(&graph->system->context->scratch, graph->vertices, vertex);
    return *bucket = graph->vertices.count - 1;
}

int rfx_ode_constant(ode_graph *graph, double number)
{
    return rfx_ode_vertex(graph, OP_NUMBER, rfx_ode_number_cell(graph->system, number), 0, 0);
}

/* base^(halves/2), by squaring. */
static int raise_to(ode_graph *graph, int base, int halves)
{
    if (halves < 0) {
        const int one = rfx_ode_constant(graph, 1);
        return rfx_ode_vertex(graph, OP_DIVIDE, one, raise_to(graph, base, -halves), 0);
    }
    if (halves <= 2) {
        return halves == 2   ? base
               : halves == 1 ? rfx_ode_vertex(graph, OP_SQRT, base, 0, 0)
                             : rfx_ode_constant(graph, 1);
    }
    const int part = halves % 4 == 0 ? halves / 2 : 2 - halves % 2;
    const int first = raise_to(graph, base, halves - part);
    return rfx_ode_vertex(graph, OP_MULTIPLY, first, raise_to(graph, base, part), 0);
}

static int vertex_of_term(ode_graph *graph, ode_term term)
{
    ode_ints *stack = &graph->stack;
    if (term.op == RAISE) {
        return raise_to(graph, stack->at[--stack->count], term.value);
    }
    if (term.op >= PUSH_STATE) {
        return rfx_ode_vertex(graph, term.op == PUSH_SHARED ? OP_NUMBER : OP_NAME, term.value, 0,
                              0);
    }
    int operands[3] = {0};
    for (int k = rfx_ode_operand_count((ode_op)term.op) - 1; k >= 0; k--) {
        operands[k] = stack->at[--stack->count];
    }
    return rfx_ode_vertex(graph, (ode_op)term.op, operands[0], operands[1], operands[2]);
}

void rfx_ode_build_graph(ode_graph *graph, const ode_kernel *kernel)
{
    ode_pool *scratch = &graph->system->context->scratch;
    graph->kernel = kernel;
    graph->vertices.count = graph->buckets.count = graph->stack.count = graph->results.count = 0;
    for (int k = 0; k <= 2 * kernel->length; k++) {
        ODE_PUSH(scratch, graph->buckets, NO_VERTEX);
    }
    ODE_RESERVE(scratch, graph->stack, kernel->length);
    for (int k = 0; k < kernel->length; k++) {
        const int vertex = vertex_of_term(graph, kernel->formula[k]);
        graph->stack.at[graph->stack.count++] = vertex;
    }
    ODE_PUSH(scratch, graph->results, graph->stack.at[0]);
}
