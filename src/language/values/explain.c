/* Traces a NaN or an infinity back to the operation that made it. */
#include "language/values/system.h"

enum { LONGEST_TRAIL = 2 * ODE_MAX_HEIGHT };

static bool is_sound(ode_system *system, const ode_node *node)
{
    return isfinite(rfx_ode_evaluate(system, node));
}

/* The formula of the element that `name` refers to, with its indices set; NULL for a state. */
static const ode_node *formula_of(ode_system *system, const ode_node *name)
{
    if (name->symbol->inlined) {
        return rfx_ode_enter_let(system, name);
    }
    const int cell = rfx_ode_cell_of(system, name);
    const ode_statement *piece =
        name->symbol->kind == KIND_STATE ? NULL : name->symbol->definitions;
    for (; piece; piece = piece->next_definition) {
        for (ode_loop loop = rfx_ode_elements(system, piece); rfx_ode_advance(&loop);) {
            if (rfx_ode_cell_of(system, piece->target) == cell) {
                return piece->value;
            }
        }
    }
    return NULL;
}

/* The part of `node` that is already not finite, or NULL if the fault is its own. */
static const ode_node *unsound_part(ode_system *system, const ode_node *node)
{
    rfx_ode_charge(system->context, node->at, node->size);
    if (node->op == OP_NAME) {
        const ode_node *formula = formula_of(system, node);
        return formula && !is_sound(system, formula) ? formula : NULL;
    }
    if (node->op == OP_IF) {
        return node->operands[rfx_ode_evaluate(system, node->operands[0]) != 0 ? 1 : 2];
    }
    if (node->op == OP_SUM) {
        const int count = rfx_ode_open_range(system, node->index);
        for (int k = 0; k < count; k++, node->index->value++) {
            if (!is_sound(system, node->operands[0])) {
                return node->operands[0];
            }
        }
        return NULL;
    }
    for (int k = 0; k < node->count; k++) {
        if (!is_sound(system, node->operands[k])) {
            return node->operands[k];
        }
    }
    return NULL;
}

static const char *describe_operation(ode_system *system, const ode_node *node, char *text)
{
    static const char signs[] = {[OP_ADD] = '+',
                                 [OP_SUBTRACT] = '-',
                                 [OP_MULTIPLY] = '*',
                                 [OP_DIVIDE] = '/',
                                 [OP_POWER] = '^'};
    if (node->op == OP_NAME) {
        return rfx_ode_element_name(node->symbol, rfx_ode_cell_of(system, node), text);
    }
    if (node->op >= OP_SUM) {
        return "this";
    }
    const double a = rfx_ode_evaluate(system, node->operands[0]);
    const double b = node->count > 1 ? rfx_ode_evaluate(system, node->operands[1]) : 0;
    if (node->op < sizeof signs && signs[node->op]) {
        return rfx_format(text, RFX_NAME_SIZE, a < 0 ? "(%g) %c %g" : "%g %c %g", a,
                          signs[node->op], b);
    }
    int k = 0;
    while (rfx_ode_function(k + 1) && rfx_ode_function(k)->op != node->op) {
        k++;
    }
    const char *name = rfx_ode_function(k)->name;
    return node->count > 1 ? rfx_format(text, RFX_NAME_SIZE, "%s(%g, %g)", name, a, b)
                           : rfx_format(text, RFX_NAME_SIZE, "%s(%g)", name, a);
}

void rfx_ode_blame(ode_system *system, const ode_node *node, const char *what)
{
    for (int k = 0; k < LONGEST_TRAIL; k++) {
        const ode_node *part = unsound_part(system, node);
        if (!part) {
            break;
        }
        node = part;
    }
    char text[RFX_NAME_SIZE];
    const bool undefined = isnan(rfx_ode_evaluate(system, node));
    ODE_FAIL(system->context, node->at, "%s is not finite, because %s is %s", what,
             describe_operation(system, node, text), undefined ? "NaN" : "infinite");
}

void rfx_ode_blame_rates(ode_system *system)
{
    ODE_EACH_STATEMENT(statement, &system->syntax)
    {
        if (statement->kind != KIND_RATE && statement->kind != KIND_CONSTRAINT) {
            continue;
        }
        for (ode_loop loop = rfx_ode_elements(system, statement); rfx_ode_advance(&loop);) {
            if (is_sound(system, statement->value)) {
                continue;
            }
            char name[RFX_NAME_SIZE];
            char what[2 * RFX_NAME_SIZE] = "an algebraic equation";
            if (statement->kind == KIND_RATE) {
                const int cell = rfx_ode_cell_of(system, statement->target);
                rfx_format(what, sizeof what, "the rate of %s",
                           rfx_ode_element_name(statement->target->symbol, cell, name));
            }
            rfx_ode_blame(system, statement->value, what);
        }
    }
}
