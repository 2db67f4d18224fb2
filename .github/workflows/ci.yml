name: CI

on: [push, pull_request]

permissions:
  contents: read

jobs:
  ci:
    runs-on: ubuntu-latest
    container: debian:12
    timeout-minutes: 60
    steps:
      # Before the checkout, which would otherwise be a plain download with no list of files for the linters.
      - run: apt-get update -qq && apt-get install -qq -y git ca-certificates bzip2
      # Debian 12's GCC and CMake are too old. This GCC is pointed at Debian's own headers and libraries.
      - uses: mamba-org/setup-micromamba@v2
        with:
          environment-name: tools
          create-args: -c conda-forge gcc_impl_linux-64=16 cmake=4.4
      - run: |
          tools=$MAMBA_ROOT_PREFIX/envs/tools/bin
          printf '#!/bin/sh\nexec %s --sysroot=/ "$@"\n' "$tools/x86_64-conda-linux-gnu-gcc" >/usr/local/bin/cc
          chmod +x /usr/local/bin/cc
          ln -s "$tools/cmake" "$tools/ctest" "$tools/cpack" /usr/local/bin
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0 # the release's examples are built from the history
      - run: git config --global --add safe.directory "$PWD" && .ci/run
      - uses: actions/upload-artifact@v4
        if: always()
        with:
          name: reports
          path: |
            reports/junit.xml
            reports/*/quick
            !reports/*/quick/state
