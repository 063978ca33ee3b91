/* Peng and Robinson's equation of state, through the reduced residual Helmholtz energy
 *     F = -n ln(1 - B/Z) - A f(Z, B),  f = ln((Z + (1 + sqrt 2) B)/(Z + (1 - sqrt 2) B))/(B sqrt 8)
 * with A = a P/(RT)^2, B = b P/RT and Z = P v/RT. A prime is T d/dT of `a` alone. */
#include "thermo/point.h"

typedef struct mixing {
    lanes a, a_prime, a_second; /* a_second is T^2 d2/dT2 */
    lanes b;
    lanes *root_a; /* sqrt(A_i) */
    lanes *a_i;    /* sum over j of z_j A_ij */
    lanes *a_i_prime;
    lanes *b_i;
} mixing;

/* f and its derivatives, with w = 1/(Z - B) and the derivatives of the reduced pressure p. */
typedef struct volume_terms {
    lanes w, f, f_z, f_b, f_zb;
    lanes p_t;
    lanes over_p_z;
} volume_terms;

RFX_INLINE mixing mix(const rfx_point *point, const lanes *z)
{
    const rfx_thermo *thermo = point->thermo;
    const int n = point->count;
    lanes *const scratch = point->scratch;
    mixing m = {.root_a = scratch,
                .a_i = scratch + n,
                .a_i_prime = scratch + 2 * n,
                .b_i = scratch + 3 * n};
    lanes *const root_prime = scratch + 4 * n;
    const lanes over_t = 1 / point->t;
    const lanes scale = lanes_sqrt(point->p) * over_t;
    const lanes slope_scale = lanes_sqrt(point->t) * scale;
    for (int i = 0; i < n; i++) {
        const lanes fall = thermo->pure[i].root_a_slope * slope_scale;
        m.root_a[i] = thermo->pure[i].root_a * scale - fall;
        root_prime[i] = -0.5 * fall;
        m.b_i[i] = thermo->pure[i].b * (point->p * over_t);
    }
    const lanes mean = lanes_dot(n, z, m.root_a);
    const lanes mean_prime = lanes_dot(n, z, root_prime);
    for (int i = 0; i < n; i++) {
        lanes u = mean;
        lanes u_prime = mean_prime;
        for (int j = 0; thermo->has_kij && j < n; j++) {
            const lanes weight = thermo->pairs[i * n + j].kij * z[j];
            u -= weight * m.root_a[j];
            u_prime -= weight * root_prime[j];
        }
        m.a_i[i] = m.root_a[i] * u;
        m.a_i_prime[i] = root_prime[i] * u + m.root_a[i] * u_prime;
        m.a_second += z[i] * root_prime[i] * (2 * u_prime - u);
    }
    m.a = lanes_dot(n, z, m.a_i);
    m.a_prime = lanes_dot(n, z, m.a_i_prime);
    m.b = lanes_dot(n, z, m.b_i);
    return m;
}

/* The phase's own root if the cubic has it, else the only root. Every root lies in B..1 + B, and
 * Newton's method cannot leave the outer branch that it starts on. */
RFX_INLINE lanes find_root(const rfx_fluid *phase, lanes a, lanes b)
{
    const lanes c2 = b - 1;
    const lanes c1 = a - b * (3 * b + 2);
    const lanes c0 = b * (b * (b + 1) - a);
    const lanes inflection = c2 * (-1. / 3);
    const lanes reach = lanes_sqrt(lanes_max(inflection * inflection - c1 * (1. / 3), lanes_of(0)));
    const lanes peak = inflection - reach;
    const lanes trough = inflection + reach;
    const lanes turn = phase->is_liquid ? peak : trough;
    const lanes at_turn = ((turn + c2) * turn + c1) * turn + c0;
    const lanes dense = lanes_min(at_turn, turn - b); /* not negative on the dense branch */
    const lanes cold = lanes_by_sign(dense, 1 + b, b);
    const lanes on_branch =
        lanes_by_sign(dense, phase->root - 1.1 * trough, 0.9 * peak - phase->root);
    lanes z = lanes_by_sign(lanes_min(on_branch, phase->root - b), cold, phase->root);
    for (int iteration = 0; iteration < 60; iteration++) {
        const lanes change = (((z + c2) * z + c1) * z + c0) / (((3 * z + 2 * c2) * z + c1) * z);
        z = lanes_max(z - z * change, b);
        if (lanes_below(change, 3e-9)) {
            break;
        }
    }
    return z;
}

