"""The figures of docs/results/dual.md: riemesh's own dual beside SU2, on the cases in ../shared."""

import argparse
import csv
import json
import math
import os
import re
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from tables import ROOT, Table

sys.path.append(str(ROOT / "tools"))
from su2_loop.mesh import Mesh

SHARED = Path(os.environ.get("RIEMESH_SHARED", ROOT.parent / "shared")).resolve()
PROGRAM = os.environ.setdefault("RIEMESH", str(ROOT / "target/release/riemesh"))

Array = NDArray[np.float64]

# The transonic aerofoil's direction of drag, over its reference force.
DRAG = np.array([math.cos(math.radians(1.25)), math.sin(math.radians(1.25))]) / (0.5 * 1.4 * 0.8**2)

# Each case's folder, and the flags for the dual of its drag.
CASES = {
    "transonic aerofoil": ("su2/naca0012", f"--equation euler --walls airfoil --force {DRAG[0]},{DRAG[1]}"),
    "turbulent aerofoil": ("rans/naca0012", "--equation compressible --walls wall --force 0.9848,0.1736"),
    "transonic wing": ("rans/wing", "--equation euler --walls wall --symmetry symmetry --force 0.9986,0,0.0534"),
}

# The centres of the sources, each with a radius of a tenth of the chord.
SOURCES = {
    "ahead of the nose": (-0.3, 0.15),
    "in the supersonic pocket": (0.35, 0.25),
    "behind the shock": (0.85, 0.25),
    "below the aerofoil": (0.5, -0.3),
}


def measured(*words: object) -> tuple[str, float, int]:
    """What a program prints, its processor time, and its peak memory in bytes."""
    with subprocess.Popen(list(map(str, words)), stdout=subprocess.PIPE, text=True) as child:
        assert child.stdout
        text = child.stdout.read()
        _, status, usage = os.wait4(child.pid, 0)
    if status:
        raise RuntimeError(f"{' '.join(map(str, words))} failed:\n{text[-2000:]}")
    return text, usage.ru_utime + usage.ru_stime, 1024 * usage.ru_maxrss


def dual(mesh: Path, flow: Path, flags: str) -> tuple[int, float, int]:
    """The vertices, the time and the memory of a whole command that reads a flow and writes the metric for its drag."""
    job = f"--vertices 6000 -o metric.solb --threads 1 --json {flags}".split()
    text, seconds, memory = measured(PROGRAM, "metric", mesh, "--fields", flow, *job)
    return json.loads(text)["vertices"], seconds, memory


def su2(case: Path, **changes: object) -> tuple[float, float]:
    """The drag and the processor time of SU2 on a case's own mesh."""
    changes |= {"MESH_FILENAME": case / "mesh.su2", "SOLUTION_FILENAME": case / "restart"}
    lines = [line for line in (case / "flow.cfg").read_text().splitlines() if line.split("=")[0] not in changes]
    Path("flow.cfg").write_text("\n".join([*lines, *(f"{key}= {value}" for key, value in changes.items()), ""]))
    seconds = measured("SU2_CFD", "flow.cfg")[1]
    names, *_, last = csv.reader(Path("history.csv").read_text().splitlines())
    return float(last[[name.strip(' "') for name in names].index("CD")]), seconds


def aerofoil_duals() -> tuple[Array, Array, Array, Array]:
    """The transonic aerofoil's points, their areas, our dual and SU2's."""
    folder, flags = CASES["transonic aerofoil"]
    case = SHARED / folder
    dual(case / "mesh.su2", case / "restart.csv", f"{flags} --adjoint-out psi.csv")
    ours, theirs = (np.loadtxt(path, delimiter=",", skiprows=1) for path in ("psi.csv", case / "psi.csv"))
    return ours[:, 1:3], np.array(Mesh(case / "mesh.su2").dual_volumes()), ours[:, 3:], theirs[:, 3:]


def correlations(points: Array, areas: Array, ours: Array, theirs: Array) -> list[float]:
    """For each component, weighted by area within two chords."""
    weights = areas * (np.hypot(points[:, 0] - 0.5, points[:, 1]) < 2)
    covariances = (np.cov(a, b, aweights=weights) for a, b in zip(ours.T, theirs.T))
    return [float(one[0, 1] / np.sqrt(one[0, 0] * one[1, 1])) for one in covariances]


