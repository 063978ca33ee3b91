#include "problems.h"

#include <math.h>

/* The last row is z's: its value as a procedure variable. */
static int spiral_extended(double t, const double *z, double *out, void *user)
{
    (void)user;
    out[0] = -(1 + t) * z[2] * z[1] + z[0] / (2 * (1 + t));
    out[1] = (1 + t) * z[2] * z[0] + z[1] / (2 * (1 + t));
    out[2] = z[0] * z[0] + z[1] * z[1];
    return RFX_ACCEPT;
}

static int spiral_procedures(double t, const double *y, double *p, void *user)
{
    (void)t;
    (void)user;
    p[0] = y[0] * y[0] + y[1] * y[1];
    return RFX_ACCEPT;
}

static int spiral_rhs(double t, const double *y, double *ydot, void *user)
{
    double z[3] = {y[0], y[1]};
    double out[3];
    spiral_procedures(t, y, &z[2], user);
    spiral_extended(t, z, out, user);
    ydot[0] = out[0];
    ydot[1] = out[1];
    return RFX_ACCEPT;
}

static int spiral_dae(double t, const double *y, double *ydot, void *user)
{
    spiral_extended(t, y, ydot, user);
    ydot[2] = ydot[2] * ydot[2] - y[2] * y[2];
    return RFX_ACCEPT;
}

/* The first six entries of both three-unknown forms. */
static void spiral_rows(double t, double u, double v, double z, double *values)
{
    const double s = 1 + t;
    values[0] = values[4] = 1 / (2 * s);
    values[1] = -s * z;
    values[2] = -s * v;
    values[3] = s * z;
    values[5] = s * u;
}

static int spiral_procedure_jacobian(double t, const double *y, double *values, void *user)
{
    (void)user;
    spiral_rows(t, y[0], y[1], y[0] * y[0] + y[1] * y[1], values);
    values[6] = 2 * y[0];
    values[7] = 2 * y[1];
    return RFX_ACCEPT;
}

static int spiral_dae_jacobian(double t, const double *y, double *values, void *user)
{
    (void)user;
    const double square = y[0] * y[0] + y[1] * y[1];
    spiral_rows(t, y[0], y[1], y[2], values);
    values[6] = 4 * square * y[0];
    values[7] = 4 * square * y[1];
    values[8] = -2 * y[2];
    return RFX_ACCEPT;
}

static int spiral_jacobian(double t, const double *y, double *values, void *user)
{
    double parts[8];
    spiral_procedure_jacobian(t, y, parts, user);
    for (int k = 0; k < 4; k++) {
        const int row = 3 * (k % 2);
        values[k] = parts[row + k / 2] + parts[row + 2] * parts[6 + k / 2];
    }
    return RFX_ACCEPT;
}

rfx_problem spiral_problem(spiral_form form)
{
    static const int rows[] = {0, 0, 0, 1, 1, 1, 2, 2, 2};
    static const int columns[] = {0, 1, 2, 0, 1, 2, 0, 1, 2};
    static const bool algebraic[] = {false, false, true};
    if (form == SPIRAL_PLAIN) {
        return (rfx_problem){.n = 2, .rhs = spiral_rhs, .jacobian = spiral_jacobian};
    }
    if (form == SPIRAL_ALGEBRAIC) {
        return (rfx_problem){.n = 3,
                             .rhs = spiral_dae,
                             .pattern = {9, rows, columns},
                             .jacobian = spiral_dae_jacobian,
                             .algebraic = algebraic};
    }
    return (rfx_problem){.n = 2,
                         .rhs = spiral_rhs,
                         .pattern = {8, rows, columns},
                         .jacobian = spiral_procedure_jacobian,
                         .procedure_count = 1,
                         .procedures = spiral_procedures,
                         .extended_rhs = spiral_extended};
}

void spiral_solution(double t, double *y)
{
    const double angle = (pow(1 + t, 3) - 1) / 3;
    y[0] = sqrt(1 + t) * cos(angle);
    y[1] = sqrt(1 + t) * sin(angle);
    y[2] = 1 + t;
}

double spiral_error(double t, const double *y, int n)
{
    double exact[3];
    spiral_solution(t, exact);
    double error = 0;
    for (int i = 0; i < n && i < 3; i++) {
        error = fmax(error, isnan(y[i]) ? INFINITY : fabs(y[i] - exact[i]));
    }
    return error;
}

static int linear_rhs(double t, const double *y, double *ydot, void *user)
{
    (void)t;
    const linear_system *system = user;
    for (int i = 0; i < system->n; i++) {
        ydot[i] = system->b ? system->b[i] : 0;
        for (int j = 0; j < system->n; j++) {
            ydot[i] += system->a[i * system->n + j] * y[j];
        }
    }
    return RFX_ACCEPT;
}

static int linear_jacobian(double t, const double *y, double *values, void *user)
{
    (void)t;
    (void)y;
    const linear_system *system = user;
    for (int k = 0; k < system->n * system->n; k++) {
        values[k] = system->a[k % system->n * system->n + k / system->n];
    }
    return RFX_ACCEPT;
}

rfx_problem linear_problem(linear_system *system)
{
    return (rfx_problem){.n = system->n,
                         .rhs = linear_rhs,
                         .user = system,
                         .jacobian = linear_jacobian,
                         .autonomous = true};
}
