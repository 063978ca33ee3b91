/* The driver's promises: intervals, stop times, restarts, tolerances, limits and statistics. */
#include "groups.h"
#include "problems.h"
#include "support.h"

#include <float.h>

/* y' = rate (cos t - y), which notes the calls made to it. */
typedef struct watched {
    double rate;
    double earliest;
    double latest;
    long long calls;
} watched;

static int watched_rhs(double t, const double *y, double *ydot, void *user)
{
    watched *watch = user;
    watch->earliest = fmin(watch->earliest, t);
    watch->latest = fmax(watch->latest, t);
    watch->calls++;
    ydot[0] = watch->rate * (cos(t) - y[0]);
    return RFX_ACCEPT;
}

static void f_stays_inside_the_interval_and_is_counted(void **state)
{
    (void)state;
    const double intervals[][2] = {{0, 1},
                                   {0.7, 0.1},
                                   {0.1, 0.3},
                                   {2, 2},
                                   {0, 1e-300},
                                   {1, 1 + DBL_EPSILON},
                                   {1e9, 1e9 + 1e-5},
                                   {-1e-9, 1e-9},
                                   {1, 1 - 4 * DBL_EPSILON},
                                   {1e9, 1e9 + 1}};
    for (rfx_method method = RFX_METHOD_AUTO; rfx_method_describe(method); method++) {
        for (int k = 0; k < 2 * COUNT(intervals); k++) {
            const double t0 = intervals[k / 2][0];
            const double t_end = intervals[k / 2][1];
            watched watch = {k % 2 && t_end > t0 ? 1000 : 1, t0, t0, 0};
            const rfx_problem problem = {.n = 1, .rhs = watched_rhs, .user = &watch};
            const rfx_options options = {.method = method, .rtol = 1e-5, .atol = 1e-5};
            const outcome run = solve(&problem, &options, t0, (double[]){2}, t_end);
            const double r = watch.rate;
            const double forced = r * (r * cos(t_end) + sin(t_end)) / (r * r + 1);
            const double free = 2 - r * (r * cos(t0) + sin(t0)) / (r * r + 1);
            if (expect_solved(&options, &run)) {
                expect_near(&options, run.y[0], forced + free * exp(-r * (t_end - t0)), 2e-4);
                expect(&options, run.t == t_end && run.stats.rhs_evals == watch.calls);
            }
            expect(&options, watch.earliest >= fmin(t0, t_end) && watch.latest <= fmax(t0, t_end));
        }
    }
}

static rfx_solver *start_spiral(const rfx_options *options)
{
    const rfx_problem problem = spiral_problem(SPIRAL_PLAIN);
    rfx_solver *solver = NULL;
    assert_int_equal(rfx_solver_create(&solver, &problem, options, 0, (double[]){1, 0}, 1), RFX_OK);
    return solver;
}

static void output_does_not_change_the_steps(void **state)
{
    (void)state;
    const rfx_problem problem = spiral_problem(SPIRAL_PLAIN);
    for (rfx_method method = RFX_METHOD_AUTO; rfx_method_describe(method); method++) {
        rfx_options options = moderate(method);
        const outcome plain = solve(&problem, &options, 0, (double[]){1, 0}, 1);
        options.stiffness = true;
        rfx_solver *solver = start_spiral(&options);
        double y[2] = {0};
        for (int row = 0; row <= 100; row++) {
            expect(&options, rfx_solver_advance(solver, row / 100.0, y) == RFX_OK);
        }
        expect(&options, y[0] == plain.y[0] && y[1] == plain.y[1]);
        expect(&options, rfx_solver_stats(solver)->steps == plain.stats.steps);
        rfx_solver_free(solver);
    }
}

static void step_by_step(void **state)
{
    (void)state;
    for (rfx_method method = RFX_METHOD_AUTO; rfx_method_describe(method); method++) {
        const rfx_options options = {
            .method = method, .rtol = 1e-3, .atol = 1e-3, .first_step = 1e-4, .max_step = 0.03};
        rfx_solver *solver = start_spiral(&options);
        double before[2] = {1, 0};
        double y[2];
        long long steps = 0;
        for (double t = 0; !rfx_solver_done(solver); t = rfx_solver_time(solver), steps++) {
            assert_int_equal(rfx_solver_step(solver), RFX_OK);
            const rfx_step_info *step = rfx_solver_last_step(solver);
            expect(&options, step->t_from == t && step->t == rfx_solver_time(solver));
            expect(&options,
                   step->h > 0 && step->h <= 0.03 * (1 + 1e-12) && (t > 0 || step->h == 1e-4));
            expect(&options, step->error <= 1 && step->order >= 1 && isnan(step->stiffness));
            expect(&options, rfx_solver_interpolate(solver, t, y) == RFX_OK);
            expect_near(&options, y[0], before[0], 1e-12);
            memcpy(before, rfx_solver_state(solver), sizeof before);
            expect(&options, rfx_solver_interpolate_part(solver, step->t, 1, 1, y) == RFX_OK);
            expect_near(&options, y[0], before[1], 1e-12);
        }
        expect(&options, rfx_solver_step(solver) == RFX_OK && rfx_solver_time(solver) == 1);
        expect(&options, rfx_solver_stats(solver)->steps == steps);
        expect(&options, rfx_solver_interpolate(solver, 0.5, y) == RFX_ERR_INPUT);
        expect(&options, rfx_solver_interpolate_part(solver, 1, 1, 2, y) == RFX_ERR_INPUT);
        expect(&options, rfx_solver_advance(solver, 1.5, y) == RFX_ERR_INPUT);
        expect(&options, rfx_solver_advance(solver, NAN, y) == RFX_ERR_INPUT);
        rfx_solver_free(solver);
    }
}

