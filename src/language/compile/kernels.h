/* The equations, element by element. Elements of a statement that take the same branches do the
 * same arithmetic on different cells, and so share a kernel. */
#ifndef RFX_LANGUAGE_KERNELS_H
#define RFX_LANGUAGE_KERNELS_H

#include "language/values/system.h"

/* A formula is in postfix form. Beside the operations, it has these. */
enum {
    PUSH_STATE = OP_FUSED, /* value: a slot, which names a cell for each element */
    PUSH_COMPUTED,         /* likewise, a cell that another element writes */
    PUSH_FIXED,            /* likewise, a param, table or mode */
    PUSH_SHARED,           /* value: a cell that is the same for all elements */
    RAISE                  /* value: twice the exponent */
};

typedef struct ode_term {
    int op;
    int value;
} ode_term;

typedef enum ode_role { ROLE_LET, ROLE_SUM, ROLE_RATE, ROLE_CONSTRAINT } ode_role;

typedef struct ode_kernel {
    ode_role role;
    const ode_node *origin;
    const ode_term *formula;
    int length;
    int slot_count;
    int *slot_kinds; /* PUSH_... */
    int count;       /* elements */
    /* For each element, its target and then its slots' cells. A rate's target is its row. A sum has
     * two slots: its first term's cell, and the number of terms. */
    ode_ints cells;
    int same_hash; /* a kernel, counted from 1 */
    const struct ode_code *code;
} ode_kernel;

/* A step function of t or the states, frozen between events. */
typedef struct ode_watch {
    ode_op step;
    int operand; /* cell */
    int mode;    /* cell */
    int at;      /* in the text, so the same for all elements of an array */
    bool in_rates;
    bool wavers;       /* its latest changes came in quick succession */
    bool released;     /* no longer frozen */
    double changed[2]; /* the times of the latest two changes */
    const ode_statement *statement;
} ode_watch;
typedef ODE_LIST(ode_watch) ode_watches;

typedef struct ode_event {
    const ode_statement *statement;
    int condition; /* of a `when`: its cell */
    bool held;     /* whether that was true when last looked at */
    bool due;
} ode_event;

typedef struct ode_switches {
    ode_watches timed;    /* on t and params */
    ode_watches stateful; /* on states too */
    ODE_LIST(ode_event) events;
} ode_switches;

typedef struct ode_element {
    int kernel; /* counted from 1; 0 for a cell that no element writes */
    int index;
} ode_element;

typedef struct ode_kernels {
    ode_system *system;
    ode_pool *scratch;
    ODE_LIST(ode_kernel) list;
    int *buckets;
    bool *algebraic; /* [n], or NULL */
    /* order.c fills the rest. The arrays cover the cells that exist by then. */
    int cell_count;
    ode_element *writers;
    int *levels;    /* above those of the element's inputs */
    ode_ints order; /* the computed cells, each after its inputs */
    int top_level;
} ode_kernels;

static inline int *ode_row(const ode_kernel *kernel, int element)
{
    return kernel->cells.at + (size_t)element * (size_t)(kernel->slot_count + 1);
}

static inline bool ode_is_equation(const ode_kernel *kernel)
{
    return kernel->role == ROLE_RATE || kernel->role == ROLE_CONSTRAINT;
}

static inline int ode_input_count(const ode_kernel *kernel, int element)
{
    return kernel->role == ROLE_SUM ? ode_row(kernel, element)[2] : kernel->slot_count;
}

static inline int ode_input(const ode_kernel *kernel, int element, int k)
{
    const int *row = ode_row(kernel, element);
    return kernel->role == ROLE_SUM ? row[1] + k : row[1 + k];
}

static inline ode_kernel *ode_writer(const ode_kernels *kernels, int cell)
{
    const int number = kernels->writers[cell].kernel;
    return number ? &kernels->list.at[number - 1] : NULL;
}

/* kernels.c. Kernels are counted from 1. Each of the first two copies the formula if need be. */
int rfx_ode_add_kernel(ode_kernels *kernels, ode_kernel kernel);
int rfx_ode_find_kernel(ode_kernels *kernels, ode_kernel *wanted);
/* Returns the first of `count` new rows, for the caller to fill. */
int *rfx_ode_add_rows(ode_kernels *kernels, int number, int count, double to_come);

/* trace.c */
void rfx_ode_trace(ode_kernels *kernels, ode_switches *switches);

/* order.c */
void rfx_ode_order_elements(ode_kernels *kernels);
/* Adds to uses[cell] the number of times that the equations read it. */
void rfx_ode_count_equation_inputs(const ode_kernels *kernels, int *uses);
/* Does the same for every element whose own cell is used, and so on down. */
void rfx_ode_count_further_inputs(const ode_kernels *kernels, int *uses);

/* algebraic.c */
/* Gives the algebraic equations the rows of the states that have no rate, in order. */
void rfx_ode_place_constraints(ode_kernels *kernels);
/* Exchanges those rows, in `rows` too, so that each equation involves the state of its row. */
void rfx_ode_match_constraints(ode_kernels *kernels, int unknowns, ode_ints *rows,
                               const ode_ints *columns);

#endif
