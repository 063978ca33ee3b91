/* Files each element under the kernel that has its formula. */
#include "language/compile/kernels.h"

#include <string.h>

enum {
    BUCKETS = 4093,
    LONGEST_SEARCH = 32 /* a kernel that is missed gets a twin, which only costs time */
};

static bool same_kernel(const ode_kernel *a, const ode_kernel *b)
{
    return a->origin == b->origin && a->role == b->role && a->length == b->length &&
           memcmp(a->formula, b->formula, (size_t)a->length * sizeof(ode_term)) == 0;
}

int rfx_ode_add_kernel(ode_kernels *kernels, ode_kernel kernel)
{
    ode_pool *scratch = kernels->scratch;
    kernel.formula = rfx_ode_copy(scratch, kernel.formula, (size_t)kernel.length, sizeof(ode_term));
    kernel.slot_kinds = ODE_NEW(scratch, int, kernel.slot_count);
    for (int k = 0; k < kernel.length; k++) {
        const ode_term term = kernel.formula[k];
        if (term.op >= PUSH_STATE && term.op <= PUSH_FIXED) {
            kernel.slot_kinds[term.value] = term.op;
        }
    }
    ODE_PUSH(scratch, kernels->list, kernel);
    return kernels->list.count;
}

int rfx_ode_find_kernel(ode_kernels *kernels, ode_kernel *wanted)
{
    const ode_kernel *list = kernels->list.at;
    if (!kernels->buckets) {
        kernels->buckets = ODE_NEW(kernels->scratch, int, BUCKETS);
    }
    uint64_t hash = (uint64_t)wanted->origin->at;
    for (int k = 0; k < wanted->length; k++) {
        hash = (hash * 67 + (uint64_t)wanted->formula[k].op) * 8191 +
               (uint64_t)wanted->formula[k].value;
    }
    int *bucket = &kernels->buckets[hash % BUCKETS];
    int searched = 0;
    for (int number = *bucket; number && searched++ < LONGEST_SEARCH;
         number = list[number - 1].same_hash) {
        if (same_kernel(&list[number - 1], wanted)) {
            return number;
        }
    }
    wanted->same_hash = *bucket;
    return *bucket = rfx_ode_add_kernel(kernels, *wanted);
}

/* It grows in long leaps while the statement has many elements to come, to save copying. */
int *rfx_ode_add_rows(ode_kernels *kernels, int number, int count, double to_come)
{
    ode_kernel *kernel = &kernels->list.at[number - 1];
    const size_t width = (size_t)kernel->slot_count + 1;
    if ((size_t)kernel->cells.count + (size_t)count * width > (size_t)kernel->cells.capacity) {
        const double spare = fmin(to_come, 16.0 * kernel->count);
        ODE_RESERVE(kernels->scratch, kernel->cells, ((size_t)count + (size_t)spare) * width);
    }
    kernel->cells.count += count * (int)width;
    kernel->count += count;
    return ode_row(kernel, kernel->count - count);
}
