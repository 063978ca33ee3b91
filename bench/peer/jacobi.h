/* A block-Jacobi preconditioner for the peer's GMRES: the inverse of I - gamma J within each grid
 * point, for one or two unknowns a point. */
#ifndef BENCH_PEER_JACOBI_H
#define BENCH_PEER_JACOBI_H

#include "systems/system.h"

typedef struct jacobi jacobi;

jacobi *jacobi_create(const bench_system *system);
void jacobi_free(jacobi *self);

/* Takes the Jacobian's blocks at y. */
void jacobi_update(jacobi *self, const double *y);
void jacobi_invert(jacobi *self, double gamma);
void jacobi_apply(const jacobi *self, const double *r, double *z);

#endif
