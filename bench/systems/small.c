/* Four small stiff systems of the Bari IVP test set. Jacobians are dense, J[column][row]. */
#include "systems/system.h"

#include <math.h>
#include <string.h>

static void start_at(bench_system *system, int n, const double *y0)
{
    bench_system_resize(system, n);
    memcpy(system->y0, y0, (size_t)n * sizeof *y0);
}

static int hires_rhs(double t, const double *y, double *f, void *user)
{
    (void)t, (void)user;
    const double binding = 280 * y[5] * y[7];
    f[0] = 0.0007 - 1.71 * y[0] + 0.43 * y[1] + 8.32 * y[2];
    f[1] = 1.71 * y[0] - 8.75 * y[1];
    f[2] = 0.43 * y[3] + 0.035 * y[4] - 10.03 * y[2];
    f[3] = 8.32 * y[1] + 1.71 * y[2] - 1.12 * y[3];
    f[4] = 0.43 * y[5] + 0.43 * y[6] - 1.745 * y[4];
    f[5] = 0.69 * y[3] + 1.71 * y[4] - 0.43 * y[5] + 0.69 * y[6] - binding;
    f[6] = binding - 1.81 * y[6];
    f[7] = 1.81 * y[6] - binding;
    return RFX_ACCEPT;
}

static int hires_jacobian(double t, const double *y, double *values, void *user)
{
    (void)t, (void)user;
    const double by5 = 280 * y[7];
    const double by7 = 280 * y[5];
    const double columns[8][8] = {
        {-1.71, 1.71},
        {0.43, -8.75, 0, 8.32},
        {8.32, 0, -10.03, 1.71},
        {0, 0, 0.43, -1.12, 0, 0.69},
        {0, 0, 0.035, 0, -1.745, 1.71},
        {0, 0, 0, 0, 0.43, -0.43 - by5, by5, -by5},
        {0, 0, 0, 0, 0.43, 0.69, -1.81, 1.81},
        {0, 0, 0, 0, 0, -by7, by7, -by7},
    };
    memcpy(values, columns, sizeof columns);
    return RFX_ACCEPT;
}

void define_hires(bench_system *system)
{
    start_at(system, 8, (double[]){1, 0, 0, 0, 0, 0, 0, 0.0057});
    system->problem.rhs = hires_rhs;
    system->problem.jacobian = hires_jacobian;
}

static int rober_rhs(double t, const double *y, double *f, void *user)
{
    (void)t, (void)user;
    const double a_to_b = 0.04 * y[0] - 1e4 * y[1] * y[2];
    const double b_to_c = 3e7 * y[1] * y[1];
    f[0] = -a_to_b;
    f[1] = a_to_b - b_to_c;
    f[2] = b_to_c;
    return RFX_ACCEPT;
}

static int rober_jacobian(double t, const double *y, double *values, void *user)
{
    (void)t, (void)user;
    const double columns[3][3] = {
        {-0.04, 0.04, 0},
        {1e4 * y[2], -1e4 * y[2] - 6e7 * y[1], 6e7 * y[1]},
        {1e4 * y[1], -1e4 * y[1], 0},
    };
    memcpy(values, columns, sizeof columns);
    return RFX_ACCEPT;
}

void define_rober(bench_system *system)
{
    start_at(system, 3, (double[]){1, 0, 0});
    system->problem.rhs = rober_rhs;
    system->problem.jacobian = rober_jacobian;
}

static const double vdpol_stiffness = 1e6;

static int vdpol_rhs(double t, const double *y, double *f, void *user)
{
    (void)t, (void)user;
    f[0] = y[1];
    f[1] = vdpol_stiffness * ((1 - y[0] * y[0]) * y[1] - y[0]);
    return RFX_ACCEPT;
}

static int vdpol_jacobian(double t, const double *y, double *values, void *user)
{
    (void)t, (void)user;
    values[0] = 0;
    values[1] = -vdpol_stiffness * (2 * y[0] * y[1] + 1);
    values[2] = 1;
    values[3] = vdpol_stiffness * (1 - y[0] * y[0]);
    return RFX_ACCEPT;
}

void define_vdpol(bench_system *system)
{
    start_at(system, 2, (double[]){2, 0});
    system->problem.rhs = vdpol_rhs;
    system->problem.jacobian = vdpol_jacobian;
}

typedef struct akzo_rates {
    double oxidation, exchange, addition, cleavage, absorption, equilibrium;
} akzo_rates;

/* Linear in the rates, so it turns their derivatives into a column of the Jacobian too. */
static void akzo_balance(akzo_rates r, double *f)
{
    f[0] = r.exchange - 2 * r.oxidation - r.addition;
    f[1] = r.absorption - 0.5 * (r.oxidation + r.cleavage) - r.addition;
    f[2] = r.oxidation - r.exchange;
    f[3] = -r.exchange - 2 * r.addition;
    f[4] = r.exchange + r.cleavage;
    f[5] = r.equilibrium;
}

static int akzo_rhs(double t, const double *y, double *f, void *user)
{
    (void)t, (void)user;
    if (y[1] < 0) {
        return RFX_REFUSE;
    }
    const double root = sqrt(y[1]);
    const akzo_rates rates = {
        .oxidation = 18.7 * (y[0] * y[0]) * (y[0] * y[0]) * root,
        .exchange = 0.58 * y[2] * y[3] - 0.58 / 34.4 * y[0] * y[4],
        .addition = 0.09 * y[0] * y[3] * y[3],
        .cleavage = 0.42 * y[5] * y[5] * root,
        .absorption = 3.3 * (0.9 / 737 - y[1]),
        .equilibrium = 115.83 * y[0] * y[3] - y[5],
    };
    akzo_balance(rates, f);
    return RFX_ACCEPT;
}

static int akzo_jacobian(double t, const double *y, double *values, void *user)
{
    (void)t, (void)user;
    if (y[1] <= 0) {
        return RFX_REFUSE;
    }
    const double root = sqrt(y[1]);
    const double cube = y[0] * y[0] * y[0];
    const akzo_rates by[6] = {
        {.oxidation = 4 * 18.7 * cube * root,
         .exchange = -0.58 / 34.4 * y[4],
         .addition = 0.09 * y[3] * y[3],
         .equilibrium = 115.83 * y[3]},
        {.oxidation = 18.7 * cube * y[0] / (2 * root),
         .cleavage = 0.42 * y[5] * y[5] / (2 * root),
         .absorption = -3.3},
        {.exchange = 0.58 * y[3]},
        {.exchange = 0.58 * y[2], .addition = 0.18 * y[0] * y[3], .equilibrium = 115.83 * y[0]},
        {.exchange = -0.58 / 34.4 * y[0]},
        {.cleavage = 0.84 * y[5] * root, .equilibrium = -1},
    };
    for (int k = 0; k < 6; k++) {
        akzo_balance(by[k], values + 6 * k);
    }
    return RFX_ACCEPT;
}

void define_chemakzo(bench_system *system)
{
    static const bool algebraic[6] = {[5] = true};
    start_at(system, 6, (double[]){0.444, 0.00123, 0, 0.007, 0, 115.83 * 0.444 * 0.007});
    system->problem.rhs = akzo_rhs;
    system->problem.jacobian = akzo_jacobian;
    system->problem.algebraic = algebraic;
}
