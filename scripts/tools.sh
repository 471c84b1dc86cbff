# Sourced by the other scripts: installs the tools that are missing, under .tools where that is possible.
tools=$PWD/.tools
export PATH=$PATH:$tools/python/bin:$tools/bin

have() { command -v "$1" >/dev/null; }

# python_packages PACKAGE...: puts a Python that has them first on the path.
python_packages() {
  [ -x "$tools/python/bin/pip" ] || python3 -m venv "$tools/python"
  export PATH=$tools/python/bin:$PATH PYTHONDONTWRITEBYTECODE=1
  local package missing=()
  for package; do
    compgen -G "$tools/python/lib/*/site-packages/${package//-/_}-*.dist-info" >/dev/null || missing+=("$package")
  done
  [ ${#missing[@]} = 0 ] && return
  echo "Installing ${missing[*]} under $tools"
  pip install --quiet --disable-pip-version-check --no-compile "${missing[@]}"
}

# from_pypi COMMAND
from_pypi() { have "$1" || python_packages "$1"; }

# from_debian PACKAGE...
from_debian() {
  local sudo=
  [ "$(id -u)" = 0 ] || sudo=sudo
  echo "Installing the system packages: $*"
  have apt-get && $sudo apt-get update -qq &&
    $sudo env DEBIAN_FRONTEND=noninteractive apt-get install -qq --no-install-recommends "$@" >/dev/null
}

# from_system COMMAND DEBIAN_PACKAGE CONDA_PACKAGE
from_system() {
  have "$1" && return
  local conda
  if [ "$(id -u)" != 0 ]; then
    for conda in micromamba mamba conda; do
      have $conda || continue
      echo "Installing $3 under $tools"
      $conda create --yes --quiet --prefix "$tools/$3" --override-channels --channel conda-forge "$3" || continue
      mkdir -p "$tools/bin"
      ln -sf "$tools/$3/bin/$1" "$tools/bin/$1"
      return
    done
  fi
  from_debian "$2" && return
  echo "$1 is needed, and could not be installed here. Please install it, and run this again." >&2
  return 1
}

# Finds an MPI, or installs Open MPI; and lets that start more ranks than there are cores, also as root.
with_mpi() {
  export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 OMPI_MCA_rmaps_base_oversubscribe=1
  # All ranks are on this machine, and Open MPI complains if it finds no network for TCP.
  export OMPI_MCA_btl=^tcp
  export PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe
  { have mpicc && have mpirun; } || from_debian libopenmpi-dev openmpi-bin
}

# Finds OpenCASCADE's headers, or installs Debian's packages.
with_opencascade() {
  compgen -G '/usr/include/opencascade/STEPControl_Reader.hxx' >/dev/null ||
    from_debian libocct-data-exchange-dev libocct-modeling-algorithms-dev
}

# Builds the component cad alone, for the command that cargo builds, unless RIEMESH_CAD_LIBRARY names one.
with_cad() {
  [ -z "${RIEMESH_CAD_LIBRARY:-}" ] || return 0
  with_opencascade && from_pypi cmake && cmake -S cad -B build/cad --log-level=WARNING && cmake --build build/cad || return
  export RIEMESH_CAD_LIBRARY=$PWD/build/cad/libriemesh_cad.so
}

# conda_prefix NAME PACKAGE...: installs conda-forge's packages in $tools/NAME, which is not put on the path.
conda_prefix() {
  local conda prefix=$tools/$1
  shift
  [ "$(cat "$prefix/.packages" 2>/dev/null)" != "$*" ] || return 0
  for conda in micromamba mamba conda; do
    have $conda || continue
    echo "Installing $* under $tools"
    $conda create --yes --quiet --prefix "$prefix" --override-channels --channel conda-forge "$@" >/dev/null &&
      echo "$*" >"$prefix/.packages" && return
  done
  echo "These packages of conda-forge are needed: $*. Install micromamba so that this script can fetch them." >&2
  return 1
}

# from_conda COMMAND PACKAGE
from_conda() {
  export PATH=$PATH:$tools/$2/bin
  have "$1" || conda_prefix "$2" "$2"
}

# Lets bindgen find a libclang: the system's, or else PyPI's, which has no headers of its own and takes gcc's.
with_libclang() {
  [ -n "${LIBCLANG_PATH:-}" ] || compgen -G '/usr/lib/llvm-*/lib/libclang.so*' >/dev/null && return
  export LIBCLANG_PATH=$tools/libclang/clang/native
  BINDGEN_EXTRA_CLANG_ARGS="-isystem $(gcc -print-file-name=include)"
  export BINDGEN_EXTRA_CLANG_ARGS
  [ -d "$LIBCLANG_PATH" ] && return
  echo "Installing libclang under $tools"
  python_packages
  pip install --quiet --disable-pip-version-check --target "$tools/libclang" libclang
}
