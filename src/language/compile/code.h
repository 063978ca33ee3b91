/* From a kernel's formula to instructions, by way of a graph in which nothing is repeated. */
#ifndef RFX_LANGUAGE_CODE_H
#define RFX_LANGUAGE_CODE_H

#include "language/compile/kernels.h"

/* A fused instruction is ((a . b) . c) . d, or the first two links of that. A link is OP_ADD,
 * OP_SUBTRACT, OP_MULTIPLY or, after the first, a subtraction the other way round. */
enum { LINK_SUBTRACT_FROM = 3, LINK_KINDS = 4, LONGEST_CHAIN = 3 };
#define ODE_FUSED_2(first, second) (OP_FUSED + (first)*LINK_KINDS + (second))
#define ODE_FUSED_3(first, second, third)                                                          \
    (ODE_FUSED_2(LINK_SUBTRACT_FROM, 0) + ((first)*LINK_KINDS + (second)) * LINK_KINDS + (third))

typedef struct ode_instruction {
    int op;
    int to;
    int from[LONGEST_CHAIN + 1]; /* those that it does not need are valid all the same */
} ode_instruction;

/* Operands are numbered: the kernel's slots, the results, the shared cells, then temporaries. */
typedef struct ode_code {
    const ode_instruction *instructions;
    int length;
    int slot_count;
    int result_count;
    const int *shared;
    int shared_count;
    int operand_count;
} ode_code;

enum { NO_VERTEX = -1 };

/* A leaf is an OP_NAME, whose first operand is a slot, or an OP_NUMBER, whose first is a cell. */
typedef struct ode_vertex {
    ode_op op;
    int operands[3];
    int same_hash;
    bool active; /* it may depend on the unknowns */
} ode_vertex;

/* Its lists are used again for each kernel. */
typedef struct ode_graph {
    ode_system *system;
    const ode_kernel *kernel;
    ODE_LIST(ode_vertex) vertices; /* each after its operands */
    ode_ints buckets;
    ode_ints stack;
    ode_ints results;
    ODE_LIST(struct ode_plan) plans;
} ode_graph;

/* graph.c */
/* Makes the formula's value the one result. */
void rfx_ode_build_graph(ode_graph *graph, const ode_kernel *kernel);
int rfx_ode_vertex(ode_graph *graph, ode_op op, int a, int b, int c);
int rfx_ode_constant(ode_graph *graph, double number);

/* derivative.c: replaces that by its derivatives by each slot that is not PUSH_FIXED. */
void rfx_ode_differentiate(ode_graph *graph);

/* generate.c */
const ode_code *rfx_ode_generate(ode_graph *graph);

#endif
