foreach name : ['create', 'equations', 'operation']
  unit_tests += {'column_' + name: files('test_' + name + '.c', 'columns.c')}
endforeach
