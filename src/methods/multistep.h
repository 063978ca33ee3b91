/* The steppers of variable order. */
#ifndef RFX_METHODS_MULTISTEP_H
#define RFX_METHODS_MULTISTEP_H

#include "methods/stepper.h"

enum {
    RFX_BDF_MAX_ORDER = 5,
    RFX_BDF_VECTORS = RFX_BDF_MAX_ORDER + 5,
    RFX_ADAMS_MAX_ORDER = 12,
    RFX_ADAMS_VECTORS = RFX_ADAMS_MAX_ORDER + 6
};

/* Each fills in a copy of `base`; NULL if memory ran out. */
rfx_stepper *rfx_bdf_create(const rfx_stepper *base);
rfx_stepper *rfx_adams_create(const rfx_stepper *base);

#endif
