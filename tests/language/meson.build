foreach name : ['expressions', 'events']
  unit_tests += {'language_' + name: files('test_' + name + '.c', 'models.c')}
endforeach
