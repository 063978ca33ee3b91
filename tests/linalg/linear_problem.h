/* Linear problems [f; g] = J [y; P] built entry by entry, and a plain solver to check against. */
#ifndef RFX_TESTS_LINEAR_PROBLEM_H
#define RFX_TESTS_LINEAR_PROBLEM_H

#include "linalg/newton_matrix.h"
#include "testing.h"

typedef struct linear_problem {
    rfx_problem problem;
    int size;
    int capacity;
    int *rows;
    int *columns;
    double *values;
    bool *algebraic;
    double *ones; /* the state and the weights */
    uint64_t seed;
    rfx_stats stats;
    rfx_error error;
    rfx_jacobian *jacobian;
    rfx_newton_matrix *matrix;
} linear_problem;

linear_problem *linear_create(int states, int procedure_count, uint64_t seed);
void linear_free(linear_problem *p);
void linear_add(linear_problem *p, int row, int column, double value);
void linear_make_algebraic(linear_problem *p, int row);

/* `species` arrays, each on a grid of side^dimensions points, that diffuse and react. */
linear_problem *linear_grid(int side, int dimensions, int species, bool periodic);
/* Stages of `components` states, with a chain of procedure variables from the last stage up. */
linear_problem *linear_column(int stages, int components);
/* `per_row` entries in each row at random, and a dominant diagonal. */
linear_problem *linear_random(int states, int procedure_count, int algebraic, int per_row,
                              uint64_t seed);
/* Every state relaxes to the mean of all, which is a procedure variable. */
linear_problem *linear_mean_field(int states);

/* Makes the Jacobian, if there is none yet, and evaluates it. */
rfx_status linear_evaluate(linear_problem *p, bool numeric);
/* Then a new Newton matrix, with fresh statistics. */
rfx_status linear_analyse(linear_problem *p, rfx_linear linear, rfx_ordering ordering);

/* out[n] = (df/dy) v[n], straight from the entries. */
void linear_multiply(const linear_problem *p, const double *v, double *out);

/* Each picks x, forms the right-hand side from the entries, solves with the present factors and
 * returns the largest error in x. c = 0 stands for the constraints. */
double linear_real_error(linear_problem *p, double c);
double linear_complex_error(linear_problem *p, double c_re, double c_im);

#endif
