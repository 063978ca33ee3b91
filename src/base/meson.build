library_sources += files('error.c', 'nearest.c', 'number.c', 'status.c', 'text.c')
