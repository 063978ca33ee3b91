/* Completing a user's component: from the table if its name is there, else by corresponding states.
 */
#include "base/error.h"
#include "thermo/mixture.h"

#include <math.h>

/* Lee and Kesler: ln(Psat/Pc) = f0 + omega f1, each f = c0 + c1/Tr + c2 ln Tr + c3 Tr^6. */
static const double lee_kesler[2][4] = {{5.92714, -6.09648, -1.28862, 0.169347},
                                        {15.2518, -15.6875, -13.4721, 0.43577}};

typedef struct completion {
    rfx_component *component;
    rfx_warning_sink warnings;
    rfx_error *error;
} completion;

static rfx_status estimated(const completion *job, const char *property, const char *how)
{
    char text[RFX_MESSAGE_SIZE];
    rfx_format(text, sizeof text, "the %s of %s is not given, and is estimated %s", property,
               job->component->name, how);
    return rfx_thermo_warn(job->warnings, text);
}

static rfx_status refuse(const completion *job, const char *cause)
{
    return RFX_FAILURE(job->error, RFX_ERR_INPUT, "component '%s' %s", job->component->name, cause);
}

static bool is_magnitude(double value)
{
    return value >= 0 && isfinite(value);
}

static bool is_well_formed(const rfx_correlation *correlation)
{
    const double *c = correlation->c;
    return isfinite(c[0] + c[1] + c[2] + c[3] + c[4]) && is_magnitude(correlation->t_min) &&
           is_magnitude(correlation->t_max) &&
           (correlation->t_max == 0 || correlation->t_max > correlation->t_min);
}

static rfx_status check_constants(const completion *job)
{
    const rfx_component *c = job->component;
    const double *density = c->liquid_density.c;
    if (!is_magnitude(c->molar_mass) || !is_magnitude(c->critical_temperature) ||
        !is_magnitude(c->critical_pressure) || !is_magnitude(c->boiling_point)) {
        return refuse(job, "needs a positive molar mass, critical point and boiling point");
    }
    if (!(c->acentric_factor > -0.5 && c->acentric_factor < 2.5)) {
        return refuse(job, "needs an acentric factor between -0.5 and 2.5");
    }
    if (!is_well_formed(&c->vapour_pressure) || !is_well_formed(&c->heat_of_vaporisation) ||
        !is_well_formed(&c->heat_capacity) || !is_well_formed(&c->liquid_density)) {
        return refuse(job, "has a correlation that is not finite, or whose range is reversed");
    }
    if (c->critical_temperature > 0 && c->boiling_point >= c->critical_temperature) {
        return refuse(job, "has a boiling point above its critical temperature");
    }
    if (c->heat_of_vaporisation.c[0] < 0) {
        return refuse(job, "has a negative heat of vaporisation");
    }
    if (density[0] < 0 || density[1] < 0 || (density[1] > 0 && density[2] <= 0)) {
        return refuse(job, "needs positive coefficients A, B and C in its liquid density");
    }
    return RFX_OK;
}

/* Returns whether the component had anything but a name. */
static bool fill_gaps(rfx_component *c, const rfx_component *from)
{
    double *const constants[] = {&c->molar_mass, &c->critical_temperature, &c->critical_pressure,
                                 &c->acentric_factor, &c->boiling_point};
    const double known[] = {from->molar_mass, from->critical_temperature, from->critical_pressure,
                            from->acentric_factor, from->boiling_point};
    rfx_correlation *const fits[] = {&c->vapour_pressure, &c->heat_of_vaporisation,
                                     &c->heat_capacity, &c->liquid_density};
    const rfx_correlation known_fits[] = {from->vapour_pressure, from->heat_of_vaporisation,
                                          from->heat_capacity, from->liquid_density};
    bool had_data = false;
    for (size_t i = 0; i < sizeof known / sizeof *known; i++) {
        had_data = had_data || *constants[i] != 0;
        *constants[i] = *constants[i] != 0 ? *constants[i] : known[i];
    }
    for (size_t i = 0; i < sizeof known_fits / sizeof *known_fits; i++) {
        had_data = had_data || rfx_correlation_known(fits[i]);
        *fits[i] = rfx_correlation_known(fits[i]) ? *fits[i] : known_fits[i];
    }
    c->cas = from->cas;
    c->formula = from->formula;
    c->synonyms = from->synonyms;
    return had_data;
}

static double lee_kesler_term(int order, double tr)
{
    const double *c = lee_kesler[order];
    return c[0] + c[1] / tr + c[2] * log(tr) + c[3] * pow(tr, 6);
}

