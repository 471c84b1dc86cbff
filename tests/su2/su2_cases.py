"""Small meshes and configurations, and the commands that run on them."""

import csv
import math
import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
SCRIPT = ROOT / "tools/riemesh_su2.py"

CHANNEL = {
    "SOLVER": "EULER",
    "MACH_NUMBER": "0.4",
    "REF_DIMENSIONALIZATION": "FREESTREAM_PRESS_EQ_ONE",
    "CONV_NUM_METHOD_FLOW": "ROE",
    "MUSCL_FLOW": "NO",
    "TIME_DISCRE_FLOW": "EULER_IMPLICIT",
    "CFL_NUMBER": "100",
    "LINEAR_SOLVER_PREC": "ILU",
    "LINEAR_SOLVER_ERROR": "0.01",
    "ITER": "500",
    "CONV_FIELD": "RMS_DENSITY",
    "CONV_RESIDUAL_MINVAL": "-10",
    "MARKER_EULER": "(wall)",
    "MARKER_FAR": "(inlet, top, outlet)",
    "MARKER_MONITORING": "(wall)",
    "HISTORY_OUTPUT": "(ITER, RMS_RES, AERO_COEFF)",
}


def write_config(name="flow.cfg", **changes):
    """The flow in the channel, with these options. None takes one out."""
    Path(name).write_text("".join(f"{key}= {value}\n" for key, value in (CHANNEL | changes).items() if value))


def bump(u, v):
    floor = 0.1 * math.sin(math.pi * u) ** 4
    return 2 * u, floor + (1 - floor) * v


def write_mesh(name="mesh.su2", place=bump, scale=1, head="", wall="wall", disk=(), quadrilaterals=False):
    """A grid of 13 by 7 vertices, which `place` maps from the unit square. `disk` is a path of columns and rows."""
    columns, rows = 13, 7
    points = [place(i / (columns - 1), j / (rows - 1)) for j in range(rows) for i in range(columns)]
    corners = [j * columns + i for j in range(rows - 1) for i in range(columns - 1)]
    shapes = [[(9, a, a + 1, a + 1 + columns, a + columns)] for a in corners]
    if not quadrilaterals:
        shapes = [[(5, a, b, c), (5, a, c, d)] for [(_, a, b, c, d)] in shapes]
    cells = [" ".join(map(str, cell)) for shape in shapes for cell in shape]
    markers = {
        wall: range(columns),
        "outlet": range(columns - 1, len(points), columns),
        "top": range(len(points) - columns, len(points)),
        "inlet": range(0, len(points), columns),
    } | ({"disk": [j * columns + i for i, j in disk]} if disk else {})
    lines = [f"NDIME= 2\n{head}NELEM= {len(cells)}", *cells, f"NPOIN= {len(points)}"]
    lines += [*(f"{x * scale!r} {y * scale!r}" for x, y in points), f"NMARK= {len(markers)}"]
    for marker, path in markers.items():
        lines += [f"MARKER_TAG= {marker}", f"MARKER_ELEMS= {len(path) - 1}"]
        lines += (f"3 {path[at]} {path[at + 1]}" for at in range(len(path) - 1))
    Path(name).write_text("\n".join([*lines, ""]))


def run(*command):
    return subprocess.run(command, capture_output=True, text=True, errors="replace", check=False)


def table(path):
    with Path(path).open() as file:
        return [{name.strip(' "'): value for name, value in row.items()} for row in csv.DictReader(file)]


def su2(config="flow.cfg"):
    """The last line of the history of SU2 run by itself."""
    done = run("SU2_CFD", config)
    assert done.returncode == 0, done.stdout + done.stderr
    return {name: float(value) for name, value in table("history.csv")[-1].items()}


def loop(flags, config="flow.cfg", output="run"):
    """The history of a loop with one adapted mesh."""
    done = run(sys.executable, SCRIPT, config, "-o", output, "--vertices", "100", *flags.split())
    assert done.returncode == 0, done.stderr
    return table(os.path.join(output, "history.csv"))
