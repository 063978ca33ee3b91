/* What a thermo holds, and the pure-component correlations. */
#ifndef RFX_THERMO_MIXTURE_H
#define RFX_THERMO_MIXTURE_H

#include "thermo/thermo.h"

#define GAS_CONSTANT 8.31446261815324
#define ATMOSPHERE 101325.0

/* A component's constants in the form that the kernels use. */
typedef struct rfx_pure {
    double root_a; /* Peng-Robinson: sqrt(a)/R = root_a - root_a_slope sqrt(T) */
    double root_a_slope;
    double b;       /* b/R */
    double guess_a; /* ln Psat is roughly guess_a - guess_b/T */
    double guess_b;
    double volatility;
    bool density_estimated;
} rfx_pure;

typedef struct rfx_pair {
    double kij;
    double a; /* NRTL: tau = a + b/T */
    double b;
    double alpha;
    bool given;
} rfx_pair;

struct rfx_thermo {
    rfx_thermo_model model;
    int count;
    rfx_component *components;
    rfx_pure *pure;
    rfx_pair *pairs; /* [count * count] */
    bool has_kij;
    char *names;
};

rfx_status rfx_thermo_warn(rfx_warning_sink warnings, const char *text);

/* Passes a status on, beginning the message on bad input with its key, as "binaries[2]: ". */
rfx_status rfx_thermo_blame(rfx_status status, const char *list, int index, rfx_error *error);

bool rfx_correlation_known(const rfx_correlation *correlation);

/* The correlation as it stands, whatever its range. */
double rfx_ln_vapour_pressure(const rfx_component *component, double t);

/* Checks a component, and fills what the model needs of it from the table or by estimates. */
rfx_status rfx_component_complete(rfx_component *component, rfx_thermo_model model,
                                  rfx_warning_sink warnings, rfx_error *error);

/* Estimates a missing liquid density if it can, and says whether it did. */
bool rfx_component_estimate_density(rfx_component *component);

/* Fills thermo->pairs from the spec and the built-in parameters. */
rfx_status rfx_pairs_fill(rfx_thermo *thermo, const rfx_thermo_spec *spec,
                          rfx_warning_sink warnings, rfx_error *error);

#endif
