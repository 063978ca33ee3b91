/* Every method with every back end, form of problem, kind of Jacobian and direction of time, with
 * output between the steps and a state event. */
#include "groups.h"
#include "problems.h"
#include "support.h"

static int u_value(double t, const double *y, double *g, void *user)
{
    (void)t;
    (void)user;
    g[0] = y[0];
    return RFX_ACCEPT;
}

static rfx_action note_time(int event, int direction, double t, double *y, void *user)
{
    (void)event;
    (void)direction;
    (void)y;
    double *when = user;
    *when = isnan(*when) ? t : INFINITY;
    return RFX_RESTART;
}

static void expect_spiral(spiral_form form, const rfx_options *options, double t0, double t_end)
{
    double event_time = NAN;
    rfx_problem problem = spiral_problem(form);
    problem.user = &event_time;
    problem.event_count = 1;
    problem.event_values = u_value;
    problem.on_event = note_time;
    double y[3];
    spiral_solution(t0, y);
    y[2] *= 1.5; /* only a guess, where it is algebraic */
    rfx_solver *solver = NULL;
    rfx_status status = rfx_solver_create(&solver, &problem, options, t0, y, t_end);
    double error = 0;
    for (int row = 0; status == RFX_OK && row <= 32; row++) {
        const double t = t0 + (t_end - t0) * row / 32;
        status = rfx_solver_advance(solver, t, y);
        error = fmax(error, spiral_error(t, y, problem.n));
    }
    if (expect_at(options, status == RFX_OK, rfx_solver_message(solver), __FILE__, __LINE__)) {
        expect_near(options, error, 0, allowed_error(options, 100));
        expect_near(options, event_time, cbrt(1 + 1.5 * M_PI) - 1, allowed_error(options, 30));
        const rfx_stats *stats = rfx_solver_stats(solver);
        expect(options, stats->events == 1 && stats->symbolic_analyses <= 1);
        expect(options, options->linear == RFX_LINEAR_AUTO || stats->linear == options->linear);
    }
    rfx_solver_free(solver);
}

static void expect_form(spiral_form form)
{
    for (rfx_method method = RFX_METHOD_AUTO; rfx_method_describe(method); method++) {
        const rfx_method_info *info = rfx_method_describe(method);
        const double tolerance = info->order > 3 ? 1e-6 : 1e-4;
        const int variants = form == SPIRAL_ALGEBRAIC && !info->solves_daes ? 0
                             : info->implicit ? 2 * (RFX_LINEAR_GMRES + 1)
                                              : 1;
        for (int k = 0; k < variants; k++) {
            const rfx_options options = {.method = method,
                                         .linear = (rfx_linear)(k / 2),
                                         .numeric_jacobian = k % 2,
                                         .rtol = tolerance,
                                         .atol = tolerance};
            if (has_back_end(options.linear)) {
                expect_spiral(form, &options, 0, 1);
                expect_spiral(form, &options, 1, 0);
            }
        }
    }
}

static void plain_equations(void **state)
{
    (void)state;
    expect_form(SPIRAL_PLAIN);
}

static void procedure_variables(void **state)
{
    (void)state;
    expect_form(SPIRAL_PROCEDURE);
}

static void algebraic_equations(void **state)
{
    (void)state;
    expect_form(SPIRAL_ALGEBRAIC);
}

static void a_method_that_cannot_solve_a_dae_says_so(void **state)
{
    (void)state;
    const rfx_problem problem = spiral_problem(SPIRAL_ALGEBRAIC);
    for (rfx_method method = RFX_METHOD_AUTO; rfx_method_describe(method); method++) {
        const rfx_options options = {.method = method};
        const rfx_method_info *info = rfx_method_describe(method);
        const bool promised = method <= RFX_METHOD_VMRK32 || method == RFX_METHOD_BDF ||
                              method == RFX_METHOD_RODAS5P || method == RFX_METHOD_RADAU5 ||
                              method == RFX_METHOD_ESDIRK43;
        expect(&options, info->solves_daes || !promised);
        if (!info->solves_daes) {
            const outcome run = solve(&problem, &options, 0, (double[]){1, 0, 1}, 1);
            expect_end(&options, &run, RFX_ERR_UNSUPPORTED, info->name);
        }
    }
}

/* Prothero and Robinson's y' = -k (y - sin t) + cos t. A stiffly accurate method can cross it in a
 * few steps whose ends are right, with nonsense between them. */
static int prothero_robinson(double t, const double *y, double *ydot, void *user)
{
    (void)user;
    ydot[0] = -1e6 * (y[0] - sin(t)) + cos(t);
    return RFX_ACCEPT;
}

static void stiff_and_algebraic_states_are_accurate_between_steps(void **state)
{
    (void)state;
    for (rfx_method method = RFX_METHOD_AUTO; rfx_method_describe(method); method++) {
        const rfx_method_info *info = rfx_method_describe(method);
        for (int form = 0; form < info->implicit + info->solves_daes; form++) {
            const rfx_problem problem = {
                .n = 1, .rhs = prothero_robinson, .algebraic = (bool[]){form == 1}};
            const rfx_options options = {.method = method, .rtol = 1e-4, .atol = 1e-4};
            double y = 0;
            double error = 0;
            rfx_solver *solver = NULL;
            rfx_status status = rfx_solver_create(&solver, &problem, &options, 0, &y, 10);
            for (int row = 1; status == RFX_OK && row <= 200; row++) {
                status = rfx_solver_advance(solver, row / 20.0, &y);
                error = fmax(error, fabs(y - sin(row / 20.0)));
            }
            expect_at(&options, status == RFX_OK, rfx_solver_message(solver), __FILE__, __LINE__);
            expect_near(&options, error, 0, 20 * options.rtol);
            rfx_solver_free(solver);
        }
    }
}

int test_combinations(void)
{
    const struct CMUnitTest tests[] = {
        TEST(plain_equations),
        TEST(procedure_variables),
        TEST(algebraic_equations),
        TEST(a_method_that_cannot_solve_a_dae_says_so),
        TEST(stiff_and_algebraic_states_are_accurate_between_steps),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
