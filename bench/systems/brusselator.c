/* The Brusselator on a line and on a periodic square; u and v alternate. Each f and J v is one
 * pass, with the edges taken out of the inner loop. */
#include "systems/system.h"

#include <math.h>

#define ALWAYS_INLINE static inline __attribute__((always_inline))

static const double line_b = 3;
static const double square_b = 3.4;

/* One point's reaction plus the given diffusion: of f if `v` is NULL, else of J v. */
ALWAYS_INLINE void react(double b, const double *y, const double *v, int at,
                         const double diffusion[2], double *out)
{
    const double *p = y + at;
    if (v) {
        const double conversion = (2 * p[0] * p[1] - b) * v[at] + p[0] * p[0] * v[at + 1];
        out[at] = conversion - v[at] + diffusion[0];
        out[at + 1] = diffusion[1] - conversion;
    } else {
        const double conversion = (p[0] * p[1] - b) * p[0];
        out[at] = 1 - p[0] + conversion + diffusion[0];
        out[at + 1] = diffusion[1] - conversion;
    }
}

static void put_point(entry_sink *sink, double b, const double *y, int at, double loss)
{
    const double by_u = 2 * y[at] * y[at + 1] - b;
    const double by_v = y[at] * y[at];
    sink_put(sink, at, at, by_u - 1 - loss);
    sink_put(sink, at, at + 1, by_v);
    sink_put(sink, at + 1, at, -by_u);
    sink_put(sink, at + 1, at + 1, -by_v - loss);
}

static void put_neighbour(entry_sink *sink, int at, int neighbour, double mixing)
{
    sink_put(sink, at, neighbour, mixing);
    sink_put(sink, at + 1, neighbour + 1, mixing);
}

static double line_mixing(const bench_system *system)
{
    return (system->size + 1.0) * (system->size + 1.0) / 50;
}

ALWAYS_INLINE void line_point(double mixing, const double *y, const double *v, int at,
                              const double *left, const double *right, double *out)
{
    const double *x = (v ? v : y) + at;
    const double diffusion[2] = {mixing * (left[0] - 2 * x[0] + right[0]),
                                 mixing * (left[1] - 2 * x[1] + right[1])};
    react(line_b, y, v, at, diffusion, out);
}

ALWAYS_INLINE void line_pass(const bench_system *system, const double *y, const double *v,
                             double *restrict out)
{
    const double mixing = line_mixing(system);
    const double *x = v ? v : y;
    const double end[2] = {v ? 0 : 1, v ? 0 : 3};
    const int last = system->problem.n - 2;
    line_point(mixing, y, v, 0, end, x + 2, out);
    for (int at = 2; at < last; at += 2) {
        line_point(mixing, y, v, at, x + at - 2, x + at + 2, out);
    }
    line_point(mixing, y, v, last, x + last - 2, end, out);
}

static int line_rhs(double t, const double *y, double *f, void *user)
{
    (void)t;
    line_pass(user, y, NULL, f);
    return RFX_ACCEPT;
}

__attribute__((nonnull)) static void line_multiply(const bench_system *system, const double *y,
                                                   const double *v, double *out)
{
    line_pass(system, y, v, out);
}

static void line_entries(const bench_system *system, const double *y, entry_sink *sink)
{
    const double mixing = line_mixing(system);
    for (int at = 0; at < system->problem.n; at += 2) {
        put_point(sink, line_b, y, at, 2 * mixing);
        if (at > 0) {
            put_neighbour(sink, at, at - 2, mixing);
            put_neighbour(sink, at - 2, at, mixing);
        }
    }
}

void define_brusselator_1d(bench_system *system)
{
    bench_system_resize(system, 2 * system->size);
    for (int i = 0; i < system->size; i++) {
        system->y0[2 * i] = 1 + sin(2 * M_PI * (i + 1) / (system->size + 1));
        system->y0[2 * i + 1] = 3;
    }
    system->block = 2;
    system->problem.rhs = line_rhs;
    system->entries = line_entries;
    system->multiply = line_multiply;
}

