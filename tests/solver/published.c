/* The default method against the end values of stiff DETEST (Enright, Hull and Lindberg) and of the
 * Bari IVP test set. */
#include "groups.h"
#include "support.h"

#include <stdio.h>

typedef struct reference {
    const char *name;
    double rtol;
    double atol;
    double floor; /* below this size, a value's error counts as absolute */
    double y[28];
} reference;

static const reference references[] = {
    {"chemakzo",
     1e-6,
     1e-10,
     1e-4,
     {0.1150794921, 0.001203831472, 0.1611562887, 0.0003656156421, 0.01708010885, 0.00487353131}},
    {"detest_a4", 1e-6, 1e-10, 1e-4, {0.3678794412, 1.266416555e-14, 0, 0, 0, 0, 0, 0, 0, 0}},
    {"detest_b5", 1e-6, 1e-10, 1e-4, {0, 0, 0, 2.061153622e-09, 4.539992976e-05, 0.1353352832}},
    {"detest_c1", 1e-6, 1e-10, 1e-4, {0.0004003223927, 0.00040016, 0.0004, 0.02}},
    {"detest_c2", 1e-6, 1e-8, 0.01, {1.999999998, 0.03999999991, 0.04001599992, 0.04003201272}},
    {"detest_d2", 1e-6, 1e-8, 0.01, {0.7158270687, 0.09185534765, 28.41637457}},
    {"detest_d5", 1e-6, 1e-8, 0.01, {-0.9916420698, 0.9833363588}},
    {"detest_e5",
     1e-6,
     1e-18,
     1e-12,
     {0.001618077, 1.38223703e-10, 8.251573501e-12, 1.299721295e-10}},
    {"hires",
     1e-6,
     1e-10,
     1e-4,
     {0.0007371312573, 0.0001442485726, 5.888729741e-05, 0.001175651343, 0.002386356199,
      0.006238968253, 0.002849998395, 0.002850001605}},
    {"pleiades", 1e-9, 1e-11, 0.01, {0.3706139144,  3.237284092,   -3.222559032,  0.6597091456,
                                     0.3425581707,  1.562172101,   -0.7003092922, -3.943437586,
                                     -3.271380974,  5.225081843,   -2.590612435,  1.198213693,
                                     -0.2429682345, 1.09144924,    3.417003806,   1.354584502,
                                     -2.590065598,  2.025053735,   -1.1558151,    -0.807298817,
                                     0.5952396354,  -3.741244961,  0.3773459686,  0.938685887,
                                     0.3667922227,  -0.3474046354, 2.344915448,   -1.947020434}},
    {"rober", 1e-6, 1e-19, 1e-13, {2.08334015e-08, 8.33336077e-14, 0.9999999792}},
    {"vdpol", 1e-6, 1e-6, 1, {1.706167732, -0.892809701}},
};

static void expect_reference(const reference *known, rfx_method method, double digits)
{
    char path[100];
    snprintf(path, sizeof path, "bench/models/%s.ode", known->name);
    const rfx_options options = {.method = method, .rtol = known->rtol, .atol = known->atol};
    const outcome run = solve_model(load_model(path), &options);
    double error = 0;
    for (int i = 0; i < COUNT(known->y); i++) {
        error = fmax(error, fabs(run.y[i] - known->y[i]) / (fabs(known->y[i]) + known->floor));
    }
    if (!expect_solved(&options, &run) || !expect_near(&options, error, 0, pow(10, -digits))) {
        print_error("on %s\n", known->name);
    }
}

static void the_default_method_gives_four_digits(void **state)
{
    (void)state;
    for (int k = 0; k < COUNT(references); k++) {
        expect_reference(&references[k], RFX_METHOD_AUTO, 4);
    }
}

static void the_methods_for_daes_give_three(void **state)
{
    (void)state;
    for (rfx_method method = RFX_METHOD_AUTO; rfx_method_describe(method); method++) {
        const rfx_method_info *info = rfx_method_describe(method);
        for (int k = 0; info->solves_daes && info->order > 1 && k < COUNT(references); k++) {
            expect_reference(&references[k], method, 3);
        }
    }
}

int test_published(void)
{
    const struct CMUnitTest tests[] = {
        TEST(the_default_method_gives_four_digits),
        TEST(the_methods_for_daes_give_three),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
