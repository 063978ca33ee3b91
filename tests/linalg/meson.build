unit_tests += {'backends': files('test_backends.c', 'linear_problem.c')}
