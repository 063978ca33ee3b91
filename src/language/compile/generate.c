/* Fuses chains of sums and products, without changing their order, and assigns operands. */
#include "language/compile/code.h"

#include <string.h>

enum { UNASSIGNED = -1 };

/* What becomes of a vertex. */
typedef struct ode_plan {
    int uses;
    int links;     /* in the chain that ends here; 0 for any other operation */
    bool absorbed; /* into a longer chain */
    int arity;
    ode_instruction instruction; /* its operands are vertices */
    int operand;
} plan;

static int arity_of(const ode_vertex *vertex)
{
    return vertex->op < OP_SUM ? rfx_ode_operand_count(vertex->op) : 0;
}

static plan *count_uses(ode_graph *graph)
{
    const int count = graph->vertices.count;
    plan *plans = ODE_RESERVE(&graph->system->context->scratch, graph->plans, count);
    for (int v = 0; v < count; v++) {
        plans[v] = (plan){.operand = UNASSIGNED};
    }
    for (int k = 0; k < graph->results.count; k++) {
        plans[graph->results.at[k]].uses += 2; /* so that it is neither absorbed nor freed */
    }
    for (int v = count - 1; v >= 0; v--) {
        const ode_vertex *vertex = &graph->vertices.at[v];
        for (int k = 0; plans[v].uses > 0 && k < arity_of(vertex); k++) {
            plans[vertex->operands[k]].uses++;
        }
    }
    return plans;
}

static int extensible_links(const plan *operand)
{
    return operand->uses == 1 && operand->links < LONGEST_CHAIN ? operand->links : 0;
}

static void plan_instruction(plan *plans, const ode_vertex *vertex, plan *own)
{
    const int *operands = vertex->operands;
    own->arity = arity_of(vertex);
    own->instruction = (ode_instruction){.op = (int)vertex->op};
    memcpy(own->instruction.from, operands, sizeof vertex->operands);
    if (vertex->op > OP_MULTIPLY) {
        return;
    }
    const int side = extensible_links(&plans[operands[1]]) > extensible_links(&plans[operands[0]]);
    plan *chain = &plans[operands[side]];
    own->links = extensible_links(chain) + 1;
    if (own->links == 1) {
        return;
    }
    const int link = vertex->op == OP_SUBTRACT && side == 1 ? LINK_SUBTRACT_FROM : (int)vertex->op;
    const int before = chain->instruction.op;
    chain->absorbed = true;
    own->instruction = chain->instruction;
    own->instruction.op =
        own->links == 2 ? ODE_FUSED_2(before, link) : ODE_FUSED_3(0, before - OP_FUSED, link);
    own->instruction.from[own->links] = operands[1 - side];
    own->arity = own->links + 1;
}

/* Numbers the leaves and the results. */
static void number_fixed_operands(ode_graph *graph, plan *plans, ode_code *code)
{
    ode_ints *shared = &graph->stack;
    ode_context *context = graph->system->context;
    shared->count = 0;
    for (int v = 0; v < graph->vertices.count; v++) {
        const ode_vertex *vertex = &graph->vertices.at[v];
        if (vertex->op == OP_NAME) {
            plans[v].operand = vertex->operands[0];
        } else if (vertex->op == OP_NUMBER && plans[v].uses > 0) {
            plans[v].operand = code->slot_count + code->result_count + shared->count;
            ODE_PUSH(&context->scratch, *shared, vertex->operands[0]);
        }
    }
    for (int k = 0; k < code->result_count; k++) {
        plan *result = &plans[graph->results.at[k]];
        result->operand = result->operand == UNASSIGNED ? code->slot_count + k : result->operand;
    }
    code->shared = rfx_ode_copy(&context->kept, shared->at, (size_t)shared->count, sizeof(int));
    code->shared_count = shared->count;
    code->operand_count = code->slot_count + code->result_count + code->shared_count;
}

/* A temporary goes back to `spare` after its last use. */
static ode_instruction assign_operands(ode_graph *graph, plan *own, ode_code *code)
{
    const int first_temporary = code->slot_count + code->result_count + code->shared_count;
    ode_ints *spare = &graph->stack;
    ode_instruction instruction = own->instruction;
    for (int k = 0; k < own->arity; k++) {
        plan *source = &graph->plans.at[instruction.from[k]];
        instruction.from[k] = source->operand;
        if (--source->uses == 0 && source->operand >= first_temporary) {
            ODE_PUSH(&graph->system->context->scratch, *spare, source->operand);
        }
    }
    for (int k = own->arity; k <= LONGEST_CHAIN; k++) {
        instruction.from[k] = instruction.from[0];
    }
    if (own->operand == UNASSIGNED) {
        own->operand = spare->count > 0 ? spare->at[--spare->count] : code->operand_count++;
    }
    instruction.to = own->operand;
    return instruction;
}

const ode_code *rfx_ode_generate(ode_graph *graph)
{
    ode_pool *kept = &graph->system->context->kept;
    ode_code *code = ODE_NEW(kept, ode_code, 1);
    code->slot_count = graph->kernel->slot_count;
    code->result_count = graph->results.count;
    plan *plans = count_uses(graph);
    int longest = code->result_count;
    for (int v = 0; v < graph->vertices.count; v++) {
        if (plans[v].uses > 0 && arity_of(&graph->vertices.at[v]) > 0) {
            plan_instruction(plans, &graph->vertices.at[v], &plans[v]);
            longest += plans[v].links <= 1;
        }
    }
    number_fixed_operands(graph, plans, code);
    ode_instruction *instructions = ODE_NEW(kept, ode_instruction, longest);
    graph->stack.count = 0;
    for (int v = 0; v < graph->vertices.count; v++) {
        if (plans[v].arity > 0 && !plans[v].absorbed) {
            instructions[code->length++] = assign_operands(graph, &plans[v], code);
        }
    }
    for (int k = 0; k < code->result_count; k++) {
        const int source = plans[graph->results.at[k]].operand;
        if (source != code->slot_count + k) {
            instructions[code->length++] =
                (ode_instruction){OP_COPY, code->slot_count + k, {source, source, source, source}};
        }
    }
    code->instructions = instructions;
    return code;
}
