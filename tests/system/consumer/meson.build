project('consumer', 'c')

executable('consumer', 'main.c', dependencies: dependency('reflux', fallback: 'reflux'))
