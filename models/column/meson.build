library_sources += files()
subdir('steady')
