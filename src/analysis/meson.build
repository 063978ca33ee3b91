library_sources += files()
library_sources += files('check_jacobian.c', 'structure.c')