/* Makes sure of the critical point and the acentric factor, which `purpose` needs. */
static rfx_status need_critical_constants(const completion *job, const char *purpose)
{
    rfx_component *c = job->component;
    const double tc = c->critical_temperature;
    const bool has_curve = rfx_correlation_known(&c->vapour_pressure);
    if (tc == 0 || (c->critical_pressure == 0 && !has_curve)) {
        return RFX_FAILURE(job->error, RFX_ERR_INPUT,
                           "component '%s' needs %s critical temperature and critical pressure",
                           c->name, purpose);
    }
    if (c->critical_pressure == 0) {
        c->critical_pressure = exp(rfx_ln_vapour_pressure(c, tc));
        RFX_TRY(estimated(job, "critical pressure", "from its vapour pressure"));
    }
    if (c->acentric_factor != 0) {
        return RFX_OK;
    }
    if (has_curve) {
        c->acentric_factor =
            (log(c->critical_pressure) - rfx_ln_vapour_pressure(c, 0.7 * tc)) / M_LN10 - 1;
        return estimated(job, "acentric factor", "from its vapour pressure");
    }
    if (c->boiling_point > 0) {
        const double tr = c->boiling_point / tc;
        c->acentric_factor = (log(ATMOSPHERE / c->critical_pressure) - lee_kesler_term(0, tr)) /
                             lee_kesler_term(1, tr);
        return estimated(job, "acentric factor", "from its boiling point");
    }
    return refuse(job, "needs an acentric factor, or a boiling point to estimate it from (for an "
                       "acentric factor of zero, give 1e-9)");
}

static rfx_status need_vapour_pressure(const completion *job)
{
    rfx_component *c = job->component;
    if (rfx_correlation_known(&c->vapour_pressure)) {
        return RFX_OK;
    }
    RFX_TRY(need_critical_constants(job, "a vapour pressure, or else a"));
    const double tc = c->critical_temperature;
    double f[4];
    for (int i = 0; i < 4; i++) {
        f[i] = lee_kesler[0][i] + c->acentric_factor * lee_kesler[1][i];
    }
    c->vapour_pressure = (rfx_correlation){
        {log(c->critical_pressure) + f[0] - f[2] * log(tc), f[1] * tc, f[2], f[3] / pow(tc, 6), 6},
        0,
        tc};
    return estimated(job, "vapour pressure", "by Lee and Kesler's equation");
}

static rfx_status need_heat_of_vaporisation(const completion *job)
{
    rfx_component *c = job->component;
    const double *given = c->heat_of_vaporisation.c;
    if (given[0] > 0) {
        const bool varies = given[1] != 0 || given[2] != 0 || given[3] != 0;
        return varies && c->critical_temperature == 0
                   ? refuse(job, "needs a critical temperature for its heat of vaporisation")
                   : RFX_OK;
    }
    RFX_TRY(need_critical_constants(job, "a heat of vaporisation, or else a"));
    /* Pitzer's correlation at Tr = 0.7, carried to other temperatures by Watson's exponent. */
    const double watson = 0.38;
    const double reduced = 7.08 * pow(0.3, 0.354) + 10.95 * c->acentric_factor * pow(0.3, 0.456);
    const double tc = c->critical_temperature;
    c->heat_of_vaporisation =
        (rfx_correlation){{GAS_CONSTANT * tc * reduced / pow(0.3, watson), watson}, 0, tc};
    return estimated(job, "heat of vaporisation", "by Pitzer's correlation");
}

static rfx_status need_heat_capacity(const completion *job)
{
    rfx_component *c = job->component;
    if (rfx_correlation_known(&c->heat_capacity)) {
        return RFX_OK;
    }
    if (c->molar_mass == 0) {
        return refuse(job, "needs a heat capacity, or a molar mass to estimate it from");
    }
    /* The paraffins have about 370 + 4.3 T J/(kg K). */
    const double scale = c->molar_mass / GAS_CONSTANT;
    c->heat_capacity = (rfx_correlation){{370 * scale, 4.3 * scale}, 0, 0};
    return estimated(job, "heat capacity", "as that of a paraffin of its molar mass");
}

rfx_status rfx_component_complete(rfx_component *component, rfx_thermo_model model,
                                  rfx_warning_sink warnings, rfx_error *error)
{
    const completion job = {component, warnings, error};
    const rfx_component unknown = {0};
    const rfx_component *built_in = NULL;
    if (rfx_component_find(component->name, &built_in, NULL) != RFX_OK) {
        (void)rfx_component_find(component->cas, &built_in, NULL);
    }
    const bool has_data = fill_gaps(component, built_in ? built_in : &unknown);
    RFX_TRY(check_constants(&job));
    if (model == RFX_THERMO_CONSTANT_VOLATILITY) {
        return RFX_OK;
    }
    if (!built_in && !has_data) {
        return rfx_component_find(component->name, &built_in, error);
    }
    if (model == RFX_THERMO_PENG_ROBINSON) {
        RFX_TRY(need_critical_constants(&job, "for Peng-Robinson a"));
    } else {
        RFX_TRY(need_vapour_pressure(&job));
        RFX_TRY(need_heat_of_vaporisation(&job));
    }
    RFX_TRY(need_heat_capacity(&job));
    return check_constants(&job);
}

bool rfx_component_estimate_density(rfx_component *component)
{
    const double tc = component->critical_temperature;
    if (component->liquid_density.c[0] > 0 || tc == 0 || component->critical_pressure == 0) {
        return false;
    }
    /* Rackett's equation, with Yamada and Gunn's compressibility. */
    const double compressibility = 0.29056 - 0.08775 * component->acentric_factor;
    component->liquid_density = (rfx_correlation){
        {component->critical_pressure / (GAS_CONSTANT * tc), compressibility, tc, 2.0 / 7}, 0, tc};
    return true;
}
