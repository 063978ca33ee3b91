/* What bubble points and flashes share: the phases, first guesses, and the cold start. */
#include "thermo/point.h"

/* Enthalpies count from the ideal gas at this temperature. */
#define REFERENCE_TEMPERATURE 298.15

/* The integral of Cp/R from 0 to t. */
#define CP_INTEGRAL(c, t)                                                                          \
    ((t) * ((c)[0] + (t) * ((c)[1] * 0.5 + (t) * ((c)[2] * (1. / 3) +                              \
                                                  (t) * ((c)[3] * 0.25 + (t) * ((c)[4] * 0.2))))))

RFX_CLONES static void add_ideal_gas(const rfx_point *point, rfx_fluid *phase, bool has_departure)
{
    const lanes t = point->t;
    lanes cp = has_departure ? phase->cp : lanes_of(0);
    for (int i = 0; i < point->count; i++) {
        const double *c = point->thermo->components[i].heat_capacity.c;
        const lanes h = GAS_CONSTANT * (CP_INTEGRAL(c, t) - CP_INTEGRAL(c, REFERENCE_TEMPERATURE));
        phase->partial[i] = has_departure ? phase->partial[i] + h : h;
        cp += GAS_CONSTANT * phase->z[i] * (c[0] + t * (c[1] + t * (c[2] + t * (c[3] + t * c[4]))));
    }
    phase->cp = cp;
    phase->h = lanes_dot(point->count, phase->z, phase->partial);
}

void rfx_fluid_evaluate(rfx_point *point, rfx_fluid *phase, unsigned wanted)
{
    const bool cubic = point->thermo->model == RFX_THERMO_PENG_ROBINSON;
    if (cubic) {
        rfx_peng_robinson(point, phase, wanted);
    } else if (phase->is_liquid) {
        rfx_activity_liquid(point, wanted);
    }
    if (wanted & RFX_ENTHALPY) {
        add_ideal_gas(point, phase, cubic || phase->is_liquid);
    }
}

void rfx_point_evaluate(rfx_point *point, unsigned of_liquid, unsigned of_vapour)
{
    if (point->thermo->model != RFX_THERMO_PENG_ROBINSON) {
        rfx_fluid_evaluate(point, &point->liquid, of_liquid);
        rfx_fluid_evaluate(point, &point->vapour, of_vapour);
        return;
    }
    rfx_peng_robinson_both(point, of_liquid, of_vapour);
    if (of_liquid & RFX_ENTHALPY) {
        add_ideal_gas(point, &point->liquid, true);
    }
    if (of_vapour & RFX_ENTHALPY) {
        add_ideal_gas(point, &point->vapour, true);
    }
}

RFX_CLONES static void guess_k(rfx_point *point)
{
    const lanes ln_p = lanes_log(point->p);
    const lanes over_t = 1 / point->t;
    for (int i = 0; i < point->count; i++) {
        const rfx_pure *pure = &point->thermo->pure[i];
        point->ln_k[i] = pure->guess_a - pure->guess_b * over_t - ln_p;
    }
    point->liquid.root = point->vapour.root = lanes_of(0);
}

void rfx_point_guess_k(rfx_point *point)
{
    guess_k(point);
}

bool rfx_point_has_two_phases(const rfx_point *point, int lane)
{
    /* b/v is 0.25 at a pure critical point, and above 0.6 in a cold liquid. */
    const double vapour = point->vapour.packing[lane];
    return point->thermo->model != RFX_THERMO_PENG_ROBINSON ||
           (vapour < 0.45 && point->liquid.packing[lane] > 1.02 * vapour);
}

/* A point on a phase boundary. */
typedef struct boundary_point {
    double ln_k[RFX_MAX_COMPONENTS];
    double t;
    double p;
} boundary_point;

static boundary_point record(const rfx_point *point)
{
    boundary_point at = {.t = point->t[0], .p = point->p[0]};
    for (int i = 0; i < point->count; i++) {
        at.ln_k[i] = point->ln_k[i][0];
    }
    return at;
}

/* Follows the secant through two points of the boundary to the pressure p. */
static void extrapolate(rfx_point *point, const boundary_point *older, const boundary_point *newer,
                        double p)
{
    const double reach = older->p < newer->p ? log(p / newer->p) / log(newer->p / older->p) : 0;
    for (int i = 0; i < point->count; i++) {
        point->ln_k[i] = lanes_of(newer->ln_k[i] + reach * (newer->ln_k[i] - older->ln_k[i]));
    }
    point->t = lanes_of(newer->t + reach * (newer->t - older->t));
    point->p = lanes_of(p);
    point->liquid.root = point->vapour.root = lanes_of(0);
}

static bool climb(rfx_point *point, double target, rfx_point_solver *solve, const void *context)
{
    boundary_point older = record(point);
    boundary_point newer = older;
    double stride = 0.05;
    for (int attempt = 0; newer.p < target; attempt++) {
        if (stride < 1e-6 || attempt == 150) {
            return false;
        }
        extrapolate(point, &older, &newer, fmin(target, newer.p * (1 + stride)));
        if (solve(point, false, context)) {
            older = newer;
            newer = record(point);
            stride = fmin(2 * stride, 0.3);
        } else {
            stride = fmin(stride, target / newer.p - 1) / 4;
        }
    }
    return true;
}

bool rfx_point_solve_cold(rfx_point *point, rfx_point_solver *solve, const void *context)
{
    const double target = point->p[0];
    for (int attempt = 0; !solve(point, true, context); attempt++) {
        if (attempt == 4 || point->thermo->model != RFX_THERMO_PENG_ROBINSON) {
            return false;
        }
        point->p /= 2. + attempt;
    }
    return point->p[0] == target || climb(point, target, solve, context);
}