RFX_INLINE volume_terms differentiate(const mixing *m, lanes z, lanes over_b)
{
    const lanes narrow = z + (1 - M_SQRT2) * m->b;
    const lanes wide = z + (1 + M_SQRT2) * m->b;
    volume_terms v = {.w = 1 / (z - m->b), .f_z = -1 / (narrow * wide)};
    v.f = lanes_log(-wide * wide * v.f_z) * over_b * (M_SQRT2 / 4);
    v.f_b = -(v.f + z * v.f_z) * over_b;
    v.f_zb = 2 * (z - m->b) * v.f_z * v.f_z;
    v.p_t = v.w + m->a_prime * v.f_z;
    v.over_p_z = 1 / (2 * m->a * (z + m->b) * v.f_z * v.f_z - v.w * v.w);
    return v;
}

/* ln phi_i by k is F_ik + 1 + p_i p_k / p_Z. */
RFX_INLINE void fill_hessian(const rfx_point *point, const mixing *m, const volume_terms *v,
                             const lanes *p_i, lanes f_bb, lanes *hessian)
{
    const int n = point->count;
    const lanes repulsion = v->w * v->w - m->a * f_bb;
    for (int i = 0; i < n; i++) {
        const lanes constant = 1 + v->w * m->b_i[i];
        const lanes by_b = v->w + repulsion * m->b_i[i] - 2 * v->f_b * m->a_i[i];
        const lanes by_a = -2 * v->f_b * m->b_i[i];
        const lanes by_root = -2 * v->f * m->root_a[i];
        const lanes by_p = p_i[i] * v->over_p_z;
        for (int k = 0; k <= i; k++) {
            const double attraction = 1 - point->thermo->pairs[i * n + k].kij;
            hessian[i * n + k] = constant + by_b * m->b_i[k] + by_a * m->a_i[k] +
                                 by_root * m->root_a[k] * attraction + by_p * p_i[k];
            hessian[k * n + i] = hessian[i * n + k];
        }
    }
}

RFX_CLONES static void evaluate(rfx_point *point, rfx_fluid *phase, unsigned wanted)
{
    const int n = point->count;
    const mixing m = mix(point, phase->z);
    const lanes z = find_root(phase, m.a, m.b);
    const lanes over_b = 1 / m.b;
    const volume_terms v = differentiate(&m, z, over_b);
    const lanes cohesion = m.a_prime - m.a;
    lanes *const p_i = point->scratch + 5 * n;
    phase->root = z;
    phase->packing = m.b / z;
    for (int i = 0; i < n; i++) {
        p_i[i] = v.w + m.b_i[i] * (v.w * v.w + m.a * v.f_zb) + 2 * v.f_z * m.a_i[i];
        phase->ln_phi_prime[i] = 1 + p_i[i] * (v.p_t * v.over_p_z) - cohesion * v.f_b * m.b_i[i] -
                                 2 * v.f * (m.a_i_prime[i] - m.a_i[i]);
    }
    if (wanted & RFX_FUGACITY) {
        const lanes ln_w = lanes_log(v.w);
        for (int i = 0; i < n; i++) {
            phase->ln_phi[i] = ln_w + m.b_i[i] * (v.w - m.a * v.f_b) - 2 * v.f * m.a_i[i];
        }
    }
    if (wanted & RFX_HESSIAN) {
        fill_hessian(point, &m, &v, p_i, -(2 * v.f_b + z * v.f_zb) * over_b, phase->hessian);
    }
    if (wanted & RFX_ENTHALPY) {
        for (int i = 0; i < n; i++) {
            phase->partial[i] = -GAS_CONSTANT * point->t * phase->ln_phi_prime[i];
        }
        phase->cp = GAS_CONSTANT * (m.a_second * v.f - v.p_t * v.p_t * v.over_p_z - 1);
    }
}

void rfx_peng_robinson(rfx_point *point, rfx_fluid *phase, unsigned wanted)
{
    evaluate(point, phase, wanted);
}
