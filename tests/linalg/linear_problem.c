#include "linear_problem.h"

#include <stdlib.h>

static void *zeroed(int count, size_t size)
{
    void *memory = calloc((size_t)count + 1, size);
    if (!memory) {
        abort();
    }
    return memory;
}

static int extended_rhs(double t, const double *z, double *out, void *user)
{
    (void)t;
    const linear_problem *p = user;
    memset(out, 0, (size_t)p->size * sizeof *out);
    for (int k = 0; k < p->problem.pattern.count; k++) {
        out[p->rows[k]] += p->values[k] * z[p->columns[k]];
    }
    return RFX_ACCEPT;
}

/* The procedure rows are listed in order. */
static int procedures(double t, const double *y, double *values, void *user)
{
    (void)t;
    const linear_problem *p = user;
    const int n = p->problem.n;
    memset(values, 0, (size_t)(p->size - n) * sizeof *values);
    for (int k = 0; k < p->problem.pattern.count; k++) {
        const int j = p->columns[k];
        if (p->rows[k] >= n) {
            values[p->rows[k] - n] += p->values[k] * (j < n ? y[j] : values[j - n]);
        }
    }
    return RFX_ACCEPT;
}

void linear_multiply(const linear_problem *p, const double *v, double *out)
{
    const size_t bytes = (size_t)p->problem.n * sizeof *v;
    double *z = memcpy(zeroed(2 * p->size, sizeof *z), v, bytes);
    procedures(0, v, z + p->problem.n, p->problem.user);
    extended_rhs(0, z, z + p->size, p->problem.user);
    memcpy(out, z + p->size, bytes);
    free(z);
}

static int rhs(double t, const double *y, double *ydot, void *user)
{
    (void)t;
    linear_multiply(user, y, ydot);
    return RFX_ACCEPT;
}

static int jacobian(double t, const double *y, double *values, void *user)
{
    (void)t;
    (void)y;
    const linear_problem *p = user;
    memcpy(values, p->values, (size_t)p->problem.pattern.count * sizeof *values);
    return RFX_ACCEPT;
}

linear_problem *linear_create(int states, int procedure_count, uint64_t seed)
{
    linear_problem *p = zeroed(1, sizeof *p);
    p->problem = (rfx_problem){.n = states,
                               .rhs = rhs,
                               .user = p,
                               .jacobian = jacobian,
                               .procedure_count = procedure_count,
                               .procedures = procedures,
                               .extended_rhs = extended_rhs};
    p->size = states + procedure_count;
    p->algebraic = zeroed(states, sizeof(bool));
    p->ones = zeroed(states, sizeof(double));
    p->seed = seed;
    for (int i = 0; i < states; i++) {
        p->ones[i] = 1;
    }
    return p;
}

void linear_free(linear_problem *p)
{
    rfx_newton_matrix_free(p->matrix);
    rfx_jacobian_free(p->jacobian);
    free(p->rows);
    free(p->columns);
    free(p->values);
    free(p->algebraic);
    free(p->ones);
    free(p);
}

static void *enlarged(void *old, int count, int capacity, size_t size)
{
    void *memory = zeroed(capacity, size);
    if (old) {
        memcpy(memory, old, (size_t)count * size);
    }
    free(old);
    return memory;
}

void linear_add(linear_problem *p, int row, int column, double value)
{
    const int k = p->problem.pattern.count;
    if (k == p->capacity) {
        p->capacity = 2 * k + 64;
        p->rows = enlarged(p->rows, k, p->capacity, sizeof(int));
        p->columns = enlarged(p->columns, k, p->capacity, sizeof(int));
        p->values = enlarged(p->values, k, p->capacity, sizeof(double));
    }
    p->rows[k] = row;
    p->columns[k] = column;
    p->values[k] = value;
    p->problem.pattern = (rfx_pattern){k + 1, p->rows, p->columns};
}

void linear_make_algebraic(linear_problem *p, int row)
{
    p->algebraic[row] = true;
    p->problem.algebraic = p->algebraic;
}

linear_problem *linear_grid(int side, int dimensions, int species, bool periodic)
{
    const int points = (int)lround(pow(side, dimensions));
    linear_problem *p = linear_create(points * species, 0, 1);
    for (int i = 0; i < p->size; i++) {
        for (int stride = 1; stride < points; stride *= side) {
            const int at = i / stride % side;
            for (int next = at - 1; next <= at + 1; next += 2) {
                linear_add(p, i, i, -100);
                if (periodic || (next >= 0 && next < side)) {
                    linear_add(p, i, i + ((next + side) % side - at) * stride, 100);
                }
            }
        }
        for (int j = i % points; j < p->size; j += points) {
            linear_add(p, i, j, uniform(&p->seed, -1, 1) - (i == j ? species : 0));
        }
    }
    return p;
}

