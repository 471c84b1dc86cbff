#!/usr/bin/env python3
"""Makes include/riemesh.h from src/capi, the files for Fortran and Python from that, and adds what is new to tests/promise.txt.

It fails if something on that list is gone or has changed. --check writes nothing, and also fails if a file is stale.
"""

import argparse
import re
import subprocess
import sys
from pathlib import Path

from bindings import contracts, fortran, fortran77, promise
from bindings.header import constants, functions

ROOT = Path(__file__).resolve().parent.parent


def c_header() -> str:
    """Runs cbindgen."""
    command = ["cargo", "run", "--quiet", "--locked", "--manifest-path", "tools/header/Cargo.toml"]
    return subprocess.run(command, cwd=ROOT, check=True, stdout=subprocess.PIPE, text=True).stdout


def python_constants(header: str) -> str:
    """The header's constants, without their prefix."""
    lines = [f"{name.removeprefix('RIEMESH_')} = {value}\n" for name, value in constants(header)]
    return '"""The constants of riemesh.h. Made by tools/make_bindings.py. Do not edit."""\n\n' + "".join(lines)


def main() -> int:
    """Writes or checks the files, and checks that the Fortran module and the C++ class wrap every function."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--check", action="store_true")
    check = parser.parse_args().check
    header = contracts.stated(c_header())
    made = {
        "include/riemesh.h": header,
        "include/riemesh_c.f90": fortran.modules(header),
        "include/riemeshf.f": fortran77.subroutines(header),
        "include/riemeshf.inc": fortran77.included(header),
        "python/riemesh/_constants.py": python_constants(header),
    }
    faults = promise.keep(ROOT, promise.offered(ROOT, header), promise.KINDS, check, "tools/make_bindings.py")
    for name, text in made.items():
        if not check:
            (ROOT / name).write_text(text)
        elif (ROOT / name).read_text() != text:
            faults.append(f"{name} is stale: run tools/make_bindings.py")
    wrappers = (ROOT / "include/riemesh.f90").read_text()
    methods = re.sub(r"//.*", "", (ROOT / "include/riemesh.hpp").read_text())
    for function in functions(header):
        # C++ has one method for both widths of integers.
        if not re.search(rf"riemesh_{function.name.removesuffix('_i64')}(_i64)?\b", methods):
            faults.append(f"include/riemesh.hpp has no method for riemesh_{function.name}")
        # Fortran reaches set_communicator through riemesh_mpi.f90.
        if f"c_{function.name}(" not in wrappers and function.name != "set_communicator":
            faults.append(f"include/riemesh.f90 does not wrap riemesh_{function.name}")
    for fault in faults:
        print(fault, file=sys.stderr)
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
