#include "base/team.h"
#include "testing.h"

enum { ITEMS = 1001 };

static rfx_peaks count_visits(const void *context, int share, int shares)
{
    int *visits = *(int *const *)context;
    const int end = ITEMS * (share + 1) / shares;
    for (int i = ITEMS * share / shares; i < end; i++) {
        visits[i]++;
    }
    return (rfx_peaks){end, shares};
}

static void every_item_is_done_once(void **state)
{
    (void)state;
    int visits[ITEMS] = {0};
    int *const context = visits;
    rfx_team team = {0};
    assert_int_equal(rfx_team_run(&team, 3, count_visits, &context).first, ITEMS);
    team.resume = INFINITY;
    assert_int_equal(rfx_team_run(&team, 3, count_visits, &context).second, 1);
    for (int i = 0; i < ITEMS; i++) {
        assert_int_equal(visits[i], 2);
    }
}

static void only_a_net_loss_brings_a_rest(void **state)
{
    (void)state;
    rfx_team team = {0};
    rfx_team_book(&team, 100, 0.004);
    rfx_team_book(&team, 100, -0.003);
    assert_true(team.resume <= 100);
    rfx_team_book(&team, 100, 60); /* old gains do not excuse losses for long */
    rfx_team_book(&team, 100, -0.02);
    assert_between(team.resume, 100.2, 101);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_item_is_done_once),
        cmocka_unit_test(only_a_net_loss_brings_a_rest),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
