/* Each way a run can fail gives its status, the time, the variable to blame and what to try. */
#include "groups.h"
#include "problems.h"
#include "support.h"

#include <stdio.h>

/* Two decays; the second, "culprit", goes wrong after t = 1 in the way that is set. */
typedef struct fault {
    double rate;     /* added to f */
    double jacobian; /* added to its Jacobian */
    double event;    /* added to the event function */
    int verdict;
} fault;

static int faulty_rhs(double t, const double *y, double *ydot, void *user)
{
    const fault *wrong = user;
    ydot[0] = -y[0];
    ydot[1] = -2 * y[1] + (t > 1 ? wrong->rate : 0);
    return t > 1 ? wrong->verdict : RFX_ACCEPT;
}

static int faulty_jacobian(double t, const double *y, double *values, void *user)
{
    (void)t;
    (void)y;
    memcpy(values, (double[]){-1, 0, 0, -2 + ((const fault *)user)->jacobian}, 4 * sizeof(double));
    return RFX_ACCEPT;
}

static int faulty_event(double t, const double *y, double *g, void *user)
{
    g[0] = y[0] + (t > 1 ? ((const fault *)user)->event : 0);
    return RFX_ACCEPT;
}

static void name_variable(int index, char *name, void *user)
{
    (void)user;
    snprintf(name, RFX_NAME_SIZE, "%s", index == 1 ? "culprit" : "bystander");
}

static void name_event(int event, char *name, void *user)
{
    (void)user;
    snprintf(name, RFX_NAME_SIZE, "alarm %d", event);
}

static const char *explain(void *user)
{
    return ((const fault *)user)->verdict != RFX_ACCEPT ? "the drum is dry" : NULL;
}

static outcome run_with(fault wrong, const rfx_options *options, double t0, double start)
{
    const rfx_problem problem = {.n = 2,
                                 .rhs = faulty_rhs,
                                 .user = &wrong,
                                 .jacobian = faulty_jacobian,
                                 .event_count = 1,
                                 .event_values = faulty_event,
                                 .variable_name = name_variable,
                                 .event_name = name_event,
                                 .explain = explain};
    return solve(&problem, options, t0, (double[]){1, start}, 2);
}

static void nan_and_infinity(void **state)
{
    (void)state;
    for (rfx_method method = RFX_METHOD_AUTO; rfx_method_describe(method); method++) {
        const rfx_options options = {.method = method, .rtol = 1e-4};
        for (int k = 0; k < 2; k++) {
            const double poison = k ? INFINITY : NAN;
            outcome run = run_with((fault){0}, &options, 0, poison);
            expect(&options, run.status != RFX_OK && strstr(run.message, "culprit"));
            run = run_with((fault){.rate = poison}, &options, 1.5, 1);
            expect_end(&options, &run, RFX_ERR_NOT_FINITE, "culprit");
            run = run_with((fault){.rate = poison}, &options, 0, 1);
            expect_end(&options, &run, RFX_ERR_NOT_FINITE, "culprit");
            expect_near(&options, run.t, 1, 1e-3);
            expect_near(&options, run.y[1], exp(-2 * run.t), 1e-3);
            run = run_with((fault){.event = poison}, &options, 0, 1);
            expect_end(&options, &run, RFX_ERR_NOT_FINITE, "alarm 0");
        }
    }
}

/* The solver may repair the entry by a difference, or name it; it may not go wrong. */
static void nan_in_the_jacobian(void **state)
{
    (void)state;
    for (rfx_method method = RFX_METHOD_AUTO; rfx_method_describe(method); method++) {
        const rfx_options options = {.method = method, .rtol = 1e-4};
        const outcome run = run_with((fault){.jacobian = NAN}, &options, 0, 1);
        if (run.status == RFX_OK) {
            expect_near(&options, run.y[1], exp(-4), 1e-4);
        } else {
            expect_end(&options, &run, RFX_ERR_NOT_FINITE, "culprit");
        }
    }
}