linear_problem *linear_column(int stages, int components)
{
    const int n = stages * components;
    linear_problem *p = linear_create(n, stages, 2);
    for (int stage = stages - 1; stage >= 0; stage--) {
        const int vapour = n + stages - 1 - stage;
        const int first = (stage > 0 ? stage - 1 : 0) * components;
        const int end = (stage < stages - 1 ? stage + 2 : stages) * components;
        for (int k = 0; k <= components; k++) {
            const int i = k < components ? stage * components + k : vapour;
            for (int j = first; j < end; j++) {
                linear_add(p, i, j, uniform(&p->seed, -1, 1) - (i == j ? 4 * components : 0));
            }
            if (stage < stages - 1) {
                linear_add(p, i, vapour - 1, uniform(&p->seed, 0, 0.5));
            }
            if (i != vapour) {
                linear_add(p, i, vapour, uniform(&p->seed, -0.5, 0));
            }
        }
    }
    return p;
}

linear_problem *linear_random(int states, int procedure_count, int algebraic, int per_row,
                              uint64_t seed)
{
    linear_problem *p = linear_create(states, procedure_count, seed);
    for (int i = 0; i < p->size; i++) {
        const double size = i < states ? 1 : 1.0 / per_row;
        for (int k = 0; k < per_row; k++) {
            const int j = (int)uniform(&p->seed, 0, i < states ? p->size : i);
            linear_add(p, i, j, uniform(&p->seed, -size, size));
        }
        if (i < states) {
            linear_add(p, i, i, -1.1 * per_row);
        }
    }
    for (int k = 0; k < algebraic; k++) {
        linear_make_algebraic(p, (int)uniform(&p->seed, 0, states));
    }
    return p;
}

linear_problem *linear_mean_field(int states)
{
    linear_problem *p = linear_create(states, 1, 3);
    for (int i = 0; i < states; i++) {
        linear_add(p, i, i, -101);
        linear_add(p, i, states, 100);
        linear_add(p, states, i, 1.0 / states);
    }
    return p;
}

rfx_status linear_evaluate(linear_problem *p, bool numeric)
{
    const rfx_jacobian_point point = {.y = p->ones, .weights = p->ones, .h = 1};
    const rfx_status status = p->jacobian
                                  ? RFX_OK
                                  : rfx_jacobian_create(&p->jacobian, &p->problem, numeric, &point,
                                                        1, &p->stats.rhs_evals, &p->error);
    return status == RFX_OK ? rfx_jacobian_evaluate(p->jacobian, &point, &p->error) : status;
}

rfx_status linear_analyse(linear_problem *p, rfx_linear linear, rfx_ordering ordering)
{
    const rfx_options options = {.linear = linear, .ordering = ordering};
    assert_int_equal(linear_evaluate(p, false), RFX_OK);
    rfx_newton_matrix_free(p->matrix);
    p->stats = (rfx_stats){0};
    return rfx_newton_matrix_create(&p->matrix, p->jacobian, &options, &p->stats, &p->error);
}

static double solution_error(linear_problem *p, double c_re, double c_im)
{
    const int n = p->problem.n;
    const int count = c_im != 0 ? 2 * n : n;
    double *x = zeroed(6 * n, sizeof *x);
    double *product = x + 2 * n;
    double *b = product + 2 * n;
    for (int i = 0; i < count; i++) {
        x[i] = uniform(&p->seed, -1, 1);
    }
    linear_multiply(p, x, product);
    linear_multiply(p, x + n, product + n);
    for (int i = 0; i < n; i++) {
        const double mass = !p->algebraic[i];
        const double c = c_re == 0 && c_im == 0 ? 1 - mass : c_re;
        b[i] = mass * x[i] - c * product[i] + c_im * product[n + i];
        b[n + i] = mass * x[n + i] - c * product[n + i] - c_im * product[i];
    }
    const rfx_solve_goal goal = {p->ones, 1e-11};
    const rfx_status status = c_im != 0
                                  ? rfx_newton_matrix_solve_complex(p->matrix, b, b + n, &goal)
                                  : rfx_newton_matrix_solve(p->matrix, b, &goal);
    double worst = status == RFX_OK ? 0 : INFINITY;
    for (int i = 0; i < count; i++) {
        worst = isnan(b[i]) ? INFINITY : fmax(worst, fabs(b[i] - x[i]));
    }
    free(x);
    return worst;
}

double linear_real_error(linear_problem *p, double c)
{
    return solution_error(p, c, 0);
}

double linear_complex_error(linear_problem *p, double c_re, double c_im)
{
    return solution_error(p, c_re, c_im);
}
