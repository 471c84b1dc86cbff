"""Solving the flow of one cycle, with more care after each failure."""

import re
import statistics
from pathlib import Path

from .case import Case
from .config import Changes, Config, listed
from .cycle import Cycle
from .files import read_table, write
from .history import Row
from .messages import Failure, warn

# SU2's default of 4 makes its implicit steps unstable along a thin shock. The converged flow does not depend on it.
ADAPTED = {"CENTRAL_JACOBIAN_FIX_FACTOR": "1"}

# After each failed solve the CFL numbers are multiplied by this, for so many more tries.
BACK_OFF, RETRIES = 0.25, 3

# A solve has failed if its residual fell by less than an order in this many iterations or more.
STALL_ITERATIONS = 100

# How often SU2 may go on for another ITER iterations, if it is converging but the goal has not yet settled.
EXTRA_RUNS = 3

# The fields of a perfect gas that are in a compact restart, or that riemesh derives from it.
BASIC_FIELDS = "density", "momentum", "energy", "mach", "pressure", "temperature"


def field_names(use: str | None) -> list[str]:
    """The names in a value of --use, without components and weights."""
    return [re.split("[:=]", item)[0].strip() for item in use.split(",")] if use else []


def needs_more_fields(case: Case, use: str | None) -> bool:
    return any(not case.is_perfect_gas or name.lower() not in BASIC_FIELDS for name in field_names(use))


def output_options(case: Case, use: str | None) -> Changes:
    """The viscosity, and the pressure of a real gas, are among the columns that a compact restart lacks."""
    if not needs_more_fields(case, use):
        return {"WRT_RESTART_COMPACT": "YES" if case.solver == "EULER" else "NO"}
    groups = ["COORDINATES", "SOLUTION", "PRIMITIVE", *case.config.words("VOLUME_OUTPUT")]
    return {"WRT_RESTART_COMPACT": "NO", "VOLUME_OUTPUT": listed(g for g in dict.fromkeys(groups) if g != "COMPACT")}


def backed_off(config: Config, tries: int) -> Changes:
    """The CFL numbers after so many failed solves. A ramp keeps its factors, and gets lower limits."""
    factor = BACK_OFF**tries
    ramp = config.words("CFL_ADAPT_PARAM") or ["1", "1", "10", "100"]
    ramp[2:4] = [f"{config.to_number('CFL_ADAPT_PARAM', limit) * factor:g}" for limit in ramp[2:4]]
    return {"CFL_NUMBER": f"{config.number('CFL_NUMBER', 1.25) * factor:g}", "CFL_ADAPT_PARAM": listed(ramp)}


def median_y_plus(flow: Path) -> float | None:
    """Over the vertices of the viscous walls, which are those where SU2 gives one."""
    names, rows = read_table(flow)
    values = [row[names.index("Y_Plus")] for row in rows] if "Y_Plus" in names else []
    return statistics.median(value for value in values if value > 0) if any(values) else None


def attempt(cycle: Cycle, changes: Changes, column: str, extra_runs: int, meta: Path | None) -> Row:
    """`meta` is the flow.meta of the flow to start from. It has what SU2 adjusts, such as the angle at a fixed lift."""
    if not (cycle.folder / "flow.json").exists():
        (cycle.folder / "flow.meta").unlink(missing_ok=True)
        if meta and meta.is_file():
            # The iterations of each cycle count from zero.
            write(cycle.folder / "flow.meta", re.sub(r"(?m)^ITER=.*", "ITER= 0", meta.read_text()))
    return cycle.solve("SU2_CFD", "flow", changes, column, extra_runs)


def solve_adapted(cycle: Cycle, changes: Changes, column: str, extra_runs: int, meta: Path) -> Row:
    """The log of each failed try stays, so a resumed run goes on with the next."""
    folder, config = cycle.folder, cycle.config
    changes = {**changes, "RESTART_SOL": "YES", "DISCARD_INFILES": None}
    while True:
        tries = len(list(folder.glob("*-try*.log")))
        try:
            usual = {key: config.values.get(key, value) for key, value in ADAPTED.items()}
            care = backed_off(config, tries) if tries else usual
            done = attempt(cycle, {**changes, **care}, column, extra_runs, meta)
            has_stalled = not done["converged"] and done["fall"] < 1 and done["iterations"] >= STALL_ITERATIONS
            if not has_stalled or tries >= RETRIES:
                return done
        except Failure:
            if tries >= RETRIES:
                raise
        log = folder / ("first-try.log" if not tries else f"next-try-{tries + 1}.log")
        warn(f"SU2 stalled or failed, and tries again at a lower CFL number; see {log}")
        (folder / "flow.json").unlink(missing_ok=True)
        (folder / "flow.log").replace(log)