static void the_model_refuses_or_aborts(void **state)
{
    (void)state;
    for (rfx_method method = RFX_METHOD_AUTO; rfx_method_describe(method); method++) {
        const rfx_options options = {.method = method, .rtol = 1e-4};
        outcome run = run_with((fault){.verdict = RFX_REFUSE}, &options, 0, 1);
        expect_end(&options, &run, RFX_ERR_CALLBACK, "the drum is dry");
        expect_near(&options, run.t, 1, 1e-3);
        run = run_with((fault){.verdict = RFX_ABORT}, &options, 0, 1);
        expect_end(&options, &run, RFX_ERR_CALLBACK, "the drum is dry");
        expect_near(&options, run.y[1], exp(-2 * run.t), 1e-3);
    }
}

/* y' = -y, but with no value at or below zero, where a long first step lands. */
static int positive_only(double t, const double *y, double *ydot, void *user)
{
    (void)t;
    ydot[0] = -exp(log(y[0]));
    return y[0] > 0 ? RFX_ACCEPT : *(const int *)user;
}

static void a_bad_trial_point_only_shortens_the_step(void **state)
{
    (void)state;
    for (rfx_method method = RFX_METHOD_AUTO; rfx_method_describe(method); method++) {
        for (int verdict = RFX_ACCEPT; verdict <= RFX_REFUSE; verdict++) {
            const rfx_problem problem = {.n = 1, .rhs = positive_only, .user = &verdict};
            const rfx_options options = {.method = method, .rtol = 1e-5, .first_step = 5};
            const outcome run = solve(&problem, &options, 0, (double[]){1}, 5);
            expect_solved(&options, &run);
            expect_near(&options, run.y[0], exp(-5), 1e-5);
        }
    }
}

static void blow_up_in_finite_time(void **state)
{
    (void)state;
    for (rfx_method method = RFX_METHOD_AUTO; rfx_method_describe(method); method++) {
        const rfx_options options = {.method = method, .rtol = 1e-3};
        const outcome run = solve_model(
            parse_model(
                "state calm = 1\nstate wild = 1\ncalm' = -calm\nwild' = wild^2\ntime 0 .. 2"),
            &options);
        expect_end(&options, &run, RFX_ERR_STEP_SIZE, "wild");
        expect_near(&options, run.t, 1, 0.02);
    }
}

static void singular_systems(void **state)
{
    (void)state;
    /* y0' = y1 and 0 = y0 - 1, where the constraint lacks its own state. */
    linear_system pinned = {2, (double[]){0, 1, 1, 0}, (double[]){0, -1}};
    rfx_problem index_two = linear_problem(&pinned);
    index_two.algebraic = (bool[]){false, true};
    const char *const no_solution = "state x = 0\nstate z = 1\nx' = z\n0 = z^2 + 1\ntime 0 .. 1";
    const char *const fold = "state x = 1\nstate z = 1\nx' = -1\n0 = z^2 - x\ntime 0 .. 2";
    for (rfx_method method = RFX_METHOD_AUTO; rfx_method_describe(method); method++) {
        const rfx_options options = {.method = method, .rtol = 1e-4, .atol = 1e-6};
        if (rfx_method_describe(method)->solves_daes) {
            outcome run = solve(&index_two, &options, 0, (double[]){1, 0}, 1);
            expect_end(&options, &run, RFX_ERR_SINGULAR, "index");
            run = solve_model(parse_model(no_solution), &options);
            expect(&options, run.status > RFX_STOPPED && strstr(run.message, " z"));
            run = solve_model(parse_model(fold), &options);
            expect(&options, run.status > RFX_STOPPED && strstr(run.message, " z"));
            expect_near(&options, run.t, 1, 1e-2);
        }
    }
    linear_system growth = {1, (double[]){2}, NULL};
    const rfx_problem problem = linear_problem(&growth);
    const rfx_options options = {.method = RFX_METHOD_BACKWARD_EULER, .fixed_step = 0.5};
    const outcome run = solve(&problem, &options, 0, (double[]){1}, 1);
    expect_end(&options, &run, RFX_ERR_SINGULAR, "y[0]");
}

