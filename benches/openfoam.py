"""Loops with simpleFoam on the cases in openfoam/tutorials. `scripts/openfoam benchmark` starts this script."""

import re
import shutil
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

from tables import ROOT, Table


@dataclass
class Cycle:
    cells: int
    iterations: int
    has_converged: bool
    force: float
    non_orthogonality: float
    passes_check: bool


def make_case(name: str, folder: Path, dictionary: str | None = None) -> Path:
    """A copy of a tutorial, if asked with other entries in its riemeshDict."""
    case = shutil.copytree(ROOT / "openfoam/tutorials" / name, folder / "case")
    if dictionary is not None:
        header = "FoamFile { version 2.0; format ascii; class dictionary; object riemeshDict; }\n"
        (case / "system/riemeshDict").write_text(header + dictionary)
    return case


def output_of(case: Path, *command: str | int | Path) -> str:
    done = subprocess.run([str(word) for word in command], cwd=case, capture_output=True, text=True, check=False)
    if done.returncode:
        raise RuntimeError(done.stderr or done.stdout)
    return done.stdout


def run_loop(case: Path, *counts: int) -> list[Cycle]:
    cycles = []
    for row in output_of(case, "riemesh-foam", ".", "../run", *counts).splitlines()[1:]:
        number, cells, iterations = map(int, row.split()[:3])
        folder = case.parent / f"run/cycle-{number:02}"
        force = (folder / "postProcessing/force/0/force.dat").read_text().splitlines()[-1].split()[1]
        check = output_of(folder, "checkMesh", "-constant")
        angle = re.findall(r"non-orthogonality Max: (\S+)", check)[0]
        cycles.append(Cycle(cells, iterations, "not" not in row, float(force), float(angle), "Mesh OK" in check))
    return cycles


UNIFORM = "fields (U); options { hmin 0.0228; hmax 0.0228; }"

# The title, the tutorial, its dictionary, the counts, the coefficient of a unit force, and its reference value.
LOOPS: list[tuple[str, str, str | None, list[int], float, float | None]] = [
    ("laminar plate", "plate", None, [2400] * 3, 2, None),
    ("cylinder, for its drag", "cylinder", None, [4000] * 3, 500, 5.5795),
    ("cylinder, uniform", "cylinder", UNIFORM, [4000], 500, 5.5795),
    ("duct, 3D", "duct", None, [20000] * 2, 0, None),
    ("bump, turbulent", "bump", None, [8000] * 3, 2, None),
]

if __name__ == "__main__":
    columns = ["Case", "Cycle", "Cells", "Non-orthogonality", "Iterations", "Drag coefficient", "Its error"]
    table = Table("scripts/openfoam benchmark", columns)
    for title, name, dictionary, counts, factor, reference in LOOPS:
        with tempfile.TemporaryDirectory() as scratch:
            found = run_loop(make_case(name, Path(scratch), dictionary), *counts)
        for number, cycle in list(enumerate(found))[dictionary is not None :]:
            steps = f"{cycle.iterations}{'' if cycle.has_converged else ', not converged'}"
            drag = f"{factor * cycle.force:.4g}" if factor else ""
            error = f"{factor * cycle.force / reference - 1:+.2%}" if reference else ""
            table.add(title, number, f"{cycle.cells:,}", f"{cycle.non_orthogonality:.0f}°", steps, drag, error)
    table.save("openfoam")
