"""Real jobs beside Mmg: curved walls, CAD, wall layers, a hybrid mesh and a conservative transfer.

`scripts/benchmark jobs` starts this script. Its files are those of `cad.py`, with `cube-cylinder.mesh`.
"""

import shutil
import sys
from pathlib import Path

import numpy as np
import problems
from peers import Run, remesh, run, set_metric
from tables import Table

from cad import among_copies

WING = "--walls 3,4,5,6,7,8,9,10,11,12"
COLUMNS = ["Job", "Vertices", "Seconds", "Mmg's time / ours", "Speed-up on 2 threads", "Bytes per vertex"]


def add(table: Table, name: str, arguments: str, mmg: Run) -> None:
    """Leaves the new mesh in one.vtu."""
    one, two = (
        run(f"riemesh remesh {arguments} -o {output}.vtu --json --threads {threads}")
        for output, threads in (("one", 1), ("two", 2))
    )
    if Path("one.vtu").read_bytes() != Path("two.vtu").read_bytes():
        sys.exit("one thread and two gave different meshes")
    ratios = f"{mmg.seconds / one.seconds:.1f}", f"{one.seconds / two.seconds:.2f}"
    table.add(name, f"{one['vertices']:,}", f"{one.seconds:.2f}", *ratios, round(one.memory / one["vertices"]))


def cube_cylinder(table: Table) -> None:
    for case in ("linear", "polar-1", "polar-2"):
        shutil.copyfile("cube-cylinder.mesh", "loop.mesh")
        for _ in range(3):
            set_metric("loop", 3, case, 1)
            run("riemesh remesh loop.mesh --metric loop.sol -o loop.mesh --geometry cube-cylinder.mesh")
        set_metric("loop", 3, case, 2 ** (1 / 3))
        add(table, f"cube-cylinder, `{case}`", "loop.mesh --metric loop.sol", remesh("Mmg", 3, "loop", "next"))


def wing(table: Table) -> None:
    shutil.copyfile("onera-m6-metric.sol", "onera-m6.sol")
    mmg, job = remesh("Mmg", 3, "onera-m6", "next"), "onera-m6.mesh --metric onera-m6.sol"
    add(table, "M6", job, mmg)
    add(table, "M6 with its STEP file", f"{job} --geometry onera-m6.step", mmg)
    points = problems.points_of(Path("onera-m6.mesh"), 3)
    waves = np.stack([2 + np.tanh(4 * points @ [1, k, 0]) for k in range(5)], axis=1)
    problems.write(Path("five.sol"), 3, {"SolAtVertices\n{}\n5 1 1 1 1 1": waves})
    add(table, "M6, with a conservative transfer of five components", f"{job} --fields five.sol --conservative", mmg)
    layers = f"{WING} --wall-height 1e-5 --layers hybrid --vertices 100000 --metric-out layers.sol"
    add(table, "M6, making layers of prisms", f"{job} {layers}", mmg)
    Path("one.vtu").replace("hybrid.vtu")
    add(table, "that hybrid mesh again, keeping its layers", "hybrid.vtu --metric layers.sol", mmg)


if __name__ == "__main__":
    with among_copies(["cube-cylinder.mesh", "onera-m6.mesh", "onera-m6-metric.sol", "onera-m6.step"]):
        found = Table("scripts/benchmark jobs", COLUMNS)
        cube_cylinder(found)
        wing(found)
    found.save("jobs")
