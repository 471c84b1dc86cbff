"""SU2's restarts where they do not fit the mesh's file: in US units, and with an actuator disk that SU2 splits."""

import sys
from pathlib import Path

from .case import Case
from .files import read_table, write_restart
from .mesh import Mesh

# With the velocities unchanged, a viscosity scales as a length does, and so the Reynolds number stays.
LENGTHS = "x", "y", "z", "Laminar_Viscosity", "Eddy_Viscosity"

# The first number of a binary restart.
MAGIC = 535_532


def is_binary(restart: Path) -> bool:
    with restart.open("rb") as file:
        return int.from_bytes(file.read(4), sys.byteorder) == MAGIC


def need_conversion(case: Case) -> bool:
    return case.scale != 1 or case.split_disk() is not None


def scaled(path: Path, factor: float) -> tuple[list[str], list[list[float]]]:
    names, rows = read_table(path)
    factors = [factor if name in LENGTHS else 1 for name in names]
    return names, [[value * factor for value, factor in zip(row, factors)] for row in rows]


def to_mesh(case: Case, mesh: Mesh, restart: Path, target: Path) -> None:
    """Writes SU2's restart in the mesh's unit, and without the points that SU2 has added behind a disk."""
    names, rows = scaled(restart, case.scale)
    write_restart(target, names, rows[: mesh.vertices])


def to_su2(case: Case, mesh: Mesh, restart: Path) -> None:
    """Rewrites fields on the mesh as the restart that SU2 expects. The back of a disk starts with its front's flow."""
    names, rows = scaled(restart, 1 / case.scale)
    if disk := case.split_disk():
        # SU2 doubles the inner vertices, and those of the rim that it finds on a symmetry plane. It ignores spare rows.
        rim = mesh.rim_of(disk)
        rows += [rows[vertex] for vertex in sorted(mesh.vertices_of(disk), key=rim.__contains__)]
    write_restart(restart, names, rows)
