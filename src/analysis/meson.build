library_sources += files()
library_sources += files('check_jacobian.c', 'structure.c')
library_sources += files(
  'frozen.c', 'gains.c', 'linearize.c', 'modes.c', 'resolvent.c', 'root.c', 'signals.c',
  'state_space.c', 'steady_state.c',
)
