/* Events and discontinuities, against closed forms. */
#include "models.h"

#include <stdio.h>
#include <stdlib.h>

static void check_end(const char *text, const char *name, double expected, double tolerance)
{
    started run = solve(text);
    const double value = output(&run, name);
    if (!(fabs(value - expected) <= tolerance)) {
        fail_msg("%s\n%s is %.15g, not %.15g", text, name, value, expected);
    }
    finish(&run);
}

static void check_integral(const char *integrand, double from, double to, double expected)
{
    char text[400];
    (void)snprintf(text, sizeof text, "state y = 0\ny' = %s\ntime %.17g .. %.17g", integrand, from,
                   to);
    check_end(text, "y", expected, 2e-6 * fabs(expected));
}

static void no_pulse_in_time_is_missed(void **state)
{
    (void)state;
    check_integral("if(abs(t - 5) < 1e-9, 1e9, 0)", 0, 1000, 2);
    check_integral("if(abs(t - 5) < 1e-9, 1e9, 0)", 1000, 0, -2);
    check_integral("mod(t, 10) < 1e-3", 0, 95, 0.01);
    check_integral("sin(t) > 0.999999", 0, 100, 16 * 2 * acos(0.999999));
    check_integral("cos(t) < -0.999999", 0, 10, 2 * 2 * acos(0.999999));
    check_integral("(t - 7)^2 < 1e-10", -50, 50, 2e-5);
    check_integral("exp(-(1000*(t - 3))^2) > 0.5", 0, 50, 2e-3 * sqrt(log(2)));
    check_integral("max(0, 1 - 1e4*abs(t - 5))", 0, 100, 1e-4);
    check_integral("tan(t) > 1000", 0, 3, atan(1e-3));
    check_integral("1/(t - 2) > 1000", 0, 3, 1e-3);
    check_integral("hypot(t - 2, 0.003) < 0.005", 0, 30, 0.008);
    check_integral("atan2(t - 2, -1) > 3.14", 0, 30, tan(M_PI - 3.14));
    check_integral("tgamma(t) < 1", 0.5, 30, 1);
    check_integral("(t - 4)^2.1 > 1", 0, 7, 2);
    check_integral("sum(k in 1..20, k*t) > 420", 0, 3, 1);
}

static void steps_in_time_are_exact(void **state)
{
    (void)state;
    check_integral("floor(t)", 0, 4.5, 8);
    check_integral("ceil(t)", 0, 2.5, 4.5);
    check_integral("round(t) + trunc(t) + sign(t)", -1, 2.25, 2 + 1.5 + 1.25);
    check_integral("mod(t, 0.1)", 0, 10, 0.5);
    check_integral("mod(floor(t), 2) == 0", 0, 5, 3);
    check_integral("t > 0", 0, 2, 2);
    check_integral("t >= 0", 0, -2, 0);
    check_integral("if(t > 5, sqrt(t - 5) > 1, 0)", 0, 8, 2);
    check_integral("1 + (t - t > 0)", 0, 1e-3, 1e-3);
}

static void steps_in_states_are_located(void **state)
{
    (void)state;
    const struct {
        const char *integrand;
        double integral;
    } cases[] = {{"floor(x)", 0.5},
                 {"ceil(x)", 3.75},
                 {"round(x)", 2},
                 {"trunc(x)", 1.5},
                 {"sign(x)", 1.25},
                 {"mod(x, 1)", 1.53125},
                 {"fmod(x, 1)", 0.53125},
                 {"x > 1 and x < 1.001", 0.001},
                 {"x == 1", 0}};
    for (int k = 0; k < COUNT(cases); k++) {
        char text[200];
        (void)snprintf(text, sizeof text,
                       "state x = -1\nstate y = 0\nx' = 1\ny' = %s\ntime 0 .. 3.25",
                       cases[k].integrand);
        check_end(text, "y", cases[k].integral, 1e-8);
    }
}

static void a_branch_is_left_at_the_edge_of_its_domain(void **state)
{
    (void)state;
    check_end("state x = 1\nstate y = 0\nx' = -1\ny' = if(x > 0, sqrt(x), 0)\ntime 0 .. 2", "y",
              2.0 / 3, 1e-7);
    check_end("state h = 1\nh' = if(h > 0, -sqrt(h), 0)\ntime 0 .. 3", "h", 0, 1e-8);
}

