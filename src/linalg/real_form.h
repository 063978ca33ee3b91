/* A complex matrix as a real one of twice the size, each entry a + ib becoming [a -b; b a], for the
 * back ends that have no complex arithmetic. */
#ifndef RFX_LINALG_REAL_FORM_H
#define RFX_LINALG_REAL_FORM_H

#include "linalg/backend.h"

typedef struct rfx_real_form {
    const rfx_system *original;
    rfx_system system;
    rfx_factors *factors;
    double *x;
    double *weights;
} rfx_real_form;

/* `plan` is that of the original. After a failure the form is left empty. */
rfx_status rfx_real_form_create(rfx_real_form *form, const rfx_system *original,
                                const rfx_plan *plan);
void rfx_real_form_free(rfx_real_form *form);

/* The culprit, in form->factors, is one of the original's unknowns. */
rfx_status rfx_real_form_factor(rfx_real_form *form, const rfx_shift shift[2]);
rfx_status rfx_real_form_solve(rfx_real_form *form, double *x_re, double *x_im,
                               const rfx_solve_goal *goal);

#endif
