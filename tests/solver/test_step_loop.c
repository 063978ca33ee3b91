/* The step loop does not allocate. The linker sends the library's own calls through the counters
 * below; those of SuiteSparse and LAPACK are not seen. */
#include "problems.h"
#include "support.h"

static long long allocations;

void *real_malloc(size_t size) __asm__("__real_malloc");
void *real_calloc(size_t count, size_t size) __asm__("__real_calloc");
void *real_realloc(void *block, size_t size) __asm__("__real_realloc");
void *counted_malloc(size_t size) __asm__("__wrap_malloc");
void *counted_calloc(size_t count, size_t size) __asm__("__wrap_calloc");
void *counted_realloc(void *block, size_t size) __asm__("__wrap_realloc");

void *counted_malloc(size_t size)
{
    allocations++;
    return real_malloc(size);
}

void *counted_calloc(size_t count, size_t size)
{
    allocations++;
    return real_calloc(count, size);
}

void *counted_realloc(void *block, size_t size)
{
    allocations++;
    return real_realloc(block, size);
}

static int u_value(double t, const double *y, double *g, void *user)
{
    (void)t;
    (void)user;
    g[0] = y[0];
    return RFX_ACCEPT;
}

static rfx_action start_afresh(int event, int direction, double t, double *y, void *user)
{
    (void)event;
    (void)direction;
    (void)t;
    (void)y;
    (void)user;
    return RFX_RESTART;
}

static void expect_no_allocation(const rfx_options *options)
{
    rfx_problem problem = spiral_problem(SPIRAL_PROCEDURE);
    problem.event_count = 1;
    problem.event_values = u_value;
    problem.on_event = start_afresh;
    double y[] = {1, 0};
    rfx_solver *solver = NULL;
    allocations = 0;
    assert_int_equal(rfx_solver_create(&solver, &problem, options, 0, y, 2), RFX_OK);
    assert_int_equal(rfx_solver_step(solver), RFX_OK); /* which may make the Newton matrix */
    assert_true(allocations > 0);
    allocations = 0;
    for (int row = 5; row <= 20; row++) {
        assert_int_equal(rfx_solver_advance(solver, row / 10.0, y), RFX_OK);
    }
    expect(options, allocations == 0 && rfx_solver_stats(solver)->events == 3);
    rfx_solver_free(solver);
}

static void steps_events_and_output_do_not_allocate(void **state)
{
    (void)state;
    for (rfx_method method = RFX_METHOD_AUTO; rfx_method_describe(method); method++) {
        for (int k = 0; k < 2 * (RFX_LINEAR_GMRES + 1); k++) {
            const rfx_options options = {.method = method,
                                         .linear = (rfx_linear)(k / 2),
                                         .numeric_jacobian = k % 2,
                                         .rtol = 1e-4,
                                         .atol = 1e-4};
            if (has_back_end(options.linear)) {
                expect_no_allocation(&options);
            }
        }
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {TEST(steps_events_and_output_do_not_allocate)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
