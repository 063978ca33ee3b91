library_sources += files('error.c', 'nearest.c', 'status.c')
