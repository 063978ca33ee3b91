/* State events and time events, with every method. */
#include "groups.h"
#include "support.h"

enum { MAX_LOGGED = 16 };

/* The events of a run on y' = 1 from y = t, whose solution any method crosses in one step. */
typedef struct diary {
    void (*shape)(double y, double *g);
    int count;
    int events[MAX_LOGGED];
    int directions[MAX_LOGGED];
    double times[MAX_LOGGED];
} diary;

static int unit_rate(double t, const double *y, double *ydot, void *user)
{
    (void)t;
    (void)y;
    (void)user;
    ydot[0] = 1;
    return RFX_ACCEPT;
}

static int shaped_values(double t, const double *y, double *g, void *user)
{
    (void)t;
    ((diary *)user)->shape(y[0], g);
    return RFX_ACCEPT;
}

static rfx_action record(int event, int direction, double t, double *y, void *user)
{
    (void)y;
    diary *log = user;
    if (log->count == MAX_LOGGED) {
        return RFX_FAIL;
    }
    log->events[log->count] = event;
    log->directions[log->count] = direction;
    log->times[log->count++] = t;
    return RFX_CONTINUE;
}

static rfx_problem recorded_problem(diary *log, int event_count)
{
    return (rfx_problem){.n = 1,
                         .rhs = unit_rate,
                         .user = log,
                         .event_count = event_count,
                         .event_values = shaped_values,
                         .on_event = record};
}

/* `wanted` is for a run from 0 to 10; run backward, order and directions are reversed. */
static void expect_events(const diary *wanted, int event_count, double tolerance)
{
    for (rfx_method method = RFX_METHOD_AUTO; rfx_method_describe(method); method++) {
        const rfx_options options = {.method = method};
        for (int sense = 1; sense >= -1; sense -= 2) {
            diary log = {.shape = wanted->shape};
            const rfx_problem problem = recorded_problem(&log, event_count);
            const double t0 = 5 - 5 * sense;
            const outcome run = solve(&problem, &options, t0, &t0, 10 - t0);
            expect_solved(&options, &run);
            const bool all = expect_near(&options, log.count, wanted->count, 0);
            for (int k = 0; all && k < log.count; k++) {
                const int index = sense > 0 ? k : log.count - 1 - k;
                expect(&options, log.events[k] == wanted->events[index] &&
                                     log.directions[k] == sense * wanted->directions[index]);
                expect_near(&options, log.times[k], wanted->times[index], tolerance);
            }
        }
    }
}

static void thresholds(double y, double *g)
{
    g[0] = y - 7;
    g[1] = 6.999999 - y;
    g[2] = exp(y) - exp(8);
}

static void several_in_one_step_fire_in_order(void **state)
{
    (void)state;
    expect_events(&(diary){thresholds, 3, {1, 0, 2}, {-1, 1, 1}, {6.999999, 7, 8}}, 3, 1e-9);
}

static void cubic(double y, double *g)
{
    g[0] = (y - 6) * (y - 6.5) * (y - 9);
}

static void narrow_window(double y, double *g)
{
    g[0] = 1e-6 - (y - 7.3) * (y - 7.3);
}

static void kinked_window(double y, double *g)
{
    g[0] = 1e-2 - fabs(y - 7.3);
}

static void near_miss(double y, double *g)
{
    g[0] = -1e-9 - (y - 7.3) * (y - 7.3);
}

static void wave(double y, double *g)
{
    g[0] = cos(4 * y);
}

static void crossings_within_one_step_are_not_lost(void **state)
{
    (void)state;
    expect_events(&(diary){cubic, 3, {0}, {1, -1, 1}, {6, 6.5, 9}}, 1, 1e-9);
    expect_events(&(diary){narrow_window, 2, {0}, {1, -1}, {7.299, 7.301}}, 1, 1e-9);
    expect_events(&(diary){kinked_window, 2, {0}, {1, -1}, {7.29, 7.31}}, 1, 1e-9);
    expect_events(&(diary){.shape = near_miss}, 1, 0);
    diary waves = {.shape = wave, .count = 13};
    for (int k = 0; k < waves.count; k++) {
        waves.directions[k] = k % 2 ? 1 : -1;
        waves.times[k] = (k + 0.5) * M_PI / 4;
    }
    expect_events(&waves, 1, 1e-9);
}

static void directions_and_stops(void **state)
{
    (void)state;
    diary log = {.shape = cubic};
    rfx_problem problem = recorded_problem(&log, 1);
    problem.event_directions = (int[]){-1};
    problem.on_event = NULL;
    for (rfx_method method = RFX_METHOD_AUTO; rfx_method_describe(method); method++) {
        const rfx_options options = {.method = method};
        double y = 0;
        rfx_solver *solver = NULL;
        assert_int_equal(rfx_solver_create(&solver, &problem, &options, 0, &y, 10), RFX_OK);
        expect(&options, rfx_solver_advance(solver, 6.4, &y) == RFX_OK);
        expect(&options, rfx_solver_advance(solver, 10, &y) == RFX_STOPPED);
        expect_near(&options, y, 6.5, 1e-9);
        expect_near(&options, rfx_solver_time(solver), 6.5, 1e-9);
        expect(&options, rfx_solver_done(solver) && rfx_solver_stats(solver)->events == 1);
        rfx_solver_free(solver);
    }
}

static double next_whole_time(double after, double t_end, void *user)
{
    (void)user;
    return t_end > after ? floor(after) + 1 : ceil(after) - 1;
}

static rfx_action add_ten(double t, double *y, void *user)
{
    (void)t;
    (void)user;
    y[0] += 10;
    return RFX_RESTART;
}

