unit_tests += {
  'reader_values': files('reading.c', 'test_values.c'),
  'reader_settings': files('reading.c', 'test_settings.c'),
  'reader_changes': files('reading.c', 'test_changes.c'),
  'reader_refusals': files('reading.c', 'test_refusals.c'),
}
