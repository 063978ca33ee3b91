foreach name : ['backends', 'detection', 'iterative', 'jacobian', 'structure']
  unit_tests += {name: files('test_' + name + '.c', 'linear_problem.c')}
endforeach