/* A pulse of area 1. Which side its edges belong to must not matter. */
static int pulse(double t, const double *y, double *ydot, void *user)
{
    (void)y;
    const bool closed = *(const bool *)user;
    ydot[0] = (closed ? t >= 5 && t <= 5.001 : t > 5 && t < 5.001) ? 1000 : 0;
    return RFX_ACCEPT;
}

static void stop_times_catch_a_pulse(void **state)
{
    (void)state;
    for (rfx_method method = RFX_METHOD_AUTO; rfx_method_describe(method); method++) {
        for (int k = 0; k < 4; k++) {
            bool closed = k % 2;
            const double t0 = k < 2 ? 0 : 10;
            const rfx_problem problem = {.n = 1, .rhs = pulse, .user = &closed};
            rfx_options options = moderate(method);
            options.stop_times = (double[]){5.001, 20, 5, 0, 5, 10, -1};
            options.stop_time_count = 7;
            const outcome run = solve(&problem, &options, t0, (double[]){0}, 10 - t0);
            expect_solved(&options, &run);
            expect_near(&options, run.y[0], k < 2 ? 1 : -1, 1e-4);
        }
    }
}

static void restart_after_a_change(void **state)
{
    (void)state;
    for (rfx_method method = RFX_METHOD_AUTO; rfx_method_describe(method); method++) {
        double rate = -1;
        linear_system system = {1, &rate, NULL};
        const rfx_problem problem = linear_problem(&system);
        const rfx_options options = moderate(method);
        double y = 1;
        rfx_solver *solver = NULL;
        assert_int_equal(rfx_solver_create(&solver, &problem, &options, 0, &y, 5), RFX_OK);
        expect(&options, rfx_solver_advance(solver, 1, &y) == RFX_OK);
        const long long steps = rfx_solver_stats(solver)->steps;
        rate = 2;
        y += 1;
        expect(&options, rfx_solver_restart(solver, 1, &y, 0) == RFX_OK);
        expect(&options, rfx_solver_advance(solver, 0, &y) == RFX_OK);
        expect_near(&options, y, (1 + exp(-1)) * exp(-2), 3e-5);
        const rfx_stats *stats = rfx_solver_stats(solver);
        expect(&options, stats->steps > steps && stats->symbolic_analyses <= 1);
        expect(&options, rfx_solver_restart(solver, 0, &(double){NAN}, 1) != RFX_OK);
        expect(&options, rfx_solver_restart(solver, 0, &y, 1) == RFX_OK);
        expect(&options, rfx_solver_restart(solver, 0, rfx_solver_state(solver), 1) == RFX_OK);
        expect(&options, rfx_solver_advance(solver, 1, &y) == RFX_OK);
        expect_near(&options, y, 1 + exp(-1), 3e-4);
        rfx_solver_free(solver);
    }
}

static void each_state_has_its_own_tolerance(void **state)
{
    (void)state;
    linear_system system = {2, (double[]){0, 0, 0, -5}, NULL};
    const double y0[] = {1, 1e-20};
    for (rfx_method method = RFX_METHOD_AUTO; rfx_method_describe(method); method++) {
        rfx_problem problem = linear_problem(&system);
        rfx_options options = moderate(method);
        options.atols = (double[]){1e-6, 1e-29};
        expect_near(&options, solve(&problem, &options, 0, y0, 1).y[1] * 1e20, exp(-5), 2e-6);
        options.atols = NULL;
        problem.atol_scale = (double[]){1, 1e-23};
        expect_near(&options, solve(&problem, &options, 0, y0, 1).y[1] * 1e20, exp(-5), 2e-6);
    }
}

