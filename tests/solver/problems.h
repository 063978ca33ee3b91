/* Problems with closed-form solutions. */
#ifndef RFX_TESTS_SOLVER_PROBLEMS_H
#define RFX_TESTS_SOLVER_PROBLEMS_H

#include "reflux/problem.h"

/* A nonlinear, time-dependent system that is stable in both directions of time. With z = u^2 + v^2,
 *
 *     u' = -(1 + t) z v + u / (2 (1 + t)) and v' = (1 + t) z u + v / (2 (1 + t)),
 *
 * so z = 1 + t and the angle is ((1 + t)^3 - 1) / 3. The forms differ in what z is. */
typedef enum spiral_form { SPIRAL_PLAIN, SPIRAL_PROCEDURE, SPIRAL_ALGEBRAIC } spiral_form;

rfx_problem spiral_problem(spiral_form form);
/* Writes u, v and z. */
void spiral_solution(double t, double *y);
/* The largest error in y[n]; infinite for NaN. */
double spiral_error(double t, const double *y, int n);

/* y' = A y + b, with its Jacobian. */
typedef struct linear_system {
    int n;
    const double *a; /* by rows */
    const double *b; /* NULL for zero */
} linear_system;

rfx_problem linear_problem(linear_system *system);

#endif