static void when_fires_as_its_condition_turns_true(void **state)
{
    (void)state;
    const struct {
        const char *condition;
        double firings;
    } cases[] = {{"x > 0", 1},
                 {"x >= 0", 0},
                 {"t > 0", 1},
                 {"t >= 0", 0},
                 {"x > -1", 0},
                 {"x == 2", 1},
                 {"t == 0.3", 1},
                 {"t*t == 2", 1},
                 {"sin(x) > 0.5", 2},
                 {"mod(t, 1) < 0.5", 9},
                 {"x > 1 and t < 0.5", 0},
                 {"floor(x) == 3", 1},
                 {"t*(1 - t) > 0.2", 1},
                 {"x < 1 or x > 2", 1}};
    for (int k = 0; k < COUNT(cases); k++) {
        char text[200];
        (void)snprintf(
            text, sizeof text,
            "state x = 0\nx' = 1\nparam n = 0\noutput n\nwhen %s: n = n + 1\ntime 0 .. 9.5",
            cases[k].condition);
        check_end(text, "n", cases[k].firings, 0);
    }
}

static void events_fire_in_file_order_and_set_each_other_off(void **state)
{
    (void)state;
    check_end("state x = 0\nstate y = 1\nx' = 1\ny' = 0\nwhen y > 4: y = y + 100\n"
              "when x > 1: y = y + 1\nwhen x > 1: y = 3*y\ntime 0 .. 2",
              "y", 106, 0);
    check_end(
        "state y = 1\ny' = 0\nat 0: y = 2\nat 1: y = y + 1, y = y*y\nat 1: y = -y\ntime 0 .. 2",
        "y", -9, 0);
    check_end("state y = 0\ny' = 1\nat 1: y = 5\nat -1: y = 7\ntime 0 .. -2", "y", 6, 1e-9);
}

static void params_that_events_change_carry_others_along(void **state)
{
    (void)state;
    check_end("param k = 1\nparam twice = 2*k\nparam w[i in 1..20] = i*twice\n"
              "state y[i in 1..20] = 0\ny[i in 1..20]' = w[i] + exp(k)*i + if(k > 2, 1, 0)\n"
              "at 1: k = 3\ntime 0 .. 2",
              "y[20]", 160 + 20 * (exp(1) + exp(3)) + 1, 1e-7);
    check_end("param k = 1\nparam w[i in 1..2] = [1, 3]\nstate y = 1\ny' = -w[k]*y\nat 1: k = "
              "2\ntime 0 .. 2",
              "y", exp(-4), 1e-8);
    check_end(
        "param next = 1\nstate dose = 0\ndose' = 0\nat next: dose = dose + 1, next = next + 1\n"
        "time 0 .. 5.5",
        "dose", 5, 0);
    check_end("param k = 1\nparam times[i in 1..3] = i^2\nstate y = 0\ny' = k\n"
              "at times[k]: k = k + 1\ntime 0 .. 10",
              "y", 1 + 6 + 15 + 4, 1e-9);
    check_end("state u[i in 1..4] = i\nu[i in 1..4]' = 0\nlet total = sum(i in 1..4, u[i])\n"
              "at 1: u[i in 2..4] = u[i-1], u[1] = total\ntime 0 .. 2\noutput q = 10*u[1] + u[4]",
              "q", 73, 0);
}

static void a_ball_bounces_and_finally_chatters(void **state)
{
    (void)state;
    const char *ball =
        "state h = 5\nstate v = 0\nh' = v\nv' = -10\nwhen h < 0: v = -v/2\ntime 0 .. 1.5";
    check_end(ball, "h", 1.25, 1e-7);
    started run = start_text(ball);
    assert_int_equal(integrate(&run, 4), RFX_ERR_CHATTER);
    assert_contains(run.error.message, "line 5: when h < 0: v = -v/2");
    assert_near(run.t, 3, 1e-4);
    finish(&run);
}

static void passing_through_exactly_zero_is_no_chatter(void **state)
{
    (void)state;
    check_end("state x = 0\nstate y = 0\nx' = 1\ny' = sign(x - 1)\ntime 0 .. 3", "y", 1, 1e-9);
    check_end("state x = 0\nstate n = 0\nx' = cos(t)\nn' = 0\nwhen x == 0.5: n = n + 1\n"
              "time 0 .. 30",
              "n", 10, 0);
}

/* Ahead of the front, the sign of c is a matter of rounding. The tanks settle to c[i] = 2^-i. */
static void a_continuous_switch_that_wavers_is_no_chatter(void **state)
{
    (void)state;
    check_end("state c[i in 1..30] = 0\ntime 0 .. 40\noutput q = c[3]\n"
              "c[i in 1..30]' = if(i > 1, c[i-1], 1) - c[i] - if(c[i] > 0, c[i], 0)",
              "q", 0.125, 1e-7);
    /* A limiter keeps the total. */
    check_end("param N = 20\nstate u[i in 0..N-1] = i > 3 and i < 9\ntime 0 .. 5\n"
              "let d[i in 0..N-1] = u[mod(i+1, N)] - u[i]\nlet e[i in 0..N-1] = d[mod(i-1, N)]\n"
              "let F[i in 0..N-1] = u[i] + (sign(d[i]) + sign(e[i]))*min(abs(d[i]), abs(e[i]))/4\n"
              "u[i in 0..N-1]' = F[mod(i-1, N)] - F[i]\noutput q = sum(i in 0..N-1, u[i])",
              "q", 5, 1e-7);
}