/* Below zero this would run away. */
static int second_order_decay(double t, const double *y, double *ydot, void *user)
{
    (void)t;
    (void)user;
    ydot[0] = -y[0] * y[0];
    ydot[1] = -1;
    return RFX_ACCEPT;
}

static void nonnegative_states_stay_so(void **state)
{
    (void)state;
    const rfx_problem problem = {
        .n = 2, .rhs = second_order_decay, .nonnegative = (bool[]){true, true}};
    for (rfx_method method = RFX_METHOD_AUTO; rfx_method_describe(method); method++) {
        const rfx_options options = {.method = method, .rtol = 1e-3, .atol = 1e-3};
        double y[2] = {1, 1};
        rfx_solver *solver = NULL;
        rfx_status status = rfx_solver_create(&solver, &problem, &options, 0, y, 1e8);
        for (int row = 0; status == RFX_OK && row <= 80; row++) {
            const double t = fmin(pow(10, row / 8.0 - 2), 1e8);
            status = rfx_solver_advance(solver, t, y);
            expect(&options, y[0] >= 0 && y[1] >= 0);
            expect_near(&options, y[0] + y[1], 1 / (1 + t) + fmax(1 - t, 0), 2e-2);
        }
        expect_at(&options, status == RFX_OK, rfx_solver_message(solver), __FILE__, __LINE__);
        rfx_solver_free(solver);
    }
}

static int steep_start(double t, const double *y, double *ydot, void *user)
{
    (void)t;
    (void)user;
    ydot[0] = 1e50 / y[0];
    return RFX_ACCEPT;
}

static void a_start_faster_than_the_spacing_of_doubles(void **state)
{
    (void)state;
    const rfx_problem problem = {.n = 1, .rhs = steep_start};
    for (rfx_method method = RFX_METHOD_AUTO; rfx_method_describe(method); method++) {
        const rfx_options options = {.method = method, .rtol = 1e-4, .atol = 1};
        const outcome run = solve(&problem, &options, 1, (double[]){1e6}, 2);
        expect_solved(&options, &run);
        expect_near(&options, run.y[0] / 1e25, M_SQRT2, 3e-3);
    }
}

static void the_stiffness_measure(void **state)
{
    (void)state;
    linear_system system = {2, (double[]){-1, 0, 1, -300}, NULL};
    const rfx_problem problem = linear_problem(&system);
    for (rfx_method method = RFX_METHOD_AUTO; rfx_method_describe(method); method++) {
        const rfx_options options = {.method = method, .rtol = 1e-3, .stiffness = true};
        rfx_solver *solver = NULL;
        assert_int_equal(rfx_solver_create(&solver, &problem, &options, 0, (double[]){1, 1}, 1),
                         RFX_OK);
        double y[2];
        expect(&options, rfx_solver_advance(solver, 0.5, y) == RFX_OK);
        const rfx_step_info *step = rfx_solver_last_step(solver);
        expect_near(&options, step->stiffness * 2.5 / step->h, 300, 75);
        rfx_solver_free(solver);
    }
}

static void names_go_both_ways(void **state)
{
    (void)state;
    rfx_method found = RFX_METHOD_AUTO;
    for (rfx_method method = RFX_METHOD_AUTO; rfx_method_describe(method); method++) {
        assert_int_equal(rfx_method_from_name(rfx_method_describe(method)->name, &found, NULL),
                         RFX_OK);
        assert_int_equal(found, method);
    }
    rfx_linear linear = RFX_LINEAR_AUTO;
    rfx_ordering ordering = RFX_ORDERING_AUTO;
    rfx_error error;
    assert_int_equal(rfx_linear_from_name("klu", &linear, NULL), RFX_OK);
    assert_int_equal(linear, RFX_LINEAR_KLU);
    assert_int_equal(rfx_ordering_from_name("colamd", &ordering, NULL), RFX_OK);
    assert_string_equal(rfx_ordering_name(ordering), "colamd");
    assert_int_equal(rfx_method_from_name("radua5", &found, &error), RFX_ERR_INPUT);
    assert_contains(error.message, "radau5");
    assert_int_equal(rfx_linear_from_name("gmers", &linear, &error), RFX_ERR_INPUT);
    assert_contains(error.message, "gmres");
}

int test_driver(void)
{
    const struct CMUnitTest tests[] = {
        TEST(f_stays_inside_the_interval_and_is_counted),
        TEST(output_does_not_change_the_steps),
        TEST(step_by_step),
        TEST(stop_times_catch_a_pulse),
        TEST(restart_after_a_change),
        TEST(each_state_has_its_own_tolerance),
        TEST(nonnegative_states_stay_so),
        TEST(a_start_faster_than_the_spacing_of_doubles),
        TEST(the_stiffness_measure),
        TEST(names_go_both_ways),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
