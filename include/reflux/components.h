/* Pure components and the thermodynamic models that mix them. Units are SI: K, Pa, J, mol, kg, m.
 */
#ifndef REFLUX_COMPONENTS_H
#define REFLUX_COMPONENTS_H

#include "reflux/status.h"

#ifdef __cplusplus
extern "C" {
#endif

enum { RFX_MAX_COMPONENTS = 100 };

typedef enum rfx_thermo_model {
    RFX_THERMO_PENG_ROBINSON = 0,  /* the 1976 equation of state, for both phases */
    RFX_THERMO_RAOULT,             /* y P = x Psat */
    RFX_THERMO_NRTL,               /* y P = x gamma Psat */
    RFX_THERMO_CONSTANT_VOLATILITY /* y = alpha x / sum(alpha x), with constant molar overflow */
} rfx_thermo_model;

/* The coefficients A to E of a function of temperature; all zero where it is not known. */
typedef struct rfx_correlation {
    double c[5];
    double t_min; /* the range of the fit; zero for no bound */
    double t_max;
} rfx_correlation;

/* Zero means "not known". Peng-Robinson needs the critical point, the acentric factor and the heat
 * capacity; Raoult and NRTL the vapour pressure, the heat of vaporisation and the heat capacity;
 * constant volatility only the name. What is missing is estimated from the rest with a warning, or
 * else refused. */
typedef struct rfx_component {
    const char *name;
    const char *cas;      /* the CAS registry number, or NULL */
    const char *formula;  /* or NULL */
    const char *synonyms; /* other names, separated by "; ", or NULL */
    double molar_mass;    /* kg/mol */
    double critical_temperature;
    double critical_pressure;
    double acentric_factor;
    double boiling_point;                 /* at 1 atm */
    rfx_correlation vapour_pressure;      /* ln(P/Pa) = A + B/T + C ln T + D T^E */
    rfx_correlation heat_of_vaporisation; /* J/mol = A (1 - Tr)^(B + C Tr + D Tr^2), Tr = T/Tc */
    rfx_correlation heat_capacity;        /* ideal gas: Cp/R = A + B T + C T^2 + D T^3 + E T^4 */
    rfx_correlation liquid_density;       /* mol/m3 = A / B^(1 + (1 - T/C)^D); A alone: constant */
} rfx_component;

/* The parameters of one pair. They replace any that are built in. */
typedef struct rfx_binary {
    int first; /* components 1 and 2 of the pair, as indices from 0 into the list in use */
    int second;
    double kij; /* Peng-Robinson */
    double b12; /* NRTL: tau12 = a12 + b12/T, G12 = exp(-alpha tau12), and likewise for 21 */
    double b21;
    double alpha; /* default 0.3 */
    double a12;
    double a21;
} rfx_binary;

/* The built-in components, counted from 0; NULL past the last. */
RFX_API const rfx_component *rfx_component_at(int index);

/* The built-in component with this name, synonym, CAS number or unambiguous formula. Case, spaces,
 * hyphens and underscores do not count. The message for an unknown name gives the nearest. */
RFX_API rfx_status rfx_component_find(const char *name, const rfx_component **component,
                                      rfx_error *error);

#ifdef __cplusplus
}
#endif
#endif
