packages:
  - packages/*
  - apps/*
  - examples/browser
  - examples/composition
  - bench
  - reproduce

# esbuild's binary arrives as an optional dependency; its install script only double-checks that.
ignoredBuiltDependencies:
  - esbuild
