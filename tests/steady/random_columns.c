#include "base/error.h"
#include "steady/columns.h"

/* Each is in order of boiling point, with the pressures in bar at which it is distilled. */
static const struct {
    rfx_thermo_model model;
    double low, high;
    const char *names[MOST_COMPONENTS];
} families[] = {
    {RFX_THERMO_CONSTANT_VOLATILITY, 1, 1, {"a", "b", "c", "d", "e", "f", "g", "h"}},
    {RFX_THERMO_CONSTANT_VOLATILITY, 1, 1, {"a", "b", "c", "d", "e", "f", "g", "h"}},
    {RFX_THERMO_PENG_ROBINSON,
     2,
     22,
     {"ethylene", "ethane", "propylene", "propane", "isobutane", "isobutene", "n-butane",
      "isopentane", "n-pentane", "n-hexane"}},
    {RFX_THERMO_PENG_ROBINSON,
     1,
     16,
     {"methane", "ethane", "propane", "n-butane", "n-pentane", "n-hexane", "benzene", "n-heptane",
      "n-octane", "n-decane"}},
    {RFX_THERMO_PENG_ROBINSON, 1, 20, {"nitrogen", "argon", "oxygen", "methane"}},
    {RFX_THERMO_RAOULT,
     0.02,
     4,
     {"n-pentane", "n-hexane", "benzene", "cyclohexane", "toluene", "ethylbenzene", "p-xylene",
      "styrene", "o-xylene", "n-decane"}},
    {RFX_THERMO_RAOULT,
     1,
     10,
     {"ethane", "propane", "isobutane", "n-butane", "n-pentane", "n-hexane", "n-heptane",
      "n-nonane"}},
    {RFX_THERMO_NRTL, 0.2, 5, {"acetone", "methanol", "ethanol", "water"}},
    {RFX_THERMO_NRTL,
     0.2,
     5,
     {"acetone", "methanol", "ethanol", "2-propanol", "1-propanol", "water"}},
};

static int between(uint64_t *seed, int low, int high)
{
    return (int)uniform(seed, low, high + 1);
}

static double log_uniform(uint64_t *seed, double low, double high)
{
    return exp(uniform(seed, log(low), log(high)));
}

/* Returns how many it chose. */
static int choose_components(column_case *column, uint64_t *seed)
{
    const int family = between(seed, 0, COUNT(families) - 1);
    const char *const *names = families[family].names;
    int available = 0;
    while (names[available]) {
        available++;
    }
    const int count = between(seed, 2, available < 8 ? available : 8);
    const double spread = log_uniform(seed, 0.1, 2);
    double volatility = 1;
    for (int i = 0, chosen = 0; chosen < count; i++) {
        if (uniform(seed, 0, available - i) < count - chosen) {
            const size_t used = strlen(column->names);
            rfx_format(column->names + used, sizeof column->names - used, "%s ", names[i]);
            column->volatility[chosen++] = volatility;
            volatility /= exp(spread * uniform(seed, 0.2, 1));
        }
    }
    column->model = families[family].model;
    column->pressure = 1e5 * log_uniform(seed, families[family].low, families[family].high);
    return count;
}

/* Returns the vapour that the feed brings. */
static double add_feed(column_case *column, int f, int count, uint64_t *seed)
{
    double sum = 0;
    for (int i = 0; i < count; i++) {
        column->feeds[f].z[i] =
            between(seed, 0, 7) ? uniform(seed, 0.1, 1) : log_uniform(seed, 1e-6, 0.1);
        sum += column->feeds[f].z[i];
    }
    for (int i = 0; i < count; i++) {
        column->feeds[f].z[i] /= sum;
    }
    column->feeds[f].stage = between(seed, 2, column->stages - 1);
    column->feeds[f].flow = f == 0 ? 10 : uniform(seed, 1, 10);
    column->feeds[f].state.vapour_fraction = fmin(fmax(uniform(seed, -1, 1.2), 0), 1);
    return column->feeds[f].flow * column->feeds[f].state.vapour_fraction;
}

column_case random_column(uint64_t *seed, int most_stages)
{
    column_case column = {.stages = between(seed, 5, most_stages)};
    const int count = choose_components(&column, seed);
    column.pressure_drop =
        between(seed, 0, 1) * uniform(seed, 0, 0.2) * column.pressure / column.stages;
    column.murphree = between(seed, 0, 2) ? 1 : uniform(seed, 0.5, 1);
    column.partial = between(seed, 0, 3) == 0;
    double products = 0;
    double needed = 0;
    for (int f = 0; f < MOST_FEEDS && (f == 0 || between(seed, 0, 2) == 0); f++) {
        needed += 2 * add_feed(&column, f, count, seed);
        products += column.feeds[f].flow;
    }
    for (int d = 0; d < MOST_DRAWS && between(seed, 0, 3) == 0; d++) {
        column.draws[d].stage = between(seed, 2, column.stages - 1);
        column.draws[d].flow = uniform(seed, 0.02, 0.2) * products;
        column.draws[d].vapour = between(seed, 0, 1);
        products -= column.draws[d].flow;
        needed += 2 * column.draws[d].flow;
    }
    double distillate = uniform(seed, 0.1, 0.9) * products;
    if (!column.feeds[1].stage && !column.draws[0].stage && between(seed, 0, 2) == 0) {
        /* A cut exactly between two components is the worst conditioned. */
        double cut = 0;
        for (int i = between(seed, 0, count - 2); i >= 0; i--) {
            cut += products * column.feeds[0].z[i];
        }
        distillate = cut > 0.01 * products && cut < 0.99 * products ? cut : distillate;
    }
    column.specs[0] = (rfx_column_spec){.kind = RFX_SPEC_REFLUX,
                                        .value = needed + products * log_uniform(seed, 0.2, 10)};
    column.specs[1] = (rfx_column_spec){.kind = RFX_SPEC_DISTILLATE, .value = distillate};
    return column;
}

static bool is_usable(const solved_column *solved, rfx_column_spec spec)
{
    if (spec.kind >= RFX_SPEC_DISTILLATE_PURITY) {
        return spec.value > 1e-9 && spec.value < 1 - 1e-9;
    }
    return spec.value > 0 &&
           (spec.kind != RFX_SPEC_REBOILER_DUTY ||
            rfx_thermo_model_of(solved->thermo) != RFX_THERMO_CONSTANT_VOLATILITY);
}

static bool are_independent(const rfx_column_spec *specs)
{
    static const int group[] = {-1, 0, 1, 2, 2, 3, 4, 4, 5, 6};
    return group[specs[0].kind] != group[specs[1].kind];
}

void respecify(column_case *column, const solved_column *solved, uint64_t *seed)
{
    rfx_column_spec *specs = column->specs;
    do {
        for (int k = 0; k < 2; k++) {
            const int pick = between(seed, RFX_SPEC_REFLUX, RFX_SPEC_BOTTOMS_PURITY + 2);
            specs[k].kind = (rfx_spec_kind)(pick > RFX_SPEC_BOTTOMS_PURITY ? pick - 2 : pick);
            specs[k].component = between(seed, 0, solved->count - 1);
            specs[k].value = measured(solved, specs[k].kind, specs[k].component);
        }
    } while (!is_usable(solved, specs[0]) || !is_usable(solved, specs[1]) ||
             !are_independent(specs));
}
