#!/usr/bin/env python3
"""Makes include/riemesh.h from src/capi, and its Fortran declarations from that. --check fails if one is stale."""

import argparse
import re
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
NUMBERS = {"int": "integer(c_int)", "int32_t": "integer(c_int32_t)", "int64_t": "integer(c_int64_t)"}
TYPES = NUMBERS | {"double": "real(c_double)", "char": "character(kind=c_char)"}
# Pointers to one number. All others are arrays.
SCALARS = {"count", "dim", "location", "components", "value"}


def c_header() -> str:
    """Runs cbindgen."""
    command = ["cargo", "run", "--quiet", "--locked", "--manifest-path", "scripts/header/Cargo.toml"]
    return subprocess.run(command, cwd=ROOT, check=True, stdout=subprocess.PIPE, text=True).stdout


def declaration(const: str, kind: str, stars: str, name: str) -> str:
    """The Fortran for one argument of a C function."""
    if stars == "**":
        return f"type(c_ptr), intent(out) :: {name}"
    if kind in ("riemesh", "void"):
        return f"type(c_ptr), value :: {name}"
    if kind.startswith("riemesh_"):
        return f"type(c_funptr), value :: {name}"
    if not stars:
        return f"{TYPES[kind]}, value :: {name}"
    extent = "" if name in SCALARS and kind != "char" else "(*)"
    return f"{TYPES[kind]}, intent({'in' if const else 'inout'}) :: {name}{extent}"


def interface(result: str, name: str, parameters: str) -> list[str]:
    """The Fortran for one C function, whose name there starts with c_ in place of riemesh_."""
    arguments = re.findall(r"(const )?(\w+) (\**)(\w+)", parameters)
    kind = {"void ": "subroutine", "int ": "integer(c_int) function", "const char *": "type(c_ptr) function"}[result]
    return [
        f"    {kind} c_{name}( &",
        f"        {', '.join(argument[3] for argument in arguments)}) &",
        f"        bind(c, name='riemesh_{name}')",
        "      import",
        *(f"      {declaration(*argument)}" for argument in arguments),
        f"    end {kind.split()[-1]}",
    ]


def fortran(header: str) -> str:
    """Two modules: the header's constants, and its functions."""
    constants = re.findall(r"^#define (RIEMESH_\w+) (\d+)$", header, re.MULTILINE)
    functions = re.findall(r"^(void |int |const char \*)riemesh_(\w+)\(([^)]*)\);", header, re.MULTILINE)
    lines = [
        "! riemesh.h as it is, for the module riemesh. Made by scripts/bindings.py. Do not edit.",
        "module riemesh_constants",
        "  use, intrinsic :: iso_c_binding, only: c_int",
        "  implicit none",
        "  private :: c_int",
        *(f"  integer(c_int), parameter :: {name} = {value}" for name, value in constants),
        "end module",
        "",
        "module riemesh_c",
        "  use, intrinsic :: iso_c_binding",
        "  implicit none",
        "  interface",
        *(line for function in functions for line in interface(*function)),
        "  end interface",
        "end module",
    ]
    return "\n".join(lines) + "\n"


def main() -> int:
    """Writes or checks both files, and checks that the Fortran module wraps every function."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--check", action="store_true")
    check = parser.parse_args().check
    header = c_header()
    declarations = fortran(header)
    faults = []
    for name, text in (("include/riemesh.h", header), ("include/riemesh_c.f90", declarations)):
        if not check:
            (ROOT / name).write_text(text)
        elif (ROOT / name).read_text() != text:
            faults.append(f"{name} is stale: run scripts/bindings.py")
    wrappers = (ROOT / "include/riemesh.f90").read_text()
    for name in re.findall(r"name='riemesh_(\w+)'", declarations):
        if f"c_{name}(" not in wrappers:
            faults.append(f"include/riemesh.f90 does not wrap riemesh_{name}")
    for fault in faults:
        print(fault, file=sys.stderr)
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
