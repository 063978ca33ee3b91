# The tests of the solver and of the analyses use these too.
solver_support = files('../solver/problems.c', '../solver/support.c')

unit_tests += {
  'methods': solver_support + files('main.c', 'observed_order.c', 'order_conditions.c', 'stability.c'),
}
