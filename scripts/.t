#!/usr/bin/env bash
# Runs the Rust tests, installs the package under build/, and runs the examples and the hosts' tests against it; then
# builds the Python wheel, and tests it in a fresh virtual environment.
set -euo pipefail
cd "$(dirname "$0")/.."
source scripts/tools.sh

from_pypi cmake
from_system g++ g++ gxx
from_system gfortran gfortran gfortran
if ! have make; then
  from_pypi ninja
  export CMAKE_GENERATOR=Ninja
fi
with_mpi || echo "There is no MPI here, so the tests that need one are left out."
python_packages maturin cffi

# In release mode, so that the tests, the package and the wheel share one build.

# The prefix is moved, as nothing that is installed may depend on where it is.
prefix=$PWD/build/prefix
rm -rf "$prefix"
cmake -S . -B build/package -DRIEMESH_MPI=ON -DRIEMESH_CARGO_TARGET_DIR="${CARGO_TARGET_DIR:-$PWD/target}"
cmake --build build/package
cmake --install build/package --prefix "$prefix-first"
mv "$prefix-first" "$prefix"

# against_package SOURCE BUILD [CMAKE_ARGUMENT]
against_package() {
  local strict="-O2 -Wall -Wextra -pedantic -Werror"
  cmake -S "$1" -B "build/$2" --no-warn-unused-cli -DCMAKE_PREFIX_PATH="$prefix" -DCMAKE_C_FLAGS="-std=c99 $strict" \
    -DCMAKE_CXX_FLAGS="-std=c++11 $strict" -DCMAKE_Fortran_FLAGS="-std=f2003 $strict" "${@:3}"
  cmake --build "build/$2" --parallel 2
  (cd "build/$2" && ctest --parallel 2 --output-on-failure --no-tests=error --timeout 300)
}

against_package examples-c examples-c
against_package examples-fortran examples-fortran
against_package examples-fortran examples-fortran-shared -Driemesh_SHARED=ON -DCMAKE_DISABLE_FIND_PACKAGE_MPI=ON
against_package tests/hosts hosts

rm -rf build/wheels
maturin build --release --out build/wheels
python -m venv --clear --without-pip build/wheel-environment
pip --python build/wheel-environment/bin/python install --quiet --no-compile build/wheels/*.whl meshio pytest scikit-fem
build/wheel-environment/bin/python -m pytest --quiet -p no:cacheprovider tests/python
echo "All tests passed."
