/* Turkish has a decimal comma, letters above ASCII, and an I whose lower case is not i. */
#include "exercise.h"
#include "reflux/reflux.h"
#include "testing.h"

#include <locale.h>

#define SEEDS RFX_SOURCE_DIR "/tests/fuzz/seeds/"

typedef struct outcome {
    uint64_t fingerprint;
    double sum;
    rfx_error error;
} outcome;

static outcome observe(const char *path, const char *setting)
{
    outcome seen = {0};
    rfx_model *model = NULL;
    const rfx_load_options options = {.settings = &setting, .setting_count = 1};
    if ((strstr(path, ".ode") ? rfx_ode_load : rfx_column_load)(&model, path, &options,
                                                                &seen.error) == RFX_OK) {
        seen.fingerprint = rfx_model_describe(model)->fingerprint;
        exercise_run(model, NULL, &seen.sum, &seen.error);
    }
    rfx_model_free(model);
    return seen;
}

static void results_and_messages_stay_the_same(void **state)
{
    (void)state;
    static const struct {
        const char *path;
        const char *setting;
        bool fails;
    } cases[] = {
        {SEEDS "ode/everything.ode", "k=1.25", false},
        {SEEDS "ode/stiff.ode", "rate=-150.5", true},
        {SEEDS "column/everything.yaml", "LEVEL_CONTROL.REBOILER=2.5 MIN", false},
        {SEEDS "column/everything.yaml", "SOLVER.LINEAR=KLU", false},
        {SEEDS "column/hydrocarbons.yaml", "components[2]=ISOBUTANE", false},
        {SEEDS "column/hydrocarbons.yaml", "murphree=1.5", true},
        {SEEDS "column/hydrocarbons.yaml", "pressure=99.5 bar", true},
        {SEEDS "absent.yaml", "stages=3", true},
    };
    for (int i = 0; i < COUNT(cases); i++) {
        setlocale(LC_ALL, "C");
        const outcome plain = observe(cases[i].path, cases[i].setting);
        assert_non_null(setlocale(LC_ALL, "tr_TR.ISO-8859-9"));
        assert_string_equal(localeconv()->decimal_point, ",");
        const outcome turkish = observe(cases[i].path, cases[i].setting);
        assert_int_equal(plain.error.message[0] != '\0', cases[i].fails);
        assert_string_equal(turkish.error.message, plain.error.message);
        assert_int_equal(turkish.fingerprint, plain.fingerprint);
        assert_near(turkish.sum, plain.sum, 0);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(results_and_messages_stay_the_same)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
