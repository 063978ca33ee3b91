#include "groups.h"

int main(void)
{
    return test_order_conditions() + test_observed_order() + test_stability();
}
