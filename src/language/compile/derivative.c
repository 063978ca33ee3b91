/* Exact derivatives by the chain rule, from the result back to the slots. */
#include "language/compile/code.h"

/* The vertices are made in a fixed order, whichever way a compiler evaluates arguments, because at
 * most one argument of each call below makes any. */
static int call(ode_graph *graph, ode_op op, int a)
{
    return rfx_ode_vertex(graph, op, a, 0, 0);
}

static int join(ode_graph *graph, int a, ode_op op, int b)
{
    return rfx_ode_vertex(graph, op, a, b, 0);
}

/* number op b */
static int with(ode_graph *graph, double number, ode_op op, int b)
{
    return join(graph, rfx_ode_constant(graph, number), op, b);
}

static int square(ode_graph *graph, int a)
{
    return join(graph, a, OP_MULTIPLY, a);
}

/* The slope of value = op(a), or NO_VERTEX where it is zero. */
static int slope_of_unary(ode_graph *graph, ode_op op, int a, int value)
{
    switch (op) {
    case OP_ABS:
        return call(graph, OP_SIGN, a);
    case OP_SQRT:
        return with(graph, 0.5, OP_DIVIDE, value);
    case OP_CBRT:
        return with(graph, 1.0 / 3, OP_DIVIDE, square(graph, value));
    case OP_EXP:
        return value;
    case OP_EXP2:
        return with(graph, M_LN2, OP_MULTIPLY, value);
    case OP_EXPM1:
        return call(graph, OP_EXP, a);
    case OP_LOG:
        return with(graph, 1, OP_DIVIDE, a);
    case OP_LOG2:
        return with(graph, M_LOG2E, OP_DIVIDE, a);
    case OP_LOG10:
        return with(graph, M_LOG10E, OP_DIVIDE, a);
    case OP_LOG1P:
        return with(graph, 1, OP_DIVIDE, with(graph, 1, OP_ADD, a));
    case OP_SIN:
        return call(graph, OP_COS, a);
    case OP_COS:
        return call(graph, OP_NEGATE, call(graph, OP_SIN, a));
    case OP_TAN:
        return with(graph, 1, OP_ADD, square(graph, value));
    case OP_ASIN:
    case OP_ACOS:
        return with(graph, op == OP_ASIN ? 1 : -1, OP_DIVIDE,
                    call(graph, OP_SQRT, with(graph, 1, OP_SUBTRACT, square(graph, a))));
    case OP_ATAN:
    case OP_ATANH:
        return with(graph, 1, OP_DIVIDE,
                    with(graph, 1, op == OP_ATAN ? OP_ADD : OP_SUBTRACT, square(graph, a)));
    case OP_SINH:
    case OP_COSH:
        return call(graph, op == OP_SINH ? OP_COSH : OP_SINH, a);
    case OP_TANH:
        return with(graph, 1, OP_SUBTRACT, square(graph, value));
    case OP_ASINH:
    case OP_ACOSH:
        return with(graph, 1, OP_DIVIDE, call(graph, op == OP_ASINH ? OP_COSH : OP_SINH, value));
    case OP_ERF:
    case OP_ERFC:
        return with(graph, op == OP_ERF ? M_2_SQRTPI : -M_2_SQRTPI, OP_DIVIDE,
                    call(graph, OP_EXP, square(graph, a)));
    case OP_TGAMMA:
        return join(graph, value, OP_MULTIPLY, call(graph, OP_DIGAMMA, a));
    case OP_LGAMMA:
        return call(graph, OP_DIGAMMA, a);
    default:
        return NO_VERTEX;
    }
}

/* The slope of a vertex by its operand k. */
static int slope(ode_graph *graph, int value, int k)
{
    const ode_vertex vertex = graph->vertices.at[value];
    const int a = vertex.operands[0];
    const int b = vertex.operands[1];
    switch (vertex.op) {
    case OP_MULTIPLY:
        return k == 0 ? b : a;
    case OP_DIVIDE:
        return k == 0 ? with(graph, 1, OP_DIVIDE, b)
                      : call(graph, OP_NEGATE, join(graph, value, OP_DIVIDE, b));
    case OP_POWER:
        return k == 0 ? join(graph, b, OP_MULTIPLY,
                             join(graph, a, OP_POWER, with(graph, -1, OP_ADD, b)))
                      : join(graph, value, OP_MULTIPLY, call(graph, OP_LOG, a));
    case OP_HYPOT:
        return join(graph, vertex.operands[k], OP_DIVIDE, value);
    case OP_ATAN2: {
        const int radius_squared = square(graph, join(graph, a, OP_HYPOT, b));
        return join(graph, k == 0 ? b : call(graph, OP_NEGATE, a), OP_DIVIDE, radius_squared);
    }
    case OP_MIN:
    case OP_MAX: {
        const int first_taken = join(graph, value, OP_EQUAL, a);
        return k == 0 ? first_taken : call(graph, OP_NOT, first_taken);
    }
    case OP_IF:
        return k == 0 ? NO_VERTEX : k == 1 ? a : call(graph, OP_NOT, a);
    default:
        return slope_of_unary(graph, vertex.op, a, value);
    }
}

/* Adds what flows back from `value` to the derivative so far by its operand k. */
static int pass_back(ode_graph *graph, int value, int k, int by_value, int so_far)
{
    const ode_op op = graph->vertices.at[value].op;
    if (op == OP_NEGATE || (op == OP_SUBTRACT && k == 1)) {
        return so_far == NO_VERTEX ? call(graph, OP_NEGATE, by_value)
                                   : join(graph, so_far, OP_SUBTRACT, by_value);
    }
    if (op == OP_ADD || op == OP_SUBTRACT) {
        return so_far == NO_VERTEX ? by_value : join(graph, so_far, OP_ADD, by_value);
    }
    const int factor = slope(graph, value, k);
    if (factor == NO_VERTEX) {
        return so_far;
    }
    return rfx_ode_vertex(graph, OP_CHAIN, by_value, factor,
                          so_far == NO_VERTEX ? rfx_ode_constant(graph, 0) : so_far);
}

void rfx_ode_differentiate(ode_graph *graph)
{
    ode_pool *scratch = &graph->system->context->scratch;
    const int count = graph->vertices.count;
    const int result = graph->results.at[0];
    graph->stack.count = graph->results.count = 0;
    for (int value = 0; value < count; value++) {
        ODE_PUSH(scratch, graph->stack, NO_VERTEX);
    }
    int *by = graph->stack.at; /* the result's derivative by each vertex */
    by[result] = rfx_ode_constant(graph, 1);
    for (int value = result; value >= 0; value--) {
        const ode_vertex vertex = graph->vertices.at[value];
        const bool flows = by[value] != NO_VERTEX && vertex.op < OP_SUM;
        for (int k = 0; flows && k < rfx_ode_operand_count(vertex.op); k++) {
            const int operand = vertex.operands[k];
            if (graph->vertices.at[operand].active) {
                by[operand] = pass_back(graph, value, k, by[value], by[operand]);
            }
        }
    }
    for (int slot = 0; slot < graph->kernel->slot_count; slot++) {
        if (graph->kernel->slot_kinds[slot] != PUSH_FIXED) {
            const int found = by[rfx_ode_vertex(graph, OP_NAME, slot, 0, 0)];
            const int derivative = found == NO_VERTEX ? rfx_ode_constant(graph, 0) : found;
            ODE_PUSH(scratch, graph->results, derivative);
        }
    }
}
