unit_tests += {
  'steady': files('columns.c', 'test_steady.c'),
  'infeasible': files('columns.c', 'test_infeasible.c'),
  'random_columns': files('columns.c', 'random_columns.c', 'test_random_columns.c'),
}
