unit_tests += {
  'linearize': solver_support + files('test_linearize.c'),
  'steady_state': solver_support + files('test_steady_state.c'),
}
