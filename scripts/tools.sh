# Sourced by the other scripts: installs the tools that are missing, under .tools where that is possible.
tools=$PWD/.tools
export PATH=$PATH:$tools/python/bin:$tools/bin

have() { command -v "$1" >/dev/null; }

# from_pypi COMMAND [PACKAGE]
from_pypi() {
  have "$1" && return
  echo "Installing ${2:-$1} under $tools"
  [ -x "$tools/python/bin/pip" ] || python3 -m venv "$tools/python"
  "$tools/python/bin/pip" install --quiet --disable-pip-version-check "${2:-$1}"
}

# from_system COMMAND DEBIAN_PACKAGE CONDA_PACKAGE
from_system() {
  have "$1" && return
  local conda sudo=
  if [ "$(id -u)" != 0 ]; then
    for conda in micromamba mamba conda; do
      have $conda || continue
      echo "Installing $3 under $tools"
      $conda create --yes --quiet --prefix "$tools/$3" --override-channels --channel conda-forge "$3" || continue
      mkdir -p "$tools/bin"
      ln -sf "$tools/$3/bin/$1" "$tools/bin/$1"
      return
    done
    sudo=sudo
  fi
  echo "Installing the system package $2"
  if have apt-get && $sudo apt-get update -qq &&
    $sudo env DEBIAN_FRONTEND=noninteractive apt-get install -qq --no-install-recommends "$2" >/dev/null; then
    return
  fi
  echo "$1 is needed, and could not be installed here. Please install it, and run this again." >&2
  return 1
}

# from_conda COMMAND PACKAGE
from_conda() {
  export PATH=$PATH:$tools/$2/bin
  have "$1" && return
  local conda
  for conda in micromamba mamba conda; do
    have $conda || continue
    echo "Installing $2 under $tools"
    $conda create --yes --quiet --prefix "$tools/$2" --override-channels --channel conda-forge "$2" >/dev/null && return
  done
  echo "$1 is needed. Install conda-forge's $2, or micromamba so that this script can, and run this again." >&2
  return 1
}

# Lets bindgen find a libclang: the system's, or else PyPI's, which has no headers of its own and takes gcc's.
with_libclang() {
  [ -n "${LIBCLANG_PATH:-}" ] || compgen -G '/usr/lib/llvm-*/lib/libclang.so*' >/dev/null && return
  export LIBCLANG_PATH=$tools/libclang/clang/native
  BINDGEN_EXTRA_CLANG_ARGS="-isystem $(gcc -print-file-name=include)"
  export BINDGEN_EXTRA_CLANG_ARGS
  [ -d "$LIBCLANG_PATH" ] && return
  echo "Installing libclang under $tools"
  [ -x "$tools/python/bin/pip" ] || python3 -m venv "$tools/python"
  "$tools/python/bin/pip" install --quiet --disable-pip-version-check --target "$tools/libclang" libclang
}

# Puts a Python with numpy first on the path.
with_numpy() {
  [ -x "$tools/python/bin/pip" ] || python3 -m venv "$tools/python"
  "$tools/python/bin/python" -c "import numpy" 2>/dev/null ||
    "$tools/python/bin/pip" install --quiet --disable-pip-version-check numpy
  export PATH=$tools/python/bin:$PATH PYTHONDONTWRITEBYTECODE=1
}
