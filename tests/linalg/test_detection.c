/* Patterns found from f alone. */
#include "linalg/jacobian_state.h"
#include "linear_problem.h"

/* Returns the calls of f that detection took. */
static long long check_detected(linear_problem *p)
{
    assert_int_equal(linear_evaluate(p, false), RFX_OK);
    const rfx_sparsity *want = &p->jacobian->system.pattern;
    rfx_problem bare = p->problem;
    bare.pattern = (rfx_pattern){0};
    bare.jacobian = NULL;
    const rfx_jacobian_point point = {.y = p->ones, .weights = p->ones};
    rfx_jacobian *found = NULL;
    long long calls = 0;
    assert_int_equal(rfx_jacobian_create(&found, &bare, false, &point, 1, &calls, NULL), RFX_OK);
    assert_memory_equal(found->system.pattern.start, want->start, (size_t)(p->size + 1) * 4);
    assert_memory_equal(found->system.pattern.index, want->index,
                        (size_t)rfx_sparsity_count(want) * 4);
    rfx_jacobian_free(found);
    linear_free(p);
    return calls;
}

static void patterns_are_found_exactly(void **state)
{
    (void)state;
    for (int n = 9; n < 700; n += n / 2) {
        check_detected(linear_random(n, n % 4, 0, 3, (uint64_t)n));
    }
    check_detected(linear_mean_field(200));
    check_detected(linear_column(30, 3));
}

static void large_patterns_take_few_calls(void **state)
{
    (void)state;
    assert_in_range(check_detected(linear_grid(100000, 1, 1, false)), 1, 400);
    assert_in_range(check_detected(linear_grid(50, 2, 2, true)), 1, 700);
}

enum { N = 40 };

typedef struct trap {
    int verdict; /* for a negative state, or one above `ceiling` */
    double ceiling;
} trap;

/* At y = 0 and t = 2, every entry off the diagonal is zero. */
static int hidden(double t, const double *y, double *f, void *user)
{
    const trap *limits = user;
    assert_between(t, 2, 5);
    for (int i = 0; i < N; i++) {
        if (y[i] < 0 || y[i] > limits->ceiling) {
            memset(f, 0xFF, N * sizeof *f);
            return limits->verdict;
        }
        f[i] = -y[i];
    }
    f[0] += y[10] * y[11] * y[12];
    f[1] += t > 4.5 ? y[20] : 0;
    f[2] += y[30] > 7 ? y[31] : 0;
    return RFX_ACCEPT;
}

static void entries_that_start_at_zero_are_found(void **state)
{
    (void)state;
    double y[N] = {0};
    double weights[N];
    for (int i = 0; i < N; i++) {
        weights[i] = 1e9;
    }
    const rfx_jacobian_point point = {.t = 2, .y = y, .weights = weights};
    for (int k = 0; k < 4; k++) {
        trap limits = {k % 2 ? RFX_REFUSE : RFX_ACCEPT, k < 2 ? 10 : 0.01};
        const rfx_problem problem = {.n = N, .rhs = hidden, .user = &limits};
        rfx_jacobian *jacobian = NULL;
        long long calls = 0;
        bool grew = true;
        y[30] = 0;
        assert_int_equal(rfx_jacobian_create(&jacobian, &problem, false, &point, 5, &calls, NULL),
                         RFX_OK);
        assert_int_equal(rfx_jacobian_nonzeros(jacobian), N + 4);
        assert_true(rfx_sparsity_find(&jacobian->system.pattern, 0, 12) >= 0);
        assert_true(rfx_sparsity_find(&jacobian->system.pattern, 1, 20) >= 0);
        assert_int_equal(rfx_jacobian_redetect(jacobian, &point, &grew, NULL), RFX_OK);
        assert_false(grew);

        y[30] = 8;
        limits.ceiling = 10;
        assert_int_equal(rfx_jacobian_redetect(jacobian, &point, &grew, NULL), RFX_OK);
        assert_true(grew);
        assert_int_equal(rfx_jacobian_evaluate(jacobian, &point, NULL), RFX_OK);
        const int position = rfx_sparsity_find(&jacobian->system.pattern, 2, 31);
        assert_near(jacobian->system.values[position], 1, 1e-6);
        rfx_jacobian_free(jacobian);
    }
}

static int obstinate(double t, const double *y, double *f, void *verdict)
{
    (void)t;
    f[0] = y[0];
    return *(int *)verdict;
}

static void tiny_and_obstinate_problems_take_the_whole_matrix(void **state)
{
    (void)state;
    static const double y[600];
    static const struct {
        int n, verdict;
        rfx_status status;
    } cases[] = {{8, RFX_ABORT, RFX_OK},
                 {20, RFX_REFUSE, RFX_OK},
                 {20, RFX_ABORT, RFX_ERR_CALLBACK},
                 {600, RFX_REFUSE, RFX_ERR_CALLBACK}};
    for (int k = 0; k < COUNT(cases); k++) {
        int verdict = cases[k].verdict;
        const rfx_problem problem = {.n = cases[k].n, .rhs = obstinate, .user = &verdict};
        rfx_jacobian *jacobian = NULL;
        long long calls = 0;
        assert_int_equal(rfx_jacobian_create(&jacobian, &problem, false,
                                             &(rfx_jacobian_point){.y = y}, 1, &calls, NULL),
                         cases[k].status);
        assert_true(!jacobian || rfx_jacobian_nonzeros(jacobian) == 1LL * problem.n * problem.n);
        assert_int_equal(calls == 0, problem.n == 8);
        rfx_jacobian_free(jacobian);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(patterns_are_found_exactly),
        cmocka_unit_test(large_patterns_take_few_calls),
        cmocka_unit_test(entries_that_start_at_zero_are_found),
        cmocka_unit_test(tiny_and_obstinate_problems_take_the_whole_matrix),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