static void a_tolerance_beyond_double_precision(void **state)
{
    (void)state;
    for (rfx_method method = RFX_METHOD_AUTO; rfx_method_describe(method); method++) {
        const rfx_options options = {.method = method, .rtol = 1e-18, .atol = 1e-20};
        const outcome run = run_with((fault){0}, &options, 0, 1);
        expect_end(&options, &run, RFX_ERR_TOLERANCE, "tol");
    }
    /* A tiny rtol is how one asks for absolute control alone. */
    const rfx_options absolute = {.rtol = 1e-30, .atol = 1e-8};
    const outcome run = run_with((fault){0}, &absolute, 0, 1);
    expect_solved(&absolute, &run);
    assert_near(run.y[1], exp(-4), 1e-7);
}

static void a_stiff_problem_with_an_explicit_method(void **state)
{
    (void)state;
    linear_system system = {2, (double[]){-1e-3, 0, 1e12, -1e12}, NULL};
    const rfx_problem problem = linear_problem(&system);
    for (rfx_method method = RFX_METHOD_AUTO; rfx_method_describe(method); method++) {
        const rfx_options options = {.method = method};
        /* rkc's steps then have so many stages that they are too dear to wait for here. */
        if (!rfx_method_describe(method)->implicit && method != RFX_METHOD_RKC) {
            const outcome run = solve(&problem, &options, 0, (double[]){1, 0}, 1e6);
            expect_end(&options, &run, RFX_ERR_WORK, "stiff");
        }
    }
    const rfx_options limited = {.max_steps = 5};
    const outcome run = solve(&problem, &limited, 0, (double[]){1, 0}, 1000);
    expect_end(&limited, &run, RFX_ERR_WORK, "5");
}

static int wrong_jacobian(double t, const double *y, double *values, void *user)
{
    linear_problem(user).jacobian(t, y, values, user);
    values[1] = -values[1];
    values[3] *= 100;
    return RFX_ACCEPT;
}

/* The checker finds the fault, and a run is either right or says that the Jacobian is wrong. */
static void expect_no_silent_error(const rfx_problem *problem)
{
    assert_int_equal(rfx_check_jacobian(problem, 0, (double[]){1, 1}, NULL), RFX_ERR_JACOBIAN);
    for (rfx_method method = RFX_METHOD_AUTO; rfx_method_describe(method); method++) {
        const rfx_options options = {.method = method, .rtol = 1e-4, .atol = 1e-4};
        const outcome run = solve(problem, &options, 0, (double[]){1, 1}, 1);
        if (run.status == RFX_OK) {
            expect_near(&options, run.y[1], exp(-1), 3e-3);
        } else {
            expect_end(&options, &run, run.status, "Jacobian");
        }
    }
}

static void a_wrong_jacobian_or_pattern(void **state)
{
    (void)state;
    linear_system system = {2, (double[]){-1, 0, 999, -1000}, NULL};
    rfx_problem problem = linear_problem(&system);
    problem.jacobian = wrong_jacobian;
    expect_no_silent_error(&problem);
    problem.jacobian = NULL;
    problem.pattern = (rfx_pattern){2, (int[]){0, 1}, (int[]){0, 1}};
    expect_no_silent_error(&problem);
}

static void assert_bad_input(rfx_problem problem, rfx_options options)
{
    const outcome run = solve(&problem, &options, 0, (double[]){1, 0}, 1);
    assert_int_equal(run.status, RFX_ERR_INPUT);
    assert_true(strlen(run.message) > 10);
}

