/* Columns against published figures, and against separate solutions of the same equations that were
 * made with SciPy's integrators. */
#include "columns.h"

#include <stdio.h>

enum { MOST_NAMES = 12 };

static run run_example(const char *name, const rfx_options *options)
{
    char path[1024];
    rfx_model *model = NULL;
    (void)snprintf(path, sizeof path, "%s/models/examples/%s.yaml", RFX_SOURCE_DIR, name);
    assert_int_equal(rfx_column_load(&model, path, NULL, NULL), RFX_OK);
    return run_model(model, options);
}

/* Each row is a time and then the named outputs. */
static void assert_rows(run *of, const char *const *names, int name_count,
                        const double (*rows)[MOST_NAMES], int row_count)
{
    for (int r = 0; r < row_count; r++) {
        for (int k = 0; k < name_count; k++) {
            const double want = rows[r][k + 1];
            assert_near(output_at(of, rows[r][0], names[k]), want, 3e-6 * want);
        }
    }
    assert_int_equal(run_to(of, rfx_model_describe(of->model)->t_end), RFX_OK);
    assert_between(worst_closure(of), 0, 1e-7);
}

static void papers_column_by_three_routes(void **state)
{
    (void)state;
    static const char *const names[] = {"D", "V[7]", "M[7]", "x[4].n-butane", "T[7]", "Qc"};
    static const double rows[][MOST_NAMES] = {
        {0, 30.12619, 74.23928, 5, 0.3196, 370.83922, 405.63782},
        {0.03, 22.930727, 58.55026, 5.3584791, 0.35725598, 369.49255, 320.17012},
        {1.5, 15.797073, 59.372524, 5.7164556, 0.39851039, 359.71483, 319.10553},
    };
    const rfx_method methods[] = {RFX_METHOD_AUTO, RFX_METHOD_VMRK32, RFX_METHOD_RODAS5P};
    const rfx_linear back_ends[] = {RFX_LINEAR_AUTO, RFX_LINEAR_KLU, RFX_LINEAR_DENSE};
    for (int k = 0; k < COUNT(methods); k++) {
        const rfx_options options = {methods[k], back_ends[k], .numeric_jacobian = k == 2,
                                     .rtol = 1e-8, .atol = 1e-10};
        run of = run_example("cameron_gani", &options);
        assert_int_equal(rfx_model_problem(of.model)->n, 21);
        assert_rows(&of, names, COUNT(names), rows, COUNT(rows));
        if (methods[k] == RFX_METHOD_VMRK32) {
            const rfx_stats *stats = rfx_solver_stats(of.solver);
            assert_int_equal(stats->symbolic_analyses, 1);
            assert_true(stats->switch_count > 0 && stats->switches[0].to == RFX_METHOD_DIRK32);
        }
        run_free(&of);
    }
}

static void ethanol_and_water(void **state)
{
    (void)state;
    static const char *const names[] = {"B",     "V[2]", "x[1].ethanol", "x[20].ethanol",
                                        "T[10]", "Qc"};
    static const double rows[][MOST_NAMES] = {
        {0.04, 88.578397, 47.421603, 0.81874547, 0.0073224883, 352.8667, 519.92039},
        {0.4, 88.077555, 47.965664, 0.81851888, 0.016599407, 352.85722, 525.89773},
        {2, 87.990424, 48.009595, 0.81839917, 0.024669384, 352.84954, 526.37981},
    };
    run of = run_example("ethanol_water", NULL);
    assert_rows(&of, names, COUNT(names), rows, COUNT(rows));
    run_free(&of);
}

static void every_feature_at_once(void **state)
{
    (void)state;
    static const char *const names[] = {
        "D",    "B",    "Qc",           "Qr",           "L[1]",         "V[4]",
        "M[6]", "T[5]", "x[1].benzene", "x[3].toluene", "x[10].benzene"};
    static const double rows[][MOST_NAMES] = {
        {0, 39.237431, 66.762569, 792.58068, 1300, 90, 125.79639, 0.51355601, 378.86844, 0.77034795,
         0.40303509, 0.040883531},
        {8, 41.312874, 64.66178, 799.02875, 1314.3644, 89.568601, 128.74873, 0.51433543, 377.97592,
         0.7728762, 0.3949631, 0.041512928},
        {21, 48.513278, 61.480661, 808.59564, 1323.136, 89.244079, 136.62643, 0.51287712, 377.88231,
         0.77139937, 0.40257663, 0.040540746},
        {60, 48.106548, 67.875007, 825.5501, 1337.1616, 93.640739, 138.26772, 0.51642312, 377.72136,
         0.76414897, 0.4011532, 0.041739128},
    };
    const rfx_column column = elaborate_column();
    run of = run_column(&column, NULL);
    assert_rows(&of, names, COUNT(names), rows, COUNT(rows));
    assert_true(output_at(&of, 60, "V[1]") == output_at(&of, 60, "D"));
    assert_true(output_at(&of, 60, "L[10]") == output_at(&of, 60, "B"));
    assert_string_equal(warnings_of(of.model), "");
    run_free(&of);
}

