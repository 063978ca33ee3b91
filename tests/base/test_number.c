#include "base/number.h"
#include "testing.h"

#include <stdio.h>

static void a_scan_takes_the_number_and_no_more(void **state)
{
    (void)state;
    static const struct {
        const char *text;
        size_t length;
        double value;
    } cases[] = {
        {"-1.5", 4, -1.5}, {"+.5x", 3, 0.5}, {"2.", 2, 2},       {"1.5D-3", 6, 1.5e-3},
        {"1.e3", 4, 1e3},  {"1..N", 1, 1},   {"2e", 1, 2},       {"3d+", 1, 3},
        {"0x10", 1, 0},    {"007", 3, 7},    {"0.001", 5, 1e-3}, {"1e-99999999999999999999", 23, 0},
        {".", 0, 0},       {"-", 0, 0},      {"inf", 0, 0},      {"5e-324", 6, 5e-324},
    };
    for (int i = 0; i < COUNT(cases); i++) {
        double value = 0;
        assert_int_equal(rfx_number_scan(cases[i].text, &value), cases[i].length);
        assert_near(value, cases[i].value, 0);
    }
}

static void printed_doubles_come_back_exactly(void **state)
{
    (void)state;
    uint64_t seed = 1;
    for (int i = 0; i < 2000; i++) {
        const double original = ldexp(uniform(&seed, -1, 1), (int)uniform(&seed, -1000, 1000));
        char text[1500];
        snprintf(text, sizeof text, i % 2 ? "%.17g" : "%.1100f", original);
        double value = 0;
        assert_int_equal(rfx_number_parse(text, &value, NULL), RFX_OK);
        assert_near(value, original, 0);
    }
}

/* 2^53 + 1 lies half way between two doubles. */
static void a_distant_digit_breaks_a_tie(void **state)
{
    (void)state;
    char text[1100];
    double value = 0;
    for (int last = 0; last <= 1; last++) {
        snprintf(text, sizeof text, "9007199254740993.%01000d", last);
        rfx_number_scan(text, &value);
        assert_near(value, 9007199254740992.0 + 2 * last, 0);
    }
}

static void a_refusal_names_the_cause(void **state)
{
    (void)state;
    static const char *const cases[][2] = {
        {"1,5", "decimal comma"}, {"1 000", "thousands"},  {"1.000.000", "thousands"},
        {"1e999", "too large"},   {"nan", "not a number"}, {"2 x", "not a number"},
        {" ", "missing"},
    };
    for (int i = 0; i < COUNT(cases); i++) {
        double value = 0;
        rfx_error error;
        assert_int_equal(rfx_number_parse(cases[i][0], &value, &error), RFX_ERR_INPUT);
        assert_contains(error.message, cases[i][1]);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_scan_takes_the_number_and_no_more),
        cmocka_unit_test(printed_doubles_come_back_exactly),
        cmocka_unit_test(a_distant_digit_breaks_a_tie),
        cmocka_unit_test(a_refusal_names_the_cause),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
