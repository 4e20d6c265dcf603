packages:
  - packages/*
  - tooling/*
# Any script installs first, so one command serves a fresh clone.
verifyDepsBeforeRun: install
ignoredBuiltDependencies:
  - '@parcel/watcher'
  - esbuild
  - unrs-resolver
