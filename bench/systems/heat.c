/* The heat equation in a cube whose faces are held at 0. It is linear, so J v = f(v). */
#include "systems/system.h"

static double conductance(const bench_system *system)
{
    return (system->size + 1.0) * (system->size + 1.0);
}

static void multiply(const bench_system *system, const double *y, const double *v,
                     double *restrict out)
{
    (void)y;
    const int size = system->size;
    const int last = size - 1;
    const double c = conductance(system);
    const double *face = system->field; /* a row of zeros */
    for (int row = 0; row < size * size; row++) {
        const double *x = v + row * size;
        const double *front = row / size > 0 ? x - size * size : face;
        const double *back = row / size < last ? x + size * size : face;
        const double *up = row % size > 0 ? x - size : face;
        const double *down = row % size < last ? x + size : face;
        double *f = out + row * size;
        f[0] = c * (front[0] + back[0] + up[0] + down[0] + x[1] - 6 * x[0]);
        for (int k = 1; k < last; k++) {
            f[k] = c * (front[k] + back[k] + up[k] + down[k] + x[k - 1] + x[k + 1] - 6 * x[k]);
        }
        f[last] =
            c * (front[last] + back[last] + up[last] + down[last] + x[last - 1] - 6 * x[last]);
    }
}

static int rhs(double t, const double *y, double *f, void *user)
{
    (void)t;
    multiply(user, y, y, f);
    return RFX_ACCEPT;
}

static void entries(const bench_system *system, const double *y, entry_sink *sink)
{
    (void)y;
    const int size = system->size;
    const double c = conductance(system);
    const int strides[3] = {1, size, size * size};
    for (int at = 0; at < system->problem.n; at++) {
        sink_put(sink, at, at, -6 * c);
        for (int axis = 0; axis < 3; axis++) {
            if (at / strides[axis] % size > 0) {
                sink_put(sink, at, at - strides[axis], c);
                sink_put(sink, at - strides[axis], at, c);
            }
        }
    }
}

void define_heat_3d(bench_system *system)
{
    bench_system_resize(system, system->size * system->size * system->size);
    for (int at = 0; at < system->problem.n; at++) {
        system->y0[at] = 1;
    }
    system->field = bench_allocate(system->size, sizeof(double));
    system->block = 1;
    system->problem.rhs = rhs;
    system->entries = entries;
    system->multiply = multiply;
}