static void column_a_responds(void **state)
{
    (void)state;
    static const char *const names[] = {"D", "M[41]", "x[1].light", "x[21].light"};
    static const double rows[][MOST_NAMES] = {
        {0, 30, 0.5, 0.98999996, 0.49872494},
        {10, 28.376226, 0.50270629, 0.99109407, 0.51008129},
        {500, 28.376226, 0.50270629, 0.99582362, 0.59366707},
    };
    run of = run_example("column_a", NULL);
    assert_rows(&of, names, COUNT(names), rows, COUNT(rows));
    run_free(&of);
}

/* Skogestad's figures, whose gains are per kmol/min. */
static void column_a_has_the_published_gains_and_time_constants(void **state)
{
    (void)state;
    static const double gains[] = {0.8754, -0.8618, 1.0846, -1.0982};
    static const double time_constants[] = {193.9, 12.0, 3.5};
    run of = run_example("column_a", NULL);
    rfx_linearization *linear = NULL;
    assert_int_equal(rfx_linearize(&linear, of.model, NULL, NULL), RFX_OK);
    assert_string_equal(linear->inputs[1].name, "boilup");
    assert_string_equal(linear->outputs[1].name, "x[41].light");
    for (int k = 0; k < COUNT(gains); k++) {
        assert_near(60 * linear->gains[k], gains[k], 1e-4);
    }
    for (int k = 0; k < COUNT(time_constants); k++) {
        assert_near(linear->modes[k].time_constant, time_constants[k], 0.1);
    }
    rfx_linearization_free(linear);

    /* With reflux and boilup held, all of a liquid feed leaves at the bottom and all of a vapour
     * feed at the top. */
    const rfx_linearize_options feed = {
        .inputs = "feeds[1].flow,feeds[1].vapour_fraction,feeds[1].composition.light",
        .outputs = "B,x[1].light,x[41].light"};
    assert_int_equal(rfx_linearize(&linear, of.model, &feed, NULL), RFX_OK);
    assert_near(linear->gains[0], 1, 1e-6);
    assert_near(linear->gains[1], -60, 1e-4);
    assert_near(30 * linear->gains[5] + 30 * linear->gains[8], 60, 1e-4);
    rfx_linearization_free(linear);
    run_free(&of);
}

/* Integral action makes each measurement follow its own setpoint and ignore the other. */
static void closed_loops_have_unit_gain(void **state)
{
    (void)state;
    const rfx_column column = elaborate_column();
    run of = run_column(&column, NULL);
    const rfx_linearize_options options = {.outputs = "x[1].benzene,T[8]"};
    rfx_linearization *linear = NULL;
    assert_int_equal(rfx_linearize(&linear, of.model, &options, NULL), RFX_OK);
    assert_string_equal(linear->inputs[1].name, "controllers[2].setpoint");
    for (int k = 0; k < 4; k++) {
        assert_near(linear->gains[k], k % 3 == 0, 1e-4);
    }
    rfx_linearization_free(linear);
    run_free(&of);
}

/* As the Sim42 simulator solved it. */
static void splitter_has_the_published_products(void **state)
{
    (void)state;
    static const struct {
        const char *name;
        double value;
    } published[] = {
        {"x[1].propane", 0.103848},     {"x[1].isobutane", 0.304294},  {"x[1].n-butane", 0.480424},
        {"x[1].isopentane", 0.069850},  {"x[1].n-pentane", 0.041584},  {"T[1]", 335.075},
        {"x[11].propane", 0.000114},    {"x[11].isobutane", 0.007060}, {"x[11].n-butane", 0.036532},
        {"x[11].isopentane", 0.320573}, {"x[11].n-pentane", 0.635721}, {"T[11]", 382.869},
    };
    run of = run_example("butane_pentane", NULL);
    for (int k = 0; k < COUNT(published); k++) {
        assert_near(output_at(&of, 0, published[k].name), published[k].value,
                    published[k].name[0] == 'T' ? 0.05 : 5e-4);
    }
    assert_near(output_at(&of, 3, "D") + output_at(&of, 3, "B"), 110 * 0.45359237, 1e-2);
    run_free(&of);
}

static void propylene_splitter_returns_to_its_purities(void **state)
{
    (void)state;
    const rfx_options defaults = {0};
    run of = run_example("propylene_splitter", &defaults);
    assert_near(output_at(&of, 0, "D"), 400 * (0.70 - 0.05) / (0.995 - 0.05), 1e-5);
    assert_near(output_at(&of, 72, "x[1].propylene"), 0.995, 1e-4);
    assert_near(output_at(&of, 72, "x[152].propane"), 0.95, 1e-3);
    assert_near(output_at(&of, 72, "D"), 420 * (0.67 - 0.05) / (0.995 - 0.05), 0.5);
    assert_between(worst_closure(&of), 0, 1e-5);
    assert_string_equal(warnings_of(of.model), "");
    run_free(&of);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(papers_column_by_three_routes),
        cmocka_unit_test(ethanol_and_water),
        cmocka_unit_test(every_feature_at_once),
        cmocka_unit_test(column_a_responds),
        cmocka_unit_test(column_a_has_the_published_gains_and_time_constants),
        cmocka_unit_test(closed_loops_have_unit_gain),
        cmocka_unit_test(splitter_has_the_published_products),
        cmocka_unit_test(propylene_splitter_returns_to_its_purities),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