static void a_condition_may_oscillate_while_the_states_rest(void **state)
{
    (void)state;
    check_end("state y = 0\nparam n = 0\ny' = 0\nwhen sin(50*t) > y + 0.999: n = n + 1\n"
              "output n\ntime 0 .. 20*pi",
              "n", 500, 0);
}

static void a_guess_may_lie_in_the_wrong_branch(void **state)
{
    (void)state;
    check_end("state x = -5\nstate q = 1\nx' = 1\n0 = if(q > 0, q^2, -q^2) - x\ntime 0 .. 1", "q",
              -2, 1e-7);
}

static void faults_in_events_are_explained(void **state)
{
    (void)state;
    started run = start_text("param a = 0\nstate y = 0\ny' = 1\nat 1: a = 1\nwhen a > 0: a = -1\n"
                             "when a < 0: a = 1\ntime 0 .. 2");
    assert_int_equal(integrate(&run, 2), RFX_ERR_CALLBACK);
    assert_contains(run.error.message, "without end");
    finish(&run);
    run = start_text("state y = 1\ny' = -1\nat 2: y = log(y)\ntime 0 .. 3");
    assert_int_equal(integrate(&run, 3), RFX_ERR_CALLBACK);
    assert_contains(run.error.message, "m.ode:3:11: y is not finite, because log(-1) is NaN");
    finish(&run);
}

static void stop_ends_the_run(void **state)
{
    (void)state;
    started run = start_text("state c = 1\nc' = c\nwhen c > 2: stop\ntime 0 .. 5");
    assert_int_equal(integrate(&run, 5), RFX_STOPPED);
    assert_near(run.t, log(2), 1e-7);
    finish(&run);
    run = start_text("state h = 1\nh' = -sqrt(h)\nwhen h <= 0: stop\ntime 0 .. 5");
    assert_int_equal(integrate(&run, 5), RFX_STOPPED);
    assert_near(run.t, 2, 1e-4);
    finish(&run);
}

static void conditions_start_from_the_consistent_state(void **state)
{
    (void)state;
    check_end("state y = 0\nstate z = -1\ny' = if(z > 0, 1, -1)\n0 = z - 2\nwhen z > 1: y = 100\n"
              "time 0 .. 1",
              "y", 1, 1e-9);
}

static void a_run_can_be_saved_and_started_again(void **state)
{
    (void)state;
    const char *text = "param k = 1\nparam m = 2*k\nstate y = 0\ny' = m + (t > 1.5) + (y > 1)\n"
                       "at 1: k = k + 1\nwhen y > 0.5: k = k + 0\ntime 0 .. 3";
    const double expected = 2 + 8 + 1.5 + 2.5;
    started first = start_text(text);
    started second = start_text(text);
    double memory[2];
    assert_int_equal(first.info->memory_count, COUNT(memory));
    assert_int_equal(integrate(&first, 2), RFX_OK);
    rfx_model_remember(first.model, memory);
    second.t = 2;
    second.y[0] = first.y[0];
    assert_int_equal(rfx_model_restore(second.model, 2, second.y, memory, NULL), RFX_OK);
    assert_int_equal(integrate(&second, 3), RFX_OK);
    assert_near(second.y[0], expected, 1e-8);

    first.t = 0;
    assert_int_equal(rfx_model_start(first.model, 3, first.y, NULL), RFX_OK);
    assert_int_equal(integrate(&first, 3), RFX_OK);
    assert_near(first.y[0], expected, 1e-8);
    finish(&first);
    finish(&second);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(no_pulse_in_time_is_missed),
        cmocka_unit_test(steps_in_time_are_exact),
        cmocka_unit_test(steps_in_states_are_located),
        cmocka_unit_test(a_branch_is_left_at_the_edge_of_its_domain),
        cmocka_unit_test(when_fires_as_its_condition_turns_true),
        cmocka_unit_test(events_fire_in_file_order_and_set_each_other_off),
        cmocka_unit_test(params_that_events_change_carry_others_along),
        cmocka_unit_test(a_ball_bounces_and_finally_chatters),
        cmocka_unit_test(passing_through_exactly_zero_is_no_chatter),
        cmocka_unit_test(a_continuous_switch_that_wavers_is_no_chatter),
        cmocka_unit_test(a_condition_may_oscillate_while_the_states_rest),
        cmocka_unit_test(a_guess_may_lie_in_the_wrong_branch),
        cmocka_unit_test(faults_in_events_are_explained),
        cmocka_unit_test(stop_ends_the_run),
        cmocka_unit_test(conditions_start_from_the_consistent_state),
        cmocka_unit_test(a_run_can_be_saved_and_started_again),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
