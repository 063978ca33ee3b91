/* Which element writes each cell, and an order in which the elements can be worked out. */
#include "language/compile/kernels.h"

enum { VISITING = -1 };

typedef struct visit {
    int cell;
    int next_input;
    int level;
} visit;
typedef ODE_LIST(visit) visits;

static _Noreturn void reject_circle(const ode_kernels *kernels, const visits *stack)
{
    /* A circle passes through a let, whatever sums lie on it too. */
    const ode_symbol *let = NULL;
    int cell = 0;
    for (int k = stack->count - 1; k >= 0 && !let; k--) {
        cell = stack->at[k].cell;
        let = rfx_ode_symbol_at(kernels->system, cell);
    }
    char name[RFX_NAME_SIZE];
    ODE_FAIL(kernels->system->context, let ? let->definitions->target->at : ODE_NOWHERE,
             "%s depends on itself; to solve for it, make it a state and write an equation 0 = ...",
             let ? rfx_ode_element_name(let, cell, name) : "a let");
}

static void order_from(ode_kernels *kernels, visits *stack, int root)
{
    ODE_PUSH(kernels->scratch, *stack, (visit){.cell = root});
    while (stack->count > 0) {
        visit *top = &stack->at[stack->count - 1];
        const ode_kernel *kernel = ode_writer(kernels, top->cell);
        const int element = kernels->writers[top->cell].index;
        kernels->levels[top->cell] = VISITING;
        if (top->next_input == ode_input_count(kernel, element)) {
            kernels->levels[top->cell] = top->level + 1;
            kernels->top_level =
                top->level < kernels->top_level ? kernels->top_level : top->level + 1;
            ODE_PUSH(kernels->scratch, kernels->order, top->cell);
            stack->count--;
            continue;
        }
        const int input = ode_input(kernel, element, top->next_input);
        const int level = kernels->levels[input];
        if (level == VISITING) {
            reject_circle(kernels, stack);
        }
        if (level == 0 && ode_writer(kernels, input)) {
            ODE_PUSH(kernels->scratch, *stack, (visit){.cell = input});
        } else {
            top->level = level > top->level ? level : top->level;
            top->next_input++;
        }
    }
}

void rfx_ode_order_elements(ode_kernels *kernels)
{
    kernels->cell_count = kernels->system->cells.count;
    kernels->writers = ODE_NEW(kernels->scratch, ode_element, kernels->cell_count);
    kernels->levels = ODE_NEW(kernels->scratch, int, kernels->cell_count);
    for (int k = 0; k < kernels->list.count; k++) {
        const ode_kernel *kernel = &kernels->list.at[k];
        for (int element = 0; element < kernel->count && !ode_is_equation(kernel); element++) {
            kernels->writers[*ode_row(kernel, element)] = (ode_element){k + 1, element};
        }
    }
    visits stack = {0};
    for (int k = 0; k < kernels->list.count; k++) {
        const ode_kernel *kernel = &kernels->list.at[k];
        for (int element = 0; element < kernel->count && !ode_is_equation(kernel); element++) {
            if (kernels->levels[*ode_row(kernel, element)] == 0) {
                order_from(kernels, &stack, *ode_row(kernel, element));
            }
        }
    }
}

static void count_inputs(const ode_kernels *kernels, const ode_kernel *kernel, int element,
                         int *uses)
{
    for (int k = 0; k < ode_input_count(kernel, element); k++) {
        const int cell = ode_input(kernel, element, k);
        if (kernels->writers[cell].kernel) {
            uses[cell]++;
        }
    }
}

void rfx_ode_count_equation_inputs(const ode_kernels *kernels, int *uses)
{
    for (int k = 0; k < kernels->list.count && kernels->order.count > 0; k++) {
        const ode_kernel *kernel = &kernels->list.at[k];
        for (int element = 0; element < kernel->count && ode_is_equation(kernel); element++) {
            count_inputs(kernels, kernel, element, uses);
        }
    }
}

void rfx_ode_count_further_inputs(const ode_kernels *kernels, int *uses)
{
    for (int k = kernels->order.count - 1; k >= 0; k--) {
        const int cell = kernels->order.at[k];
        if (uses[cell]) {
            count_inputs(kernels, ode_writer(kernels, cell), kernels->writers[cell].index, uses);
        }
    }
}
