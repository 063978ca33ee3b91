/* A problem with its clock stopped and its events removed, whose solution is a pseudo-transient. */
#ifndef RFX_ANALYSIS_FROZEN_H
#define RFX_ANALYSIS_FROZEN_H

#include "reflux/problem.h"

typedef struct rfx_frozen {
    rfx_problem problem; /* points back to this struct, which must not move */
    const rfx_problem *original;
    double t;
} rfx_frozen;

void rfx_freeze(rfx_frozen *frozen, const rfx_problem *original, double t);

#endif
