# Builds and tests riemesh on GitHub's own Linux, macOS and Windows machines. It needs nothing outside this repository.
name: platforms

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: true

defaults:
  run:
    shell: bash

jobs:
  linux:
    name: all tests on ${{ matrix.os }}
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-24.04, ubuntu-24.04-arm]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
      - run: rustup toolchain install 1.95.0 --profile minimal && rustup default 1.95.0
      - run: scripts/test

  package:
    name: the package on ${{ matrix.os }} with ${{ matrix.compiler }}
    strategy:
      fail-fast: false
      matrix:
        include:
          - { os: ubuntu-24.04, compiler: Clang, cc: clang, ldflags: -fuse-ld=lld }
          - { os: macos-15, compiler: Apple Clang, cc: cc }
          - { os: windows-2022, compiler: MSVC, generator: Visual Studio 17 2022 }
          - { os: windows-2022, compiler: MinGW, cc: gcc, generator: Ninja, target: x86_64-pc-windows-gnu }
    runs-on: ${{ matrix.os }}
    timeout-minutes: 60
    env:
      CC: ${{ matrix.cc }}
      LDFLAGS: ${{ matrix.ldflags }}
      CMAKE_GENERATOR: ${{ matrix.generator || 'Unix Makefiles' }}
    steps:
      - run: git config --global core.autocrlf false
      - uses: actions/checkout@v4
      - run: rustup toolchain install 1.95.0 --profile minimal && rustup default 1.95.0
      - if: matrix.target
        run: rustup target add ${{ matrix.target }}
      - if: runner.os == 'Linux'
        run: sudo apt-get update && sudo apt-get install --yes lld
      - name: Build and install
        run: |
          cmake -S . -B build/package
          cmake --build build/package --config Release
          cmake --install build/package --config Release --prefix build/prefix
      - name: Run the hosts
        run: |
          cmake -S tests/platforms -B build/platforms -DCMAKE_PREFIX_PATH="$GITHUB_WORKSPACE/build/prefix"
          cmake --build build/platforms --config Release
          ctest --test-dir build/platforms --build-config Release --output-on-failure --no-tests=error
      - name: Run the command
        run: |
          build/prefix/bin/riemesh solve dmp-g3 --vertices 600 -o build/run
          build/prefix/bin/riemesh adapt build/run/mesh.mesh --fields build/run/solution.sol --vertices 900 -o build/new.mesh
