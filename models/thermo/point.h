/* A liquid and a vapour at one temperature and pressure, in each of eight lanes. A prime marks a
 * derivative by ln T, and "by k" one by the amount of component k in a mole of the phase. */
#ifndef RFX_THERMO_POINT_H
#define RFX_THERMO_POINT_H

#include "thermo/lanes.h"
#include "thermo/mixture.h"

typedef struct rfx_fluid {
    _Alignas(sizeof(lanes)) lanes h; /* none may straddle two cache lines */
    lanes cp;
    lanes root;    /* Peng-Robinson's Z, from which the next search starts */
    lanes packing; /* its b/v */
    lanes *z;      /* [count]: mole fractions */
    lanes *ln_phi; /* [count]: fugacity over z P */
    lanes *ln_phi_prime;
    lanes *partial; /* [count]: partial molar enthalpies */
    lanes *hessian; /* [count * count]: ln_phi_i by k; stays zero in an ideal phase */
    bool is_liquid;
} rfx_fluid;

typedef struct rfx_point {
    lanes t;
    lanes p;
    lanes rise; /* y.(ln K)', which is positive at a true bubble point */
    rfx_fluid liquid;
    rfx_fluid vapour;
    lanes *ln_k;
    lanes *k;
    lanes *dt;      /* [count]: t by k along the bubble curve */
    lanes *g;       /* [count] */
    lanes *step;    /* [count] */
    lanes *scratch; /* [8 * count + 2 * count * count], for the phase models */
    const rfx_thermo *thermo;
    int count;
} rfx_point;

struct rfx_stage_work {
    rfx_point block; /* eight stages of the batch */
    rfx_point spare; /* one mixture in every lane, or the block moved a little */
    double *ln_k;    /* vectors of the batch */
    double *ln_k_prime;
    double *solved_x;    /* the liquid that these belong to */
    double *liquid_root; /* scalars of the batch */
    double *vapour_root;
};

/* What a phase model is to compute. */
enum { RFX_FUGACITY = 1, RFX_HESSIAN = 2, RFX_ENTHALPY = 4 };

void rfx_fluid_evaluate(rfx_point *point, rfx_fluid *phase, unsigned wanted);
/* The same for both phases, and quicker. */
void rfx_point_evaluate(rfx_point *point, unsigned of_liquid, unsigned of_vapour);

/* These give the enthalpies as departures from the ideal gas. */
void rfx_peng_robinson(rfx_point *point, rfx_fluid *phase, unsigned wanted);
void rfx_peng_robinson_both(rfx_point *point, unsigned of_liquid, unsigned of_vapour);
void rfx_activity_liquid(rfx_point *point, unsigned wanted);

RFX_INLINE lanes rfx_point_ln_k_prime(const rfx_point *point, int i)
{
    return point->liquid.ln_phi_prime[i] - point->vapour.ln_phi_prime[i];
}

/* Sets ln K from rough vapour pressures, at point->t. */
void rfx_point_guess_k(rfx_point *point);

/* Whether the lane holds a liquid and a vapour, not one phase twice or two liquids. */
bool rfx_point_has_two_phases(const rfx_point *point, int lane);

/* Solves a point that holds one mixture in every lane, from its t and ln K or afresh. */
typedef bool rfx_point_solver(rfx_point *point, bool afresh, const void *context);

/* Solves afresh at point->p. Near a critical point, where that fails, it starts at a lower
 * pressure and climbs the phase boundary. */
bool rfx_point_solve_cold(rfx_point *point, rfx_point_solver *solve, const void *context);

/* Sets t and ln K near the bubble point of liquid.z. */
void rfx_bubble_guess(rfx_point *point);

/* Newton's method from t and ln K. Returns a bit for each lane that failed, and leaves the others
 * as rfx_bubble_properties does. */
unsigned rfx_bubble_converge(rfx_point *point);

/* An rfx_point_solver for the bubble point. */
bool rfx_bubble_solve(rfx_point *point, bool afresh, const void *context);

/* From t and ln K at the bubble point: k, the vapour, both enthalpies, dt and g. */
void rfx_bubble_properties(rfx_point *point);

/* After rfx_bubble_properties: ln K_i by k, in the liquid's hessian. It spoils the vapour's. */
void rfx_bubble_k_slopes(rfx_point *point);

#endif
