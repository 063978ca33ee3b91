/* Mixtures for tests, named as "ethanol water". */
#ifndef RFX_TESTS_THERMO_MIXTURES_H
#define RFX_TESTS_THERMO_MIXTURES_H

#include "testing.h"
#include "thermo/thermo.h"

enum { MOST_COMPONENTS = 12 };

/* Completes the spec with the components named. */
static inline rfx_thermo *mixture_from(rfx_thermo_spec spec, const char *names)
{
    char words[256] = {0};
    rfx_component components[MOST_COMPONENTS] = {{0}};
    char *rest = NULL;
    strncpy(words, names, sizeof words - 1);
    for (char *name = strtok_r(words, " ", &rest); name; name = strtok_r(NULL, " ", &rest)) {
        components[spec.component_count++].name = name;
    }
    spec.components = components;
    rfx_thermo *thermo = NULL;
    assert_int_equal(rfx_thermo_create(&spec, (rfx_warning_sink){0}, &thermo, NULL), RFX_OK);
    return thermo;
}

static inline rfx_thermo *mixture(rfx_thermo_model model, const char *names)
{
    return mixture_from((rfx_thermo_spec){.model = model}, names);
}

static inline rfx_stages *stages_of(const rfx_thermo *thermo, int count)
{
    rfx_stages *stages = NULL;
    assert_int_equal(rfx_stages_create(thermo, count, &stages, NULL), RFX_OK);
    return stages;
}

static inline void put_liquid(const rfx_thermo *thermo, rfx_stages *stages, int stage,
                              double pressure, const double *x)
{
    stages->pressure[stage] = pressure;
    for (size_t i = 0; i < (size_t)rfx_thermo_count(thermo); i++) {
        stages->x[i * stages->stride + (size_t)stage] = x[i];
    }
}

/* One stage at its bubble point. */
static inline rfx_stages *boiling(const rfx_thermo *thermo, double pressure, const double *x)
{
    rfx_stages *stages = stages_of(thermo, 1);
    put_liquid(thermo, stages, 0, pressure, x);
    assert_int_equal(rfx_stages_bubble(stages), -1);
    return stages;
}

static inline double boiling_point(const rfx_thermo *thermo, double pressure, const double *x)
{
    rfx_stages *stages = boiling(thermo, pressure, x);
    const double t = stages->t[0];
    rfx_stages_free(stages);
    return t;
}

#endif
