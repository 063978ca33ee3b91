library_sources += files(
  'balances.c',
  'causes.c',
  'checks.c',
  'goal.c',
  'linearise.c',
  'purity.c',
  'relax.c',
  'shortcut.c',
  'start.c',
  'steady.c',
  'sweep.c',
)
