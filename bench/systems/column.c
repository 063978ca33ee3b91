/* bench/models/tall_column.yaml, in kmol and minutes: n[stage][component], stage 0 on top. Every
 * stage holds 1 kmol at the start. */
#include "systems/system.h"

enum { COMPONENTS = 3 };

static const double volatility[COMPONENTS] = {2, 1.4, 1};
static const double feed[COMPONENTS] = {0.3, 0.3, 0.4}; /* 1 kmol/min in all */
static const double reflux = 2.5;
static const double boilup = 3;
static const double product = 0.5;  /* D and B at the start; their level loops have unit gain */
static const double weir_gain = 10; /* dL/dM on a plate */

static int feed_stage(const bench_system *system)
{
    return system->size / 2 - 1;
}

static double total(const double *n)
{
    return n[0] + n[1] + n[2];
}

static double weighted_total(const double *n)
{
    return volatility[0] * n[0] + volatility[1] * n[1] + volatility[2] * n[2];
}

/* The liquid that goes down from stage j, or out of the last one, as flow = base + gain (M - 1). */
typedef struct outflow {
    double base, gain;
} outflow;

static outflow liquid_down(const bench_system *system, int j)
{
    if (j == 0) {
        return (outflow){reflux, 0};
    }
    if (j == system->size - 1) {
        return (outflow){product, 1};
    }
    return (outflow){j >= feed_stage(system) ? reflux + 1 : reflux, weir_gain};
}

/* The share of a stage's holdup that leaves in a minute. */
static double turnover(outflow flow, const double *n)
{
    return flow.gain + (flow.base - flow.gain) / total(n);
}

static int rhs(double t, const double *restrict y, double *restrict f, void *user)
{
    (void)t;
    const bench_system *system = user;
    const int last = system->size - 1;
    double from_above[COMPONENTS]; /* the net flow down across the top of stage j */
    const double drawn = turnover((outflow){product, 1}, y);
    for (int i = 0; i < COMPONENTS; i++) {
        from_above[i] = -drawn * y[i];
    }
    for (int j = 0; j <= last; j++) {
        const double *n = y + j * COMPONENTS;
        const double *below = j < last ? n + COMPONENTS : n;
        const double liquid = turnover(liquid_down(system, j), n);
        const double vapour = j < last ? boilup / weighted_total(below) : 0;
        for (int i = 0; i < COMPONENTS; i++) {
            const double down = liquid * n[i] - vapour * volatility[i] * below[i];
            f[j * COMPONENTS + i] = from_above[i] - down;
            from_above[i] = down;
        }
    }
    for (int i = 0; i < COMPONENTS; i++) {
        f[feed_stage(system) * COMPONENTS + i] += feed[i];
    }
    return RFX_ACCEPT;
}

/* The derivative of the flow of component i by n[k]. */
static double liquid_slope(outflow flow, const double *n, int i, int k)
{
    const double holdup = total(n);
    return (i == k ? turnover(flow, n) : 0) - (flow.base - flow.gain) * n[i] / (holdup * holdup);
}

static double vapour_slope(const double *n, int i, int k)
{
    const double inverse = 1 / weighted_total(n);
    return boilup * volatility[i] * inverse * ((i == k) - n[i] * volatility[k] * inverse);
}

static void entries(const bench_system *system, const double *y, entry_sink *sink)
{
    for (int j = 0; j < system->size; j++) {
        const int first = j * COMPONENTS;
        const double *n = y + first;
        for (int k = 0; k < COMPONENTS; k++) {
            for (int i = 0; i < COMPONENTS; i++) {
                const double down = liquid_slope(liquid_down(system, j), n, i, k);
                const double up =
                    j > 0 ? vapour_slope(n, i, k) : liquid_slope((outflow){product, 1}, n, i, k);
                sink_put(sink, first + i, first + k, -down - up);
                if (j > 0) {
                    sink_put(sink, first - COMPONENTS + i, first + k, up);
                }
                if (j < system->size - 1) {
                    sink_put(sink, first + COMPONENTS + i, first + k, down);
                }
            }
        }
    }
}

void define_column(bench_system *system)
{
    bench_system_resize(system, system->size * COMPONENTS);
    for (int k = 0; k < system->problem.n; k++) {
        system->y0[k] = feed[k % COMPONENTS];
    }
    system->block = COMPONENTS;
    system->problem.rhs = rhs;
    system->entries = entries;
}
