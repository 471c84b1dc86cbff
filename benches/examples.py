"""The manual's tables whose figures come from an example, a test or another mesh generator.

They need what `scripts/test` has built. `scripts/benchmark examples` starts this script.
"""

import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

from tables import ROOT, Table

sys.path.append(str(ROOT / "scripts"))
import exchange

COMMAND = "scripts/benchmark examples"

# The shapes that the tests of the reconstruction print, and their units of length.
SHAPES = {
    "circle": ("circle, 12 or 32 segments, even or uneven", "radii"),
    "aerofoil": ("NACA 0012, from 80 segments", "chords"),
    "sphere": ("sphere, 296 vertices", "radii"),
    "cylinder": ("cylinder, 16 strips, cells stretched up to 40,000 times", "radii"),
}


def output_of(*command: str | Path) -> str:
    return subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=True).stdout


def finite_volumes() -> None:
    table = Table(COMMAND, ["Mesh", "Vertices", "Effectivity", "Error of the goal", "Error after correction"])
    _, *cycles, uniform = (line.split() for line in output_of(ROOT / "build/examples-fortran/volumes").splitlines())
    for cycle, vertices, *_, effectivity, error, corrected in cycles:
        name = "uniform (the initial mesh)" if cycle == "0" else f"adapted, cycle {cycle}"
        errors = (f"{abs(float(value)):.1e}" for value in (error, corrected))
        table.add(name, f"{int(vertices):,}", f"{float(effectivity):.2f}", *errors)
    table.add("uniform", f"{int(uniform[1]):,}", "", f"{abs(float(uniform[2])):.1e}")
    table.save("finite-volumes")


def blast() -> None:
    table = Table(COMMAND, ["Run", "Mean cells", "Error", "Change of mass and energy", "Processor seconds"])
    for line in output_of(ROOT / "build/examples-fortran/blast", "50").splitlines()[1:]:
        run, cells, error, drift, seconds = line.split()
        table.add(run, f"{int(cells):,}", f"{float(error):.4f}", f"{float(drift):.0e}", seconds)
    table.save("blast")


def reconstruction() -> None:
    table = Table(COMMAND, ["Input", "Largest distance from the true shape"])
    printed = output_of(
        "cargo", "test", "--release", "--features=allocator", "--lib", "geometry::tests", "--", "--show-output"
    )
    for key, (name, unit) in SHAPES.items():
        table.add(name, f"{max(map(float, re.findall(rf'^{key}: (.*)', printed, re.MULTILINE))):.0e} {unit}")
    table.save("reconstruction")


def generators() -> None:
    table = Table(COMMAND, ["Generator", "Metric", "Vertices", "Edges from 1/√2 to √2 long in the metric"])
    for job in exchange.GENERATOR_JOBS:
        found = exchange.generated_mesh(job)
        metric = f"{'anisotropic' if job.is_stretched else 'isotropic'}, `{Path(job.file).suffix}`"
        table.add(f"{job.tool.split()[0]}, {job.dim}D", metric, f"{found['vertices']:,}", f"{found['unit_edges']:.0%}")
    table.save("generators")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        finite_volumes()
        blast()
        reconstruction()
        generators()
