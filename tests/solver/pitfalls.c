/* Problems on which solvers are known to fail, or to go wrong in silence. Each model's last output
 * is its error against a closed form. */
#include "groups.h"
#include "support.h"

#include <stdio.h>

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

static void a_pulse_along_a_ramp(void **state)
{
    (void)state;
    const rfx_options options = {0};
    const outcome run = solve_model(parse_model("time 0 .. 100\nstate x = 0\nstate y = 0\nx' = 1\n"
                                                "y' = max(0, 1 - abs(x - 50))"),
                                    &options);
    expect_near(&options, run.y[1], 1, 1e-4);
}

static void a_smooth_pulse_along_a_ramp_at_any_tolerance(void **state)
{
    (void)state;
    const char *text = "time 0 .. 100\nstate x = 0\nstate y = 0\nx' = 1\n"
                       "y' = exp(-((x - 63.3)/0.5)^2)";
    const rfx_method methods[] = {RFX_METHOD_AUTO, RFX_METHOD_ERK32, RFX_METHOD_DIRK32,
                                  RFX_METHOD_BDF};
    for (int k = 0; k < 4 * COUNT(methods); k++) {
        const double tolerance = pow(0.01, 1 + k % 4);
        const rfx_options options = {
            .method = methods[k / 4], .rtol = tolerance, .atol = tolerance};
        const outcome run = solve_model(parse_model(text), &options);
        expect_near(&options, run.y[1], 0.5 * sqrt(M_PI), 20 * tolerance);
    }
}

/* At h = 0 each equation for q is singular. With q = sqrt(h), t = -2 q - 2 ln(1 - q). */
static void a_tank_that_fills_from_empty(void **state)
{
    (void)state;
    const char *orifices[] = {"state q = 0\n0 = q^2 - h", "state q = 1\n0 = q^2 - h",
                              "state nonnegative q = 0\n0 = q^2 - h",
                              "state q = 0\n0 = q*abs(q) - h"};
    for (int k = 0; k < 3 * COUNT(orifices); k++) {
        char text[200];
        snprintf(text, sizeof text, "time 0 .. 2*log(2) - 1\nstate h = 0\nh' = 1 - q\n%s",
                 orifices[k / 3]);
        const double tolerance = pow(0.01, 2 + k % 3);
        const rfx_options options = {.rtol = tolerance, .atol = tolerance};
        const outcome run = solve_model(parse_model(text), &options);
        expect_solved(&options, &run);
        expect_near(&options, run.y[1], 0.5, 30 * tolerance);
    }
}

/* The integral stops a rounding error above its limit, and must be seen to stay there. */
static void an_integrator_that_is_clamped(void **state)
{
    (void)state;
    for (rfx_method method = RFX_METHOD_AUTO; rfx_method_describe(method); method++) {
        const rfx_options options = moderate(method);
        const outcome run = solve_model(
            parse_model("time 0 .. 3\nstate x = 0\nx' = if(x > 1.3, 0, sin(t))"), &options);
        expect_solved(&options, &run);
        expect_near(&options, run.y[0], 1.3, 1e-12);
    }
}

/* Flows that go as the root of a difference have no slope once the levels have met. */
static void tanks_that_come_level(void **state)
{
    (void)state;
    for (int numeric = 0; numeric < 2; numeric++) {
        const rfx_options options = {.numeric_jacobian = numeric};
        const outcome run = solve_model(
            parse_model("time 0 .. 1000\nstate a = 2\nstate b = 1\nstate c = 0.6\nstate z = 0\n"
                        "let p = sign(a - b)*sqrt(abs(a - b))\n"
                        "let q = 0.7*sign(b - c)*sqrt(abs(b - c))\n"
                        "a' = -p\nb' = p - q\nc' = q\nz' = 1e4*(c - z)"),
            &options);
        expect_solved(&options, &run);
        expect_near(&options, run.y[3], 1.2, 1e-5);
        expect(&options, run.stats.steps < 100000);
    }
}

