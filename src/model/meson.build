library_sources += files('fingerprint.c', 'model.c', 'output_name.c', 'select.c')