static void time_events_and_the_jumps_they_cause(void **state)
{
    (void)state;
    for (rfx_method method = RFX_METHOD_AUTO; rfx_method_describe(method); method++) {
        const rfx_options options = {.method = method};
        diary log = {.shape = cubic};
        rfx_problem problem = recorded_problem(&log, 1);
        problem.next_time_event = next_whole_time;
        problem.on_time_event = add_ten;
        double y = 0;
        rfx_solver *solver = NULL;
        assert_int_equal(rfx_solver_create(&solver, &problem, &options, 0.5, &y, 3.5), RFX_OK);
        expect(&options, rfx_solver_advance(solver, 2, &y) == RFX_OK);
        expect_near(&options, y, 11.5, 1e-9); /* just before the second */
        expect(&options, rfx_solver_handle_events(solver) == RFX_OK);
        expect_near(&options, rfx_solver_state(solver)[0], 21.5, 1e-9);
        expect(&options, rfx_solver_advance(solver, 3.5, &y) == RFX_OK);
        expect_near(&options, y, 33, 1e-9);
        expect(&options, log.count == 1 && log.times[0] == 1); /* the jump past all three roots */
        rfx_solver_free(solver);
        expect_near(&options, solve(&problem, &options, 3.5, &(double){0}, 0.5).y[0], 27, 1e-9);
    }
}

#define BALL "state h = 10\nstate v = 0\nh' = v\nv' = -9.81\nwhen h < 0: v = -0.8*v\n"

static void a_bouncing_ball(void **state)
{
    (void)state;
    const double fall = sqrt(20 / 9.81);
    const double flown = 6 - fall * (1 + 1.6 + 1.28); /* since the third bounce */
    for (rfx_method method = RFX_METHOD_AUTO; rfx_method_describe(method); method++) {
        const rfx_options options = moderate(method);
        const outcome run = solve_model(parse_model(BALL "time 0 .. 6"), &options);
        expect_solved(&options, &run);
        expect_near(&options, run.y[0], 9.81 * flown * (0.512 * fall - flown / 2), 1e-3);
        expect(&options, run.stats.events >= 3);
    }
}

/* The ball bounces infinitely often before t = 9 sqrt(20 / g), and must not fall through. */
static void endless_chatter_stops_the_run(void **state)
{
    (void)state;
    for (rfx_method method = RFX_METHOD_AUTO; rfx_method_describe(method); method++) {
        const rfx_options options = {.method = method, .rtol = 1e-4, .atol = 1e-6};
        const outcome ball = solve_model(parse_model(BALL "time 0 .. 20"), &options);
        expect_end(&options, &ball, RFX_ERR_CHATTER, "h < 0");
        expect_near(&options, ball.t, 9 * sqrt(20 / 9.81), 0.1);
        const outcome raised =
            solve_model(parse_model("state h = 11\nstate v = 0\nh' = v\nv' = -9.81\n"
                                    "when h < 1: v = -0.8*v\ntime 0 .. 20"),
                        &options);
        expect_end(&options, &raised, RFX_ERR_CHATTER, "h < 1");
        expect_near(&options, raised.t, 9 * sqrt(20 / 9.81), 0.1);
        const outcome relay =
            solve_model(parse_model("state y = 1\ny' = if(y > 0, -1, 1)\ntime 0 .. 2"), &options);
        expect_end(&options, &relay, RFX_ERR_CHATTER, "y > 0");
        expect_near(&options, relay.t, 1, 1e-3);
    }
}

static void many_events_are_no_chatter(void **state)
{
    (void)state;
    const rfx_options options = {0};
    const outcome run = solve_model(
        parse_model("state y = 0\nstate n = 0\ny' = 1\nn' = 0\nwhen y > 1: y = y - 1, n = n + 1\n"
                    "time 0 .. 5000.5"),
        &options);
    expect_solved(&options, &run);
    assert_near(run.y[1], 5000, 0);
    assert_near(run.y[0], 0.5, 1e-6);
}

static void no_pulse_is_stepped_over(void **state)
{
    (void)state;
    for (rfx_method method = RFX_METHOD_AUTO; rfx_method_describe(method); method++) {
        const rfx_options options = moderate(method);
        const outcome run =
            solve_model(parse_model("state x = 0\nstate a = 0\nstate b = 0\nx' = 1\ntime 0 .. 100\n"
                                    "a' = if(t > 50 and t < 50 + 1e-7, 1e7, 0)\n"
                                    "b' = if(x > 70 and x < 70 + 1e-7, 1e7, 0)"),
                        &options);
        expect_solved(&options, &run);
        expect_near(&options, run.y[1], 1, 1e-4);
        expect_near(&options, run.y[2], 1, 1e-4);
    }
}

static void algebraic_states_follow_an_event(void **state)
{
    (void)state;
    for (rfx_method method = RFX_METHOD_AUTO; rfx_method_describe(method); method++) {
        const rfx_options options = moderate(method);
        if (rfx_method_describe(method)->solves_daes) {
            const outcome run = solve_model(
                parse_model("param k = 1\nstate x = 1\nstate z = 0\nx' = -z\n0 = z - k*x\n"
                            "when z < 0.5: k = 3\ntime 0 .. 1"),
                &options);
            expect_solved(&options, &run);
            expect_near(&options, run.y[1], 1.5 * exp(-3 * (1 - M_LN2)), 1e-4);
        }
    }
}

int test_events(void)
{
    const struct CMUnitTest tests[] = {
        TEST(several_in_one_step_fire_in_order),
        TEST(crossings_within_one_step_are_not_lost),
        TEST(directions_and_stops),
        TEST(time_events_and_the_jumps_they_cause),
        TEST(a_bouncing_ball),
        TEST(endless_chatter_stops_the_run),
        TEST(many_events_are_no_chatter),
        TEST(no_pulse_is_stepped_over),
        TEST(algebraic_states_follow_an_event),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
