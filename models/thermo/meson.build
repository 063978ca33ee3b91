library_sources += files(
  'activity.c',
  'bubble.c',
  'component_find.c',
  'component_table.c',
  'correlations.c',
  'estimates.c',
  'flash.c',
  'pairs.c',
  'peng_robinson.c',
  'point.c',
  'stages.c',
  'thermo.c',
)
