project(
  'reflux',
  'c',
  version: '0.1.0',
  license: 'MIT',
  meson_version: '>=1.0.0',
  default_options: ['c_std=c11', 'buildtype=release', 'warning_level=2'],
)

cc = meson.get_compiler('c')
add_project_arguments(
  '-D_GNU_SOURCE',
  '-DRFX_VERSION="@0@"'.format(meson.project_version()),
  '-Wconversion',
  '-Wshadow',
  '-Wmissing-prototypes',
  '-ffp-contract=off',
  '-fno-math-errno',
  '-fno-trapping-math',
  '-fopenmp-simd',
  language: 'c',
)
if not get_option('simd')
  add_project_arguments('-DRFX_NO_SIMD', language: 'c')
endif

# Debian 12 has no pkg-config files for SuiteSparse.
library_deps = [cc.find_library('m'), dependency('lapack'), dependency('yaml-0.1')]
foreach name : ['klu', 'btf', 'amd', 'colamd', 'suitesparseconfig']
  library_deps += cc.find_library(name)
endforeach
umfpack = cc.find_library('umfpack', required: get_option('umfpack'))
if umfpack.found()
  add_project_arguments('-DRFX_HAVE_UMFPACK', language: 'c')
endif
library_deps += [umfpack, dependency('openmp', required: get_option('openmp'))]

public_includes = include_directories('include')
private_includes = include_directories('include', 'src', 'models')

library_sources = []
foreach part : ['base', 'linalg', 'methods', 'solver', 'analysis', 'model', 'language']
  subdir('src' / part)
endforeach
foreach part : ['thermo', 'column', 'reader']
  subdir('models' / part)
endforeach

libreflux = static_library(
  'reflux',
  library_sources,
  include_directories: private_includes,
  dependencies: library_deps,
  gnu_symbol_visibility: 'hidden',
)
internal_dep = declare_dependency(
  link_with: libreflux,
  include_directories: private_includes,
  dependencies: library_deps,
)

subdir('src/cli')
if cli_sources.length() > 0
  reflux = executable('reflux', cli_sources, dependencies: [internal_dep, cli_deps])
endif
subdir('tests')
subdir('bench')
