/* Each runs the tests of one file, and returns how many failed. */
#ifndef RFX_TESTS_METHODS_GROUPS_H
#define RFX_TESTS_METHODS_GROUPS_H

int test_order_conditions(void);
int test_observed_order(void);
int test_stability(void);

#endif
