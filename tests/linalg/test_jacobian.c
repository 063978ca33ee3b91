/* Patterns, values and spectra of Jacobians. */
#include "linalg/jacobian_state.h"
#include "linear_problem.h"

typedef struct fixture {
    rfx_jacobian *jacobian;
    long long calls;
    rfx_error error;
} fixture;

/* At the tolerances 1e-6 |y| + atol. */
static rfx_status take(fixture *f, const rfx_problem *problem, const double y[4], double atol,
                       double h)
{
    double weights[4];
    for (int i = 0; i < COUNT(weights); i++) {
        weights[i] = 1 / (atol + 1e-6 * fabs(y[i]));
    }
    const rfx_jacobian_point point = {.y = y, .weights = weights, .h = h};
    rfx_jacobian_free(f->jacobian);
    assert_int_equal(
        rfx_jacobian_create(&f->jacobian, problem, false, &point, 1, &f->calls, &f->error), RFX_OK);
    return rfx_jacobian_evaluate(f->jacobian, &point, &f->error);
}

static double entry(const rfx_jacobian *jacobian, int row, int column)
{
    const int k = rfx_sparsity_find(&jacobian->system.pattern, row, column);
    return k < 0 ? NAN : jacobian->system.values[k];
}

static void check_product(linear_problem *p, bool numeric, double tolerance)
{
    double v[400];
    double got[400];
    double want[400];
    for (int i = 0; i < p->problem.n; i++) {
        v[i] = uniform(&p->seed, -1, 1);
    }
    assert_int_equal(linear_evaluate(p, numeric), RFX_OK);
    assert_int_equal(rfx_jacobian_is_exact(p->jacobian), !numeric);
    rfx_jacobian_multiply(p->jacobian, v, got);
    linear_multiply(p, v, want);
    for (int i = 0; i < p->problem.n; i++) {
        assert_near(got[i], want[i], tolerance);
    }
    linear_free(p);
}

static void callbacks_and_differences_give_the_matrix(void **state)
{
    (void)state;
    for (int n = 1; n < 400; n += 1 + n / 2) {
        for (int numeric = 0; numeric < 2; numeric++) {
            const double tolerance = numeric ? 1e-4 : 1e-12;
            check_product(linear_random(n, n % 5, n % 3, 4, (uint64_t)n), numeric, tolerance);
            check_product(linear_mean_field(n), numeric, tolerance);
        }
    }
}

static void repeats_merge_and_the_diagonal_is_added(void **state)
{
    (void)state;
    linear_problem *p = linear_create(100, 0, 1);
    for (int k = 199; k >= 0; k--) {
        linear_add(p, 3, k % 100, k);
    }
    assert_int_equal(linear_evaluate(p, false), RFX_OK);
    assert_int_equal(rfx_jacobian_nonzeros(p->jacobian), 199);
    assert_near(entry(p->jacobian, 3, 7), 7 + 107, 0);
    assert_near(entry(p->jacobian, 9, 9), 0, 0);
    linear_free(p);
}

static void bad_patterns_are_refused(void **state)
{
    (void)state;
    static const struct {
        int row, column, count;
        rfx_status status;
        const char *words;
    } cases[] = {
        {5, 0, 1, RFX_ERR_INPUT, "from 0 to 4"},
        {0, -1, 1, RFX_ERR_INPUT, "(0, -1)"},
        {3, 3, 1, RFX_ERR_INPUT, "P[0] depend on P[0]"},
        {3, 4, 1, RFX_ERR_INPUT, "P[0] depend on P[1]"},
        {0, 0, -1, RFX_ERR_INPUT, "count"},
        {0, 0, RFX_MAX_NONZEROS + 1, RFX_ERR_LIMIT, "limit"},
    };
    for (int k = 0; k < COUNT(cases); k++) {
        linear_problem *p = linear_create(3, 2, 1);
        linear_add(p, cases[k].row, cases[k].column, 1);
        p->problem.pattern.count = cases[k].count;
        assert_int_equal(linear_evaluate(p, false), cases[k].status);
        assert_contains(p->error.message, cases[k].words);
        linear_free(p);
    }
    linear_problem *p = linear_create(10000, 1, 1);
    assert_int_equal(linear_evaluate(p, false), RFX_ERR_LIMIT);
    assert_contains(p->error.message, "give a pattern");
    p->problem.extended_rhs = NULL;
    assert_int_equal(linear_evaluate(p, true), RFX_ERR_INPUT);
    assert_contains(p->error.message, "extended_rhs");
    p->problem.n = 0;
    assert_int_equal(linear_evaluate(p, false), RFX_ERR_INPUT);
    linear_free(p);
}

