foreach name : ['create', 'equations', 'operation', 'references']
  unit_tests += {'column_' + name: files('test_' + name + '.c', 'columns.c')}
endforeach