static double square_mixing(const bench_system *system)
{
    return (double)system->size * system->size / 10;
}

/* Offsets from a point to its four neighbours, round the edges. */
typedef struct stencil {
    int up, down, left, right;
} stencil;

ALWAYS_INLINE stencil stencil_at(int size, int i, int j)
{
    const int row = 2 * size;
    return (stencil){i > 0 ? -row : (size - 1) * row, i < size - 1 ? row : (1 - size) * row,
                     j > 0 ? -2 : row - 2, j < size - 1 ? 2 : 2 - row};
}

ALWAYS_INLINE void square_point(double mixing, const bench_system *system, const double *y,
                                const double *v, int point, stencil s, double *out)
{
    const double *x = (v ? v : y) + 2 * point;
    double diffusion[2];
    for (int k = 0; k < 2; k++) {
        diffusion[k] =
            mixing * (x[k + s.up] + x[k + s.down] + x[k + s.left] + x[k + s.right] - 4 * x[k]);
    }
    if (!v) {
        diffusion[0] += system->supply * system->field[point];
    }
    react(square_b, y, v, 2 * point, diffusion, out);
}

ALWAYS_INLINE void square_pass(const bench_system *system, const double *y, const double *v,
                               double *restrict out)
{
    const int size = system->size;
    const double mixing = square_mixing(system);
    for (int i = 0; i < size; i++) {
        const int first = i * size;
        const int last = first + size - 1;
        const stencil edge = stencil_at(size, i, 0);
        square_point(mixing, system, y, v, first, edge, out);
        for (int point = first + 1; point < last; point++) {
            square_point(mixing, system, y, v, point, (stencil){edge.up, edge.down, -2, 2}, out);
        }
        square_point(mixing, system, y, v, last, stencil_at(size, i, size - 1), out);
    }
}

static int square_rhs(double t, const double *y, double *f, void *user)
{
    (void)t;
    square_pass(user, y, NULL, f);
    return RFX_ACCEPT;
}

__attribute__((nonnull)) static void square_multiply(const bench_system *system, const double *y,
                                                     const double *v, double *out)
{
    square_pass(system, y, v, out);
}

static void square_entries(const bench_system *system, const double *y, entry_sink *sink)
{
    const int size = system->size;
    const double mixing = square_mixing(system);
    for (int point = 0; point < size * size; point++) {
        const int at = 2 * point;
        const stencil s = stencil_at(size, point / size, point % size);
        put_point(sink, square_b, y, at, 4 * mixing);
        put_neighbour(sink, at, at + s.up, mixing);
        put_neighbour(sink, at, at + s.down, mixing);
        put_neighbour(sink, at, at + s.left, mixing);
        put_neighbour(sink, at, at + s.right, mixing);
    }
}

static double supply_time(double after, double t_end, void *user)
{
    (void)t_end, (void)user;
    return after < 1.1 ? 1.1 : NAN;
}

static rfx_action start_supply(double t, double *y, void *user)
{
    (void)t, (void)y;
    ((bench_system *)user)->supply = 5;
    return RFX_RESTART;
}

void define_brusselator_2d(bench_system *system)
{
    const int size = system->size;
    bench_system_resize(system, 2 * size * size);
    system->field = bench_allocate(size * size, sizeof(double));
    for (int i = 0; i < size; i++) {
        for (int j = 0; j < size; j++) {
            const int point = i * size + j;
            const double a = (double)i / size;
            const double b = (double)j / size;
            system->y0[2 * point] = 22 * b * pow(1 - b, 1.5);
            system->y0[2 * point + 1] = 27 * a * pow(1 - a, 1.5);
            system->field[point] = (a - 0.3) * (a - 0.3) + (b - 0.6) * (b - 0.6) <= 0.01;
        }
    }
    system->block = 2;
    system->problem.rhs = square_rhs;
    system->problem.next_time_event = supply_time;
    system->problem.on_time_event = start_supply;
    system->entries = square_entries;
    system->multiply = square_multiply;
}