def accuracy() -> None:
    points, areas, ours, theirs = aerofoil_duals()
    table = Table("scripts/benchmark dual accuracy", ["", "Mass", "x-momentum", "y-momentum", "Energy"])
    table.add("correlation", *(f"{one:.3f}" for one in correlations(points, areas, ours, theirs)))
    for place, centre in SOURCES.items():
        source = areas * np.exp(-((points - centre) ** 2).sum(axis=1) / 0.1**2)
        changes = zip(source @ ours / source.sum(), source @ theirs / source.sum())
        table.add(f"a unit source {place}", *(f"{a:.3f} ({b:.3f})" for a, b in changes))
    table.save("dual-accuracy")

    case = SHARED / CASES["transonic aerofoil"][0]
    flow = np.loadtxt(case / "restart.csv", delimiter=",", skiprows=1)[:, 3:]
    columns = ["Body force", "By our dual", "By SU2's adjoint", "By solving again"]
    table = Table("scripts/benchmark dual accuracy", columns)
    for axis, name in enumerate("xy"):
        acceleration = np.eye(3)[axis] * 2e-5
        # SU2 divides the vector that it is given by its reference force, here the free stream's pressure.
        drags = (
            su2(case, RESTART_SOL="YES", BODY_FORCE="YES", BODY_FORCE_VECTOR=f"({x}, {y}, {z})")[0]
            for x, y, z in (101325 * acceleration, -101325 * acceleration)
        )
        powers = (flow[:, 0] * psi[:, 1 + axis] + flow[:, 1 + axis] * psi[:, 3] for psi in (ours, theirs))
        drag_changes = [*(areas @ power * acceleration[axis] for power in powers), (next(drags) - next(drags)) / 2]
        table.add(f"along {name}", *(f"{1e4 * change:.1f}" for change in drag_changes))
    table.save("dual-source")


def cost() -> None:
    columns = ["Case", "Vertices", "Time, s", "Over SU2's flow solve", "Over a tenth of the vertices", "KB a vertex"]
    table = Table("scripts/benchmark dual cost", columns)
    for name, (folder, flags) in CASES.items():
        case = SHARED / folder
        vertices, seconds, _ = dual(case / "mesh.su2", case / "restart.csv", flags)
        table.add(name, f"{vertices:,}", f"{seconds:.2f}", f"{seconds / su2(case)[1]:.3f}")
        layers = ["--walls", "wall", "--y-plus", 1, "--layers", "hybrid"] if "turbulent" in name else []
        for count in [10 * vertices] + [100 * vertices] * (name == "transonic aerofoil"):
            files = "--fields", case / "restart.csv", "-o", "fine.su2", "--fields-out", "fine.csv"
            measured(PROGRAM, "remesh", case / "mesh.su2", "--vertices", count, *files, *layers)
            before, (made, seconds, memory) = seconds, dual(Path("fine.su2"), Path("fine.csv"), flags)
            table.add("", f"{made:,}", f"{seconds:.2f}", "", f"{seconds / before:.1f}", f"{memory / made / 1e3:.1f}")
    table.save("dual-cost")


def loop(case: str, schedule: str, flags: str) -> list[dict[str, str]]:
    folder, output = SHARED / CASES[case][0], re.sub(r"\W", "-", case + schedule + flags)
    words = [folder / "flow.cfg", "--restart", folder / "restart.csv", "--vertices", schedule, "-o", output]
    measured(sys.executable, ROOT / "tools/riemesh_su2.py", *words, *flags.split(), "--", "--threads=1")
    return list(csv.DictReader(Path(output, "history.csv").read_text().splitlines()))


def loops(name: str, case: str, runs: list[tuple[str, str, str]]) -> None:
    table = Table(f"scripts/benchmark dual {name}", ["Adapted to", "Vertices", "Drag in each cycle, counts", "Time, s"])
    for label, schedule, flags in runs:
        history = loop(case, schedule, flags)
        drags = (f"{1e4 * float(row['goal']):.1f}" if row["goal"] else "not settled" for row in history[1:])
        seconds = sum(float(row["su2_seconds"]) + float(row["riemesh_seconds"]) for row in history)
        table.add(label, schedule.replace("x", " × ").replace(",", ", "), ", ".join(drags), f"{seconds:.0f}")
    table.save(f"dual-{name}")


def main() -> None:
    own, residual = "riemesh's dual", "--set=CONV_RESIDUAL_MINVAL=-8"
    tables: dict[str, Callable[[], None]] = {
        "accuracy": accuracy,
        "cost": cost,
        "aerofoil": lambda: loops(
            "aerofoil",
            "transonic aerofoil",
            [(own, "6000x6", f"--dual riemesh {residual}"), ("SU2's adjoint", "6000x6", f"--dual su2 {residual}")],
        ),
        "turbulent": lambda: loops(
            "turbulent", "turbulent aerofoil", [(own, "8000x2,20000x2", "--dual riemesh --set=ITER=800")]
        ),
        "wing": lambda: loops(
            "wing",
            "transonic wing",
            [(own, "15000x4,40000,100000x2", "--dual riemesh"), ("the Mach number", "30000x4", "--use Mach")],
        ),
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", help=f"any of {', '.join(tables)} [default: all]")
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        for name in parser.parse_args().tables or tables:
            tables[name]()


if __name__ == "__main__":
    main()
