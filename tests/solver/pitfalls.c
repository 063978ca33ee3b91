/* Problems on which solvers are known to fail, or to go wrong in silence. Each model's last output
 * is its error against a closed form. */
#include "groups.h"
#include "support.h"

typedef struct pitfall {
    const char *text;
    double scale; /* atol over rtol */
} pitfall;

/* The largest error at 20 even times. */
static double worst_error(rfx_model *model, const rfx_options *options)
{
    const rfx_model_info *info = rfx_model_describe(model);
    double y[KEPT_STATES];
    double outputs[KEPT_STATES];
    assert_int_equal(rfx_model_start(model, info->t_end, y, NULL), RFX_OK);
    rfx_solver *solver = NULL;
    rfx_status status =
        rfx_solver_create(&solver, rfx_model_problem(model), options, 0, y, info->t_end);
    double error = 0;
    for (int row = 1; status == RFX_OK && row <= 20; row++) {
        const double t = info->t_end * (row / 20.0);
        status = rfx_solver_advance(solver, t, y);
        assert_int_equal(rfx_model_outputs(model, t, y, outputs, NULL), RFX_OK);
        error = fmax(error, fabs(outputs[info->output_count - 1]));
    }
    expect_at(options, status == RFX_OK, rfx_solver_message(solver), __FILE__, __LINE__);
    rfx_solver_free(solver);
    return error;
}

static void expect_avoided(pitfall problem)
{
    const rfx_method methods[] = {RFX_METHOD_AUTO, RFX_METHOD_BDF, RFX_METHOD_RADAU5,
                                  RFX_METHOD_RODAS5P, RFX_METHOD_ESDIRK43};
    const double tolerances[] = {1e-2, 1e-3, 1e-4, 1e-6};
    rfx_model *model = parse_model(problem.text);
    for (int m = 0; m < COUNT(methods); m++) {
        for (int k = 0; k < 2 * COUNT(tolerances); k++) {
            const rfx_options options = {.method = methods[m],
                                         .numeric_jacobian = k % 2,
                                         .rtol = tolerances[k / 2],
                                         .atol = tolerances[k / 2] * problem.scale};
            expect_near(&options, worst_error(model, &options), 0, 30 * options.rtol);
        }
    }
    rfx_model_free(model);
}

/* An old Jacobian is then far too large, and makes any iteration look converged. */
static void stiffness_that_fades(void **state)
{
    (void)state;
    expect_avoided(
        (pitfall){"time 0 .. 20\nstate y = 1\ny' = -1e8*exp(-2*t)*(y - cos(t)) - sin(t)\n"
                  "output error = y - cos(t)",
                  1});
}

static void a_pulse_after_a_quiet_start(void **state)
{
    (void)state;
    expect_avoided((pitfall){"time 0 .. 10\nstate y = 0\ny' = exp(-((t - 5)/0.3)^2)\n"
                             "output error = y - 0.15*sqrt(pi)*(1 + erf((t - 5)/0.3))",
                             1});
}

/* No shorter step cures an algebraic state that the step before left unconverged. */
static void nonlinear_constraints(void **state)
{
    (void)state;
    expect_avoided((pitfall){"time 0 .. 20\nstate x = 0\nstate z = 0.3\nx' = z\n"
                             "0 = z + z^3 - cos(t) - cos(t)^3\noutput error = x - sin(t)",
                             1});
    expect_avoided((pitfall){"time 0 .. 20\nstate z = 0.3\n0 = exp(z) - 2 - sin(3*t)\n"
                             "output error = z - log(2 + sin(3*t))",
                             1});
}

/* Robertson's kinetics run away if a dips below zero. Late on, a = 2083 / t. */
static void kinetics_below_the_absolute_tolerance(void **state)
{
    (void)state;
    expect_avoided(
        (pitfall){"time 0 .. 1e11\nstate a = 1\nstate b = 0\nstate c = 0\n"
                  "a' = -0.04*a + 1e4*b*c\nb' = 0.04*a - 1e4*b*c - 3e7*b^2\nc' = 3e7*b^2\n"
                  "output error = a - 2083/t",
                  1e-3});
}

/* A substrate runs out at a steady rate; beyond the pole just below zero, it would go on falling.
 */
static void a_saturated_rate_that_stops_at_zero(void **state)
{
    (void)state;
    expect_avoided((pitfall){"time 0 .. 3\nstate s = 1\ns' = -s/(1e-6 + s)\n"
                             "output error = s - max(1 - t, 0)",
                             1e-4});
}

/* The charge balance of a titration has a negative root too, which goes straight on. */
static void a_titration_through_its_end_point(void **state)
{
    (void)state;
    expect_avoided((pitfall){"time 0 .. 2\nstate base = -0.01\nstate h = 1e-3\nbase' = 0.0103\n"
                             "0 = h - 1e-14/h + base\n"
                             "output error = 100*(h - (sqrt(base^2 + 4e-14) - base)/2)",
                             1e-12});
}

/* Late in Robertson's kinetics, curvature and rounding in f can pass for a wrong Jacobian. */
static void a_true_jacobian_passes_the_audit(void **state)
{
    (void)state;
    rfx_model *model = load_model("bench/models/rober.ode");
    double y0[3];
    assert_int_equal(rfx_model_start(model, 1e14, y0, NULL), RFX_OK);
    rfx_problem problem = *rfx_model_problem(model);
    problem.jacobian_trusted = false;
    for (rfx_method method = RFX_METHOD_AUTO; rfx_method_describe(method); method++) {
        const rfx_options options = {.method = method};
        if (rfx_method_describe(method)->solves_daes) {
            const outcome run = solve(&problem, &options, 0, y0, 1e14);
            expect_solved(&options, &run);
            expect_near(&options, run.y[0], 2083 / 1e14, RFX_DEFAULT_ATOL);
        }
    }
    rfx_model_free(model);
}

int test_pitfalls(void)
{
    const struct CMUnitTest tests[] = {
        TEST(stiffness_that_fades),
        TEST(a_pulse_after_a_quiet_start),
        TEST(nonlinear_constraints),
        TEST(kinetics_below_the_absolute_tolerance),
        TEST(a_saturated_rate_that_stops_at_zero),
        TEST(a_titration_through_its_end_point),
        TEST(a_true_jacobian_passes_the_audit),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
