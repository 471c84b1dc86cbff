"""SU2's discrete adjoint: the options of its runs, and its conversion to the adjoint of the residual."""

from pathlib import Path

from . import periodic
from .case import Case
from .config import Changes, Config
from .files import read_table, write_restart
from .mesh import Mesh

# An adjoint that steers a mesh needs few digits.
SOLVER = {
    "MATH_PROBLEM": "DISCRETE_ADJOINT",
    "LINEAR_SOLVER": "FGMRES",
    "LINEAR_SOLVER_PREC": "ILU",
    "LINEAR_SOLVER_ERROR": "1e-3",
    "LINEAR_SOLVER_ITER": "30",
    "QUASI_NEWTON_NUM_SAMPLES": "20",
    "ITER": "1000",
    "CONV_FIELD": "REL_RMS_ADJ_DENSITY",
    "CONV_RESIDUAL_MINVAL": "-3.5",
    "SCREEN_OUTPUT": "(INNER_ITER, RMS_ADJ_DENSITY)",
    "HISTORY_OUTPUT": "(ITER, RMS_RES)",
}
CFL = 50, 200

# The adjoint of a turbulence model is slow to converge, and the wall layers resolve the model's own equations.
RANS = {"FROZEN_VISC_DISC": "YES"}

# The conversion needs a plain implicit step on one grid, whose length is in proportion to the CFL number.
PLAIN_STEP = {
    "TIME_DISCRE_FLOW": "EULER_IMPLICIT",
    "MGLEVEL": "0",
    "NEWTON_KRYLOV": "NO",
    "CFL_ADAPT": "NO",
    "MAX_DELTA_TIME": "1e30",
    "LOW_MACH_PREC": None,
    "CFL_REDUCTION_TURB": None,
    # A ramp would start again, and SU2 would differentiate the scheme or the condition at its start.
    "RAMP_MUSCL": None,
    "RAMP_OUTLET": None,
}

# One iteration, which leaves alone the angle and the derivatives that a run at a fixed lift has put in flow.meta.
ONE_ITERATION = {"MATH_PROBLEM": "DIRECT", "ITER": "1", "CFL_NUMBER": "1", "MGLEVEL": "0", "FIXED_CL_MODE": None}

# The run that writes the local time steps at a CFL number of 1.
STEPS: Changes = {
    **PLAIN_STEP,
    **ONE_ITERATION,
    "RESTART_SOL": "YES",
    "SOLUTION_FILENAME": "flow",
    "WRT_RESTART_COMPACT": "NO",
    "VOLUME_OUTPUT": "(COORDINATES, SOLUTION, TIMESTEP)",
}


def options(case: Case, own: Changes, cfl: int) -> Changes:
    """For a run of SU2_CFD_AD. The user's own options prevail, but not over what the conversion needs."""
    chosen = Config(SOLVER | (RANS if case.is_turbulent else {})).changed(own).values
    # The reverse sweep has a linear solver of its own.
    reverse = {"DISCADJ_LIN_SOLVER": chosen["LINEAR_SOLVER"], "DISCADJ_LIN_PREC": chosen["LINEAR_SOLVER_PREC"]}
    start = {"RESTART_SOL": "NO", "SOLUTION_FILENAME": "flow", "DISCARD_INFILES": None}
    return {**reverse, **chosen, **PLAIN_STEP, **start, "CFL_NUMBER": str(cfl)}


def join_periodic(mesh: Mesh, case: Case, values: list[list[float]], volumes: list[float]) -> None:
    """SU2 keeps the equations of a periodic control volume at one of its vertices. This gives the whole to each."""

    def turned(turn: periodic.Matrix, row: list[float]) -> list[float]:
        return [row[0], *periodic.turned(turn, row[1 : 1 + mesh.dim]), *row[1 + mesh.dim :]]

    for group in periodic.groups(mesh, case.records("MARKER_PERIODIC")):
        total = [sum(parts) for parts in zip(*(turned(turn, values[vertex]) for vertex, turn in group))]
        volume = sum(volumes[vertex] for vertex, _ in group)
        for vertex, turn in group:
            values[vertex], volumes[vertex] = turned(periodic.transposed(turn), total), volume


def convert(case: Case, folder: Path) -> None:
    """Writes psi.csv. SU2 writes (V / (CFL dt) + J)^T psi, so psi follows from its adjoints at two CFL numbers."""
    mesh = Mesh(folder / "mesh.su2")
    (names, slow), (_, fast) = (read_table(next(folder.glob(f"adjoint{cfl}_*.csv"))) for cfl in CFL)
    titles, steps = read_table(folder / "steps.csv")
    step, columns = titles.index("Delta_Time"), [at for at, name in enumerate(names) if name.startswith("Adjoint")]
    span = 1 / CFL[0] - 1 / CFL[1]
    weighted = [[(a[k] - b[k]) * row[step] / span for k in columns] for a, b, row in zip(slow, fast, steps)]
    volumes = [volume / case.scale**mesh.dim for volume in mesh.dual_volumes()]
    join_periodic(mesh, case, weighted, volumes)
    rows = ([0, *point, *(x / volume for x in row)] for point, row, volume in zip(mesh.points, weighted, volumes))
    write_restart(folder / "psi.csv", names[: 1 + mesh.dim] + [names[k] for k in columns], rows)
