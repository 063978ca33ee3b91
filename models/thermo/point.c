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

bool rfx_point_solve_cold(rfx_point *point, rfx_point_solver *solve, const void *context)
{
    const double target = point->p[0];
    double reached = target;
    for (int attempt = 0; !solve(point, true, context); attempt++) {
        if (attempt == 4 || point->thermo->model != RFX_THERMO_PENG_ROBINSON) {
            return false;
        }
        reached /= 2 + attempt;
        point->p = lanes_of(reached);
    }
    double stride = 0.2;
    for (int attempt = 0; reached < target; attempt++) {
        if (stride < 2e-4 || attempt == 100) {
            return false;
        }
        double ln_k[RFX_MAX_COMPONENTS];
        const int n = point->count;
        for (int i = 0; i < n; i++) {
            ln_k[i] = point->ln_k[i][0];
        }
        const lanes t = point->t;
        const double next = fmin(target, reached * (1 + stride));
        /* Clapeyron's equation keeps the trial where both phases exist. */
        point->t *=
            1 + log(next / reached) * (point->vapour.root - point->liquid.root) / point->rise;
        const rfx_point before = *point;
        point->p = lanes_of(next);
        if (solve(point, false, context)) {
            reached = next;
            stride *= 1.5;
            continue;
        }
        *point = before;
        point->t = t;
        for (int i = 0; i < n; i++) {
            point->ln_k[i] = lanes_of(ln_k[i]);
        }
        stride /= 3;
    }
    return true;
}
