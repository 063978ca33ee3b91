#include "peer/jacobi.h"

#include <stdlib.h>

struct jacobi {
    const bench_system *system;
    double *values;   /* of the whole Jacobian */
    double *blocks;   /* [n][block]: each row's entries within its point */
    double *inverses; /* likewise */
};

jacobi *jacobi_create(const bench_system *system)
{
    jacobi *self = bench_allocate(1, sizeof *self);
    self->system = system;
    self->values = bench_allocate(system->pattern.count, sizeof(double));
    self->blocks = bench_allocate(system->problem.n * system->block, sizeof(double));
    self->inverses = bench_allocate(system->problem.n * system->block, sizeof(double));
    return self;
}

void jacobi_free(jacobi *self)
{
    if (self) {
        free(self->values);
        free(self->blocks);
        free(self->inverses);
        free(self);
    }
}

void jacobi_update(jacobi *self, const double *y)
{
    const bench_system *system = self->system;
    const int within = system->block - 1; /* a mask */
    system->entries(system, y, &(entry_sink){.values = self->values});
    for (int k = 0; k < system->pattern.count; k++) {
        const int row = system->pattern.rows[k];
        const int column = system->pattern.columns[k];
        if ((row | within) == (column | within)) {
            self->blocks[row * system->block + (column & within)] = self->values[k];
        }
    }
}

void jacobi_invert(jacobi *self, double gamma)
{
    const int block = self->system->block;
    for (int at = 0; at < self->system->problem.n * block; at += block * block) {
        const double *j = self->blocks + at;
        double *inverse = self->inverses + at;
        const double a = 1 - gamma * j[0];
        if (block == 1) {
            inverse[0] = 1 / a;
            continue;
        }
        const double d = 1 - gamma * j[3];
        const double scale = 1 / (a * d - gamma * j[1] * gamma * j[2]);
        inverse[0] = scale * d;
        inverse[1] = scale * gamma * j[1];
        inverse[2] = scale * gamma * j[2];
        inverse[3] = scale * a;
    }
}

void jacobi_apply(const jacobi *self, const double *r, double *z)
{
    const int n = self->system->problem.n;
    const double *inverse = self->inverses;
    if (self->system->block == 1) {
        for (int i = 0; i < n; i++) {
            z[i] = inverse[i] * r[i];
        }
        return;
    }
    for (int i = 0; i < n; i += 2) {
        const double first = r[i];
        const double second = r[i + 1];
        z[i] = inverse[2 * i] * first + inverse[2 * i + 1] * second;
        z[i + 1] = inverse[2 * i + 2] * first + inverse[2 * i + 3] * second;
    }
}