static void differences_cost_one_call_a_colour(void **state)
{
    (void)state;
    linear_problem *p = linear_grid(300, 1, 1, false);
    double f[300];
    linear_multiply(p, p->ones, f);
    assert_int_equal(linear_evaluate(p, true), RFX_OK);
    assert_int_equal(rfx_jacobian_colours(p->jacobian), 3);
    assert_int_equal(p->stats.rhs_evals, 4);
    const rfx_jacobian_point point = {.y = p->ones, .f = f, .weights = p->ones, .h = 1};
    assert_int_equal(rfx_jacobian_evaluate(p->jacobian, &point, NULL), RFX_OK);
    assert_int_equal(p->stats.rhs_evals, 7);
    linear_free(p);

    p = linear_mean_field(100000);
    assert_int_equal(linear_evaluate(p, false), RFX_OK);
    assert_int_equal(rfx_jacobian_colours(p->jacobian), 100001);
    linear_free(p);
}

static int robertson(double t, const double *y, double *f, void *constrained)
{
    (void)t;
    f[0] = -0.04 * y[0] + 1e4 * y[1] * y[2];
    f[1] = -f[0] - 3e7 * y[1] * y[1];
    f[2] = constrained ? y[0] + y[1] + y[2] - 1 : 3e7 * y[1] * y[1];
    return RFX_ACCEPT;
}

static void increments_suit_traces_and_constraints(void **state)
{
    (void)state;
    fixture f = {0};
    rfx_problem problem = {.n = 3, .rhs = robertson};
    const double late[4] = {2.08e-8, 8.32e-14, 1};
    assert_int_equal(take(&f, &problem, late, 1e-9, 1e9), RFX_OK);
    assert_near(entry(f.jacobian, 2, 1) / (6e7 * late[1]), 1, 1e-3);

    const double early[4] = {1, 1e-15, 0};
    for (int constrained = 0; constrained < 2; constrained++) {
        problem.user = &f;
        problem.algebraic = constrained ? (bool[]){false, false, true} : NULL;
        assert_int_equal(take(&f, &problem, early, 1e-19, constrained ? 1e-6 : 0), RFX_OK);
        assert_near(entry(f.jacobian, 2, 1), 1, 1e-6);
        assert_near(entry(f.jacobian, 2, 2), 1, 1e-6);
    }
    rfx_jacobian_free(f.jacobian);
}

/* 2 y on 0 <= y <= 1; outside, what `user` points to, with RFX_ACCEPT standing for NaN. */
static int boxed(double t, const double *y, double *f, void *user)
{
    (void)t;
    int verdict = RFX_ACCEPT;
    for (int i = 0; i < 4; i++) {
        const bool inside = y[i] >= 0 && y[i] <= 1;
        f[i] = inside ? 2 * y[i] : NAN;
        verdict = inside ? verdict : *(int *)user;
    }
    return verdict;
}

static const char *reason(void *user)
{
    (void)user;
    return "out of the box";
}