static void bad_arguments(void **state)
{
    (void)state;
    const rfx_problem good = spiral_problem(SPIRAL_PLAIN);
    const double y0[] = {1, 0};
    assert_bad_input(good, (rfx_options){.rtol = -1});
    assert_bad_input(good, (rfx_options){.atol = NAN});
    assert_bad_input(good, (rfx_options){.atols = (double[]){1, -1}});
    assert_bad_input(good, (rfx_options){.max_step = -1});
    assert_bad_input(good, (rfx_options){.method = (rfx_method)99});
    assert_bad_input(good, (rfx_options){.linear = (rfx_linear)99});
    assert_bad_input(good, (rfx_options){.fixed_step = INFINITY});
    assert_bad_input(good, (rfx_options){.stop_time_count = 1});
    assert_bad_input(good, (rfx_options){.stop_times = (double[]){NAN}, .stop_time_count = 1});
    assert_bad_input(good, (rfx_options){.threads = -1});
    assert_bad_input(good, (rfx_options){.max_steps = -1});
    const rfx_options bdf = {.method = RFX_METHOD_BDF};
    assert_bad_input((rfx_problem){.n = 0, .rhs = good.rhs}, bdf);
    assert_bad_input((rfx_problem){.n = 2}, bdf);
    assert_bad_input((rfx_problem){.n = 2, .rhs = good.rhs, .event_count = 1}, bdf);
    assert_bad_input((rfx_problem){.n = 2, .rhs = good.rhs, .pattern = {1, (int[]){2}, (int[]){0}}},
                     bdf);
    assert_bad_input((rfx_problem){.n = 2, .rhs = good.rhs, .procedure_count = 1}, bdf);
    assert_int_equal(solve(NULL, NULL, 0, y0, 1).status, RFX_ERR_INPUT);
    assert_int_equal(solve(&good, NULL, 0, NULL, 1).status, RFX_ERR_INPUT);
    assert_int_equal(solve(&good, NULL, 0, y0, NAN).status, RFX_ERR_INPUT);
    assert_int_equal(
        solve(&(rfx_problem){.n = RFX_MAX_UNKNOWNS + 1, .rhs = good.rhs}, NULL, 0, y0, 1).status,
        RFX_ERR_LIMIT);
    const outcome run =
        solve(&good, &(rfx_options){.method = RFX_METHOD_BDF, .fixed_step = 0.1}, 0, y0, 1);
    assert_true(run.status > RFX_STOPPED);
    assert_contains(run.message, "bdf");
    assert_string_equal(rfx_solver_message(NULL), "out of memory");
}

static void an_error_stays_until_a_restart(void **state)
{
    (void)state;
    const rfx_problem problem = {.n = 2, .rhs = faulty_rhs, .user = &(fault){.rate = NAN}};
    double y[] = {1, 1};
    rfx_solver *solver = NULL;
    assert_int_equal(rfx_solver_create(&solver, &problem, NULL, 0, y, 2), RFX_OK);
    assert_int_equal(rfx_solver_advance(solver, 2, y), RFX_ERR_NOT_FINITE);
    assert_contains(rfx_solver_message(solver), "t = ");
    assert_true(rfx_solver_done(solver));
    assert_int_equal(rfx_solver_step(solver), RFX_ERR_NOT_FINITE);
    assert_int_equal(rfx_solver_restart(solver, 0, (double[]){1, 1}, 1), RFX_OK);
    assert_string_equal(rfx_solver_message(solver), "");
    assert_int_equal(rfx_solver_advance(solver, 1, y), RFX_OK);
    assert_near(y[1], exp(-2), 1e-6);
    rfx_solver_free(solver);
}

int test_failures(void)
{
    const struct CMUnitTest tests[] = {
        TEST(nan_and_infinity),
        TEST(nan_in_the_jacobian),
        TEST(the_model_refuses_or_aborts),
        TEST(a_bad_trial_point_only_shortens_the_step),
        TEST(blow_up_in_finite_time),
        TEST(singular_systems),
        TEST(a_tolerance_beyond_double_precision),
        TEST(a_stiff_problem_with_an_explicit_method),
        TEST(a_wrong_jacobian_or_pattern),
        TEST(bad_arguments),
        TEST(an_error_stays_until_a_restart),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
