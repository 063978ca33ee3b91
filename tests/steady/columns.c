#include "steady/columns.h"

#include <stdlib.h>

column_case binary_column(double volatility, int stages, rfx_column_spec first,
                          rfx_column_spec second)
{
    return (column_case){RFX_THERMO_CONSTANT_VOLATILITY,
                         "light heavy",
                         {volatility, 1},
                         .stages = stages,
                         .pressure = 1e5,
                         .feeds = {{(stages + 1) / 2, 1, {0.5, 0.5}, {0}}},
                         .specs = {first, second}};
}

static rfx_status add_feeds(const column_case *column, solved_column *solved, double *feed,
                            double *heat)
{
    for (int f = 0; f < MOST_FEEDS && column->feeds[f].stage; f++) {
        const int j = column->feeds[f].stage - 1;
        rfx_flash state = column->feeds[f].state;
        const rfx_status status = rfx_thermo_flash(solved->boiling, solved->problem.pressure[j],
                                                   column->feeds[f].z, &state, &solved->error);
        if (status != RFX_OK) {
            return status;
        }
        heat[j] += column->feeds[f].flow * state.enthalpy;
        for (int i = 0; i < solved->count; i++) {
            feed[j * solved->count + i] += column->feeds[f].flow * column->feeds[f].z[i];
        }
    }
    return RFX_OK;
}

solved_column solve_case(const column_case *column)
{
    const rfx_thermo_spec spec = {.model = column->model, .volatility = column->volatility};
    solved_column solved = {.thermo = mixture_from(spec, column->names)};
    const int n = column->stages;
    solved.count = rfx_thermo_count(solved.thermo);
    solved.boiling = stages_of(solved.thermo, n);
    solved.memory = calloc((size_t)n * (7 + 2 * (size_t)solved.count), sizeof(double));
    double *pressure = solved.memory;
    double *efficiency = pressure + n;
    double *heat = efficiency + n;
    double *draws = heat + n;
    double *flows = draws + 2 * n;
    double *feed = flows + 2 * n;
    solved.problem = (rfx_steady_problem){
        solved.thermo, n,    column->partial, pressure,  efficiency,
        feed,          heat, draws,           draws + n, {column->specs[0], column->specs[1]}};
    solved.state =
        (rfx_steady_solution){.x = feed + n * solved.count, .liquid = flows, .vapour = flows + n};
    for (int j = 0; j < n; j++) {
        pressure[j] = column->pressure + j * column->pressure_drop;
        efficiency[j] = column->murphree > 0 && j > 0 && j < n - 1 ? column->murphree : 1;
    }
    for (int d = 0; d < MOST_DRAWS && column->draws[d].stage; d++) {
        draws[(column->draws[d].vapour ? n : 0) + column->draws[d].stage - 1] +=
            column->draws[d].flow;
    }
    solved.status = add_feeds(column, &solved, feed, heat);
    if (solved.status == RFX_OK) {
        solved.status = rfx_steady_solve(&solved.problem, &solved.state, &solved.error);
    }
    if (solved.status == RFX_OK) {
        for (int j = 0; j < n; j++) {
            put_liquid(solved.thermo, solved.boiling, j, pressure[j],
                       solved.state.x + j * solved.count);
        }
        assert_int_equal(rfx_stages_bubble(solved.boiling), -1);
    }
    return solved;
}

void release(solved_column *solved)
{
    rfx_stages_free(solved->boiling);
    rfx_thermo_free(solved->thermo);
    free(solved->memory);
}

double measured(const solved_column *solved, rfx_spec_kind quantity, int component)
{
    const rfx_steady_solution *state = &solved->state;
    const int last = solved->problem.stages - 1;
    const double *top = solved->problem.partial_condenser ? solved->boiling->y : solved->boiling->x;
    const double values[] = {state->liquid[0],
                             state->liquid[0] / state->distillate,
                             state->reboiler_duty,
                             state->vapour[last],
                             state->vapour[last] / state->liquid[last],
                             state->distillate,
                             state->liquid[last],
                             top[(size_t)component * solved->boiling->stride],
                             state->x[last * solved->count + component]};
    return values[quantity - RFX_SPEC_REFLUX];
}

/* The worst imbalance of a quantity that the phases carry per mole, fed at feed[j * step]. */
static double imbalance(const solved_column *solved, const double *in_liquid,
                        const double *in_vapour, const double *feed, int step, const double heat[2])
{
    const rfx_steady_problem *p = &solved->problem;
    const rfx_steady_solution *s = &solved->state;
    const int last = p->stages - 1;
    double worst = 0;
    double net = 0;
    double fed = 1e-270;
    for (int j = 0; j <= last; j++) {
        const double added = (j == 0 ? heat[0] : 0) + (j == last ? heat[1] : 0);
        const double distilled =
            j > 0 ? 0 : s->distillate * (p->partial_condenser ? in_vapour : in_liquid)[0];
        const double outside = feed[j * step] + added - distilled -
                               p->liquid_draw[j] * in_liquid[j] - p->vapour_draw[j] * in_vapour[j];
        const double terms[] = {outside, -s->liquid[j] * in_liquid[j],
                                j > 0 ? -s->vapour[j] * in_vapour[j] : 0,
                                j > 0 ? s->liquid[j - 1] * in_liquid[j - 1] : 0,
                                j < last ? s->vapour[j + 1] * in_vapour[j + 1] : 0};
        double sum = 0;
        double size = 1e-270 + fabs(feed[j * step]) + fabs(distilled);
        for (int k = 0; k < COUNT(terms); k++) {
            sum += terms[k];
            size += fabs(terms[k]);
        }
        worst = fmax(worst, fabs(sum) / size);
        net += outside;
        fed += fabs(feed[j * step]) + fabs(added);
    }
    return fmax(worst, fabs(net - s->liquid[last] * in_liquid[last]) / fed);
}

double audit(const solved_column *solved)
{
    const rfx_steady_problem *p = &solved->problem;
    const rfx_steady_solution *s = &solved->state;
    const rfx_stages *b = solved->boiling;
    double *h = calloc(b->stride * (1 + (size_t)solved->count), sizeof *h);
    double *const vapours = h + b->stride;
    double worst = 0;
    for (int i = 0; i < solved->count; i++) {
        const size_t row = (size_t)i * b->stride;
        double *y = vapours + row;
        for (int j = p->stages - 1; j >= 0; j--) {
            const double e = p->efficiency[j];
            y[j] = e * (b->y + row)[j] + (e < 1 ? (1 - e) * y[j + 1] : 0);
            if (!((b->x + row)[j] >= 0 && s->liquid[j] >= 0 && s->vapour[j] >= 0)) {
                worst = INFINITY;
            }
        }
        worst = fmax(
            worst, imbalance(solved, b->x + row, y, p->feed + i, solved->count, (double[]){0, 0}));
    }
    rfx_stages_vapour(solved->boiling, vapours, h, NULL, NULL);
    worst = fmax(worst, imbalance(solved, b->h_liquid, h, p->feed_heat, 1,
                                  (double[]){-s->condenser_duty, s->reboiler_duty}));
    for (int k = 0; k < 2; k++) {
        const double got = measured(solved, p->specs[k].kind, p->specs[k].component);
        worst = fmax(worst, fabs(got - p->specs[k].value) /
                                (p->specs[k].value > 0 ? p->specs[k].value : 1e3));
    }
    free(h);
    return worst;
}