static void each_column_finds_its_side(void **state)
{
    (void)state;
    static const int diagonal[] = {0};
    fixture f = {0};
    int verdict = RFX_ACCEPT;
    const rfx_problem problem = {.n = 4,
                                 .rhs = boxed,
                                 .user = &verdict,
                                 .pattern = {1, diagonal, diagonal},
                                 .explain = reason};
    const double corner[] = {0, 1, 1, 0};
    const double outside[] = {0, 1, 2, 0};
    for (; verdict <= RFX_REFUSE; verdict++) {
        assert_int_equal(take(&f, &problem, corner, 1e-9, 1), RFX_OK);
        for (int i = 0; i < 4; i++) {
            assert_near(entry(f.jacobian, i, i), 2, 1e-7);
        }
        assert_int_equal(take(&f, &problem, outside, 1e-9, 1),
                         verdict ? RFX_ERR_CONVERGENCE : RFX_ERR_NOT_FINITE);
        assert_contains(f.error.message, verdict ? "out of the box" : "y[2] depends on y[2]");
    }
    verdict = RFX_ABORT;
    assert_int_equal(take(&f, &problem, corner, 1e-9, 1), RFX_ERR_CALLBACK);
    rfx_jacobian_free(f.jacobian);
}

static int roots(double t, const double *y, double *f, void *user)
{
    (void)user;
    f[0] = sqrt(y[0]) + 3 * y[1];
    f[1] = sqrt(t * y[1]);
    return RFX_ACCEPT;
}

static int roots_jacobian(double t, const double *y, double *values, void *faulty)
{
    values[0] = 0.5 / sqrt(y[0]);
    values[2] = faulty ? NAN : 3;
    values[3] = 0.5 * t / sqrt(t * y[1]);
    return RFX_ACCEPT;
}

static void singular_points_are_repaired_but_faults_are_not(void **state)
{
    (void)state;
    fixture f = {0};
    rfx_problem problem = {.n = 2, .rhs = roots, .jacobian = roots_jacobian};
    const double y[4] = {0, 1};
    assert_int_equal(take(&f, &problem, y, 1e-9, 1), RFX_OK);
    assert_between(entry(f.jacobian, 0, 0), 0.5 / sqrt(1e-9), 1e300);
    assert_near(entry(f.jacobian, 0, 1), 3, 0);
    assert_near(entry(f.jacobian, 1, 1), 0, 0);
    problem.user = &f;
    assert_int_equal(take(&f, &problem, y, 1e-9, 1), RFX_ERR_NOT_FINITE);
    assert_contains(f.error.message, "NaN where the equation of y[0] depends on y[1]");
    rfx_jacobian_free(f.jacobian);
}

static void spectra_match_closed_forms(void **state)
{
    (void)state;
    /* Eigenvalues +-6i, and -1. */
    linear_problem *p = linear_create(3, 0, 1);
    linear_add(p, 0, 1, 1);
    linear_add(p, 1, 0, -36);
    linear_add(p, 2, 2, -1);
    linear_add(p, 2, 0, 4);
    assert_int_equal(linear_evaluate(p, false), RFX_OK);
    assert_near(rfx_jacobian_spectral_radius(p->jacobian), 6, 0.6);
    assert_near(rfx_jacobian_norm(p->jacobian), 36, 0);
    assert_near(rfx_jacobian_skew(p->jacobian), (37 + 4) / 2.0, 0);
    memset(p->values, 0, 4 * sizeof *p->values);
    assert_int_equal(linear_evaluate(p, false), RFX_OK);
    assert_near(rfx_jacobian_spectral_radius(p->jacobian), 0, 0);
    linear_free(p);

    p = linear_mean_field(50);
    assert_int_equal(linear_evaluate(p, false), RFX_OK);
    assert_near(rfx_jacobian_spectral_radius(p->jacobian), 101, 0.01);
    assert_between(rfx_jacobian_norm(p->jacobian), 101, 150);
    assert_true(isinf(rfx_jacobian_skew(p->jacobian)));
    linear_free(p);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(callbacks_and_differences_give_the_matrix),
        cmocka_unit_test(repeats_merge_and_the_diagonal_is_added),
        cmocka_unit_test(bad_patterns_are_refused),
        cmocka_unit_test(differences_cost_one_call_a_colour),
        cmocka_unit_test(increments_suit_traces_and_constraints),
        cmocka_unit_test(each_column_finds_its_side),
        cmocka_unit_test(singular_points_are_repaired_but_faults_are_not),
        cmocka_unit_test(spectra_match_closed_forms),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