/* No shorter step cures an algebraic state that the step before left unconverged. */
static void nonlinear_constraints(void **state)
{
    (void)state;
    expect_avoided((pitfall){"time 0 .. 20\nstate x = 0\nstate z = 0.3\nx' = z\n"
                             "0 = z + z^3 - cos(t) - cos(t)^3\noutput error = x - sin(t)",
                             1});
    /* At z = 0, a short difference in z is lost in the 1. */
    expect_avoided((pitfall){"time 0 .. 2\nstate z = 0\n0 = exp(z) - 1 - t\n"
                             "output error = z - log(1 + t)",
                             1e-3});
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

/* A seed that an event plants is no slip, however small. */
static void a_seed_below_the_absolute_tolerance(void **state)
{
    (void)state;
    const rfx_options options = {0};
    const outcome run = solve_model(
        parse_model("time 0 .. 60\nstate y = 0\ny' = y - y^3\nat 1: y = -1e-10"), &options);
    expect_near(&options, run.y[0], -1, 1e-5);
}

static void a_state_that_is_held_at_zero_and_let_go(void **state)
{
    (void)state;
    expect_avoided((pitfall){"time 0 .. 9\nstate nonnegative y = 1\nstate z = 1\ny' = -2*sin(t)\n"
                             "z' = 1e6*(y - z)\n"
                             "output error = y - if(t < pi, max(2*cos(t) - 1, 0), 2 + 2*cos(t))",
                             1e-3});
    expect_avoided((pitfall){"time 0 .. -4\nstate nonnegative y = 1\ny' = 2*(t + 2)\n"
                             "output error = y - if(t > -2, max((t + 2)^2 - 3, 0), (t + 2)^2)",
                             1e-3});
    /* A reaction of order zero leaves a dead core beyond x = 0.5, and c = (1 - 2 x)^2 before it. */
    expect_avoided(
        (pitfall){"time 0 .. 40\nstate nonnegative c[i in 1..10] = 1\n"
                  "c[i in 1..10]' = 100*(if(i > 1, c[i-1], 1) - 2*c[i] + if(i < 10, c[i+1], c[i]))"
                  " - 8\noutput error = abs(c[2] - 0.36) + c[7]",
                  1e-3});
}

static void a_root_in_a_constraint_that_reaches_zero(void **state)
{
    (void)state;
    expect_avoided((pitfall){"time 0 .. 4\nstate nonnegative c = 1\nstate nonnegative r = 1\n"
                             "c' = -r\n0 = r - sqrt(c)\noutput error = c - max(1 - t/2, 0)^2",
                             1e-3});
}

/* The fuel burns in a thousandth of the spacing of doubles at that time. */
static void an_explosion_after_a_long_induction(void **state)
{
    (void)state;
    expect_avoided((pitfall){"time 0 .. 1e7\nstate T = 500\nstate c = 1\n"
                             "let r = 1e18*exp(-30000/T)*c\nc' = -r\nT' = 3000*r\n"
                             "output error = T/3500 - 1",
                             1e-3});
}

/* Making z consistent after the event must not take it back across the threshold. */
static void events_on_algebraic_states_fire_once(void **state)
{
    (void)state;
    expect_avoided((pitfall){"time 0 .. 20*pi\nstate x = 0\nstate z = 0\nstate n = 0\n"
                             "x' = cos(t)\nn' = 0\n0 = z + z^3 - 3*x\nwhen z > 0.7: n = n + 1\n"
                             "output error = n - ceil(t/(2*pi) - 0.25)",
                             1e-3});
    expect_avoided((pitfall){"time 0 .. 3\nstate x = 0\nstate z = 0\nx' = 1\n"
                             "0 = if(z > 1, 2*z - 1, z) - x\noutput error = z - min(t, (t + 1)/2)",
                             1e-3});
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

/* y = 1 + sqrt(1 - 2 t) ends at t = 1/2. A stop just short of that is no failure. */
static void a_solution_that_ends_at_a_pole(void **state)
{
    (void)state;
    const rfx_method methods[] = {RFX_METHOD_AUTO, RFX_METHOD_BDF, RFX_METHOD_VMRK32};
    for (int k = 0; k < 2 * COUNT(methods); k++) {
        const double tolerance = k % 2 ? 1e-3 : 1e-4;
        const rfx_options options = {
            .method = methods[k / 2], .rtol = tolerance, .atol = tolerance};
#define SINKING "time 0 .. 1\nstate y = 2\ny' = -1/(y - 1)\n"
        const outcome ended = solve_model(parse_model(SINKING), &options);
        expect_end(&options, &ended, RFX_ERR_STEP_SIZE, "infinite");
        expect_near(&options, ended.t, 0.5, 0.05);
        const outcome stopped = solve_model(parse_model(SINKING "when y < 1.1: stop"), &options);
        expect(&options, stopped.status == RFX_STOPPED);
        expect_near(&options, stopped.t, 0.495, 0.005);
    }
}

int test_pitfalls(void)
{
    const struct CMUnitTest tests[] = {
        TEST(stiffness_that_fades),
        TEST(a_solution_that_ends_at_a_pole),
        TEST(a_pulse_after_a_quiet_start),
        TEST(a_pulse_along_a_ramp),
        TEST(a_smooth_pulse_along_a_ramp_at_any_tolerance),
        TEST(a_tank_that_fills_from_empty),
        TEST(an_integrator_that_is_clamped),
        TEST(tanks_that_come_level),
        TEST(nonlinear_constraints),
        TEST(kinetics_below_the_absolute_tolerance),
        TEST(a_saturated_rate_that_stops_at_zero),
        TEST(a_titration_through_its_end_point),
        TEST(a_seed_below_the_absolute_tolerance),
        TEST(a_state_that_is_held_at_zero_and_let_go),
        TEST(a_root_in_a_constraint_that_reaches_zero),
        TEST(an_explosion_after_a_long_induction),
        TEST(events_on_algebraic_states_fire_once),
        TEST(a_true_jacobian_passes_the_audit),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
