/* The liquid of Raoult's law and of NRTL: fugacity x gamma Psat, and no heat of mixing. */
#include "thermo/point.h"

/* Above its range, as for a supercritical gas, ln Psat goes on as a straight line in 1/T. */
RFX_INLINE void vapour_pressures(rfx_point *point)
{
    const lanes ln_p = lanes_log(point->p);
    const lanes ln_t = lanes_log(point->t);
    const lanes over_t = 1 / point->t;
    for (int i = 0; i < point->count; i++) {
        const rfx_correlation *fit = &point->thermo->components[i].vapour_pressure;
        const double *c = fit->c;
        lanes t = point->t;
        lanes ln_held = ln_t;
        lanes over_held = over_t;
        if (fit->t_max > 0 && !lanes_below(t, fit->t_max)) {
            t = lanes_min(t, lanes_of(fit->t_max));
            ln_held = lanes_log(t);
            over_held = 1 / t;
        }
        const lanes power = c[3] * (c[4] == 2 ? t * t : lanes_exp(c[4] * ln_held));
        const lanes slope = c[2] - c[1] * over_held + c[4] * power;
        const lanes ratio = t * over_t;
        point->liquid.ln_phi[i] =
            c[0] + c[1] * over_held + c[2] * ln_held + power + slope * (1 - ratio) - ln_p;
        point->liquid.ln_phi_prime[i] = slope * ratio;
    }
}

/* With S_j = sum_i x_i G_ij, E_j = sum_i x_i G_ij tau_ij / S_j, share_ij = G_ij / S_j and
 * e_ij = share_ij (tau_ij - E_j):  ln gamma_i = E_i + sum_j x_j e_ij. This adds column j's terms.
 */
RFX_INLINE void add_nrtl_column(rfx_point *point, int j, lanes over_t, lanes *share, lanes *e)
{
    const int n = point->count;
    const rfx_pair *pairs = point->thermo->pairs + j;
    rfx_fluid *liquid = &point->liquid;
    const lanes *x = liquid->z;
    lanes *const tau = point->scratch;
    lanes *const tau_prime = tau + n;
    lanes *const ln_g_prime = tau + 2 * n;
    for (int i = 0; i < n; i++) {
        const rfx_pair *pair = &pairs[i * n];
        tau_prime[i] = -pair->b * over_t;
        tau[i] = pair->a - tau_prime[i];
        ln_g_prime[i] = -pair->alpha * tau_prime[i];
        share[i] = pair->given ? lanes_exp(-pair->alpha * tau[i]) : lanes_of(1);
    }
    const lanes over_s = 1 / lanes_dot(n, x, share);
    lanes mean = {0};
    lanes ln_s_prime = {0};
    for (int i = 0; i < n; i++) {
        share[i] *= over_s;
        mean += x[i] * share[i] * tau[i];
        ln_s_prime += x[i] * share[i] * ln_g_prime[i];
    }
    lanes mean_prime = {0};
    for (int i = 0; i < n; i++) {
        e[i] = share[i] * (tau[i] - mean);
        mean_prime += x[i] * (e[i] * ln_g_prime[i] + share[i] * tau_prime[i]);
    }
    liquid->ln_phi[j] += mean;
    liquid->ln_phi_prime[j] += mean_prime;
    for (int i = 0; i < n; i++) {
        liquid->ln_phi[i] += x[j] * e[i];
        liquid->ln_phi_prime[i] +=
            x[j] * (e[i] * (ln_g_prime[i] - ln_s_prime) + share[i] * (tau_prime[i] - mean_prime));
    }
}

RFX_INLINE void add_nrtl(rfx_point *point, bool with_hessian)
{
    const int n = point->count;
    lanes *const share = point->scratch + 3 * n; /* both by columns */
    lanes *const e = share + n * n;
    const lanes over_t = 1 / point->t;
    for (int j = 0; j < n; j++) {
        add_nrtl_column(point, j, over_t, share + j * n, e + j * n);
    }
    for (int i = 0; with_hessian && i < n; i++) {
        for (int k = 0; k <= i; k++) {
            lanes sum = e[i * n + k] + e[k * n + i];
            for (int j = 0; j < n; j++) {
                sum -= point->liquid.z[j] *
                       (share[j * n + i] * e[j * n + k] + share[j * n + k] * e[j * n + i]);
            }
            point->liquid.hessian[i * n + k] = sum;
            point->liquid.hessian[k * n + i] = sum;
        }
    }
}

/* The correlation meets zero at Tc with an infinite slope, which would enter the energy balance.
 * Over the last 0.2 % of Tc a cubic takes it there with none. */
RFX_INLINE lanes heat_of_vaporisation(const rfx_component *component, lanes t, lanes *slope)
{
    const double blend = 0.002;
    const double *c = component->heat_of_vaporisation.c;
    if (c[1] == 0 && c[2] == 0 && c[3] == 0) {
        *slope = lanes_of(0);
        return lanes_of(c[0]);
    }
    const double over_tc = 1 / component->critical_temperature;
    const lanes distance = 1 - t * over_tc;
    const lanes held = lanes_max(distance, lanes_of(blend));
    const lanes tr = 1 - held;
    const lanes ln_held = lanes_log(held);
    const lanes exponent = c[1] + tr * (c[2] + tr * c[3]);
    const lanes heat = c[0] * lanes_exp(exponent * ln_held);
    const lanes order =
        exponent - held * ln_held * (c[2] + 2 * c[3] * tr); /* d ln heat/d ln held */
    const lanes s = lanes_max(lanes_min(distance * (1 / blend), lanes_of(1)), lanes_of(0));
    *slope = -over_tc * heat / held * s * (order + (1 - s) * (6 - 3 * order));
    return heat * s * s * (1 + (1 - s) * (2 - order));
}

RFX_CLONES static void evaluate(rfx_point *point, unsigned wanted)
{
    rfx_fluid *liquid = &point->liquid;
    vapour_pressures(point);
    if (point->thermo->model == RFX_THERMO_NRTL) {
        add_nrtl(point, wanted & RFX_HESSIAN);
    } else if (wanted & RFX_HESSIAN) {
        for (int i = 0; i < point->count * point->count; i++) {
            liquid->hessian[i] = lanes_of(0);
        }
    }
    if (wanted & RFX_ENTHALPY) {
        liquid->cp = lanes_of(0);
        for (int i = 0; i < point->count; i++) {
            lanes slope;
            liquid->partial[i] =
                -heat_of_vaporisation(&point->thermo->components[i], point->t, &slope);
            liquid->cp -= liquid->z[i] * slope;
        }
    }
}

void rfx_activity_liquid(rfx_point *point, unsigned wanted)
{
    evaluate(point, wanted);
}
