"""Running SU2 and riemesh in the folder of one cycle."""

import json
import math
import os
import re
import subprocess
from pathlib import Path
from typing import Any

from .config import Changes, Config
from .files import read_table, write
from .history import Row
from .messages import Failure

# Each cycle has a folder, with these names in it. None stands for SU2's default.
FILES: Changes = {
    "MESH_FILENAME": "mesh.su2",
    "MESH_FORMAT": "SU2",
    "READ_BINARY_RESTART": "NO",
    "OUTPUT_FILES": "(RESTART_ASCII)",
    "OUTPUT_WRT_FREQ": "1000000000",
    "WRT_RESTART_OVERWRITE": None,
    "TABULAR_FORMAT": "CSV",
    "HISTORY_WRT_FREQ_INNER": "1",
    "HISTORY_WRT_FREQ_OUTER": None,
    "HISTORY_OUTPUT": "(ITER, RMS_RES, AERO_COEFF, COMBO)",
    "VOLUME_OUTPUT": "(COORDINATES, SOLUTION, PRIMITIVE)",
}

# SU2's default precision for the history, which is the least that the loop works with.
DIGITS = 10

# A goal has settled if SU2 converged, or if it varied by less than this share over the last quarter of the iterations.
# On an adapted mesh the residual must then have fallen by an order too, or the goal may only echo the transferred flow.
SETTLED = 0.002

# A fixed lift coefficient must be met to that share too, or else to within this.
LIFT_TOLERANCE = 1e-4


def has_settled(goals: list[float]) -> bool:
    last = goals[-max(len(goals) // 4, 2) :]
    return len(goals) > 1 and max(last) - min(last) <= SETTLED * abs(last[-1])


class Cycle:
    """The folder of a cycle. Each step leaves its configuration and its log there."""

    def __init__(self, run: Path, number: int, config: Config, launcher: list[str]) -> None:
        self.number, self.folder = number, run / f"cycle-{number:02}"
        digits = {"OUTPUT_PRECISION": None} if config.number("OUTPUT_PRECISION", DIGITS) < DIGITS else {}
        self.config, self.launcher = config.changed(FILES, digits), launcher
        self.mesh = self.folder / "mesh.su2"

    def log(self, name: str) -> str:
        return (self.folder / f"{name}.log").read_text(errors="replace")

    def run(self, name: str, command: list[Any], status: int = 1) -> float:
        """Returns the processor time that the command took. If it fails, the loop ends with this status."""
        log, before = self.folder / f"{name}.log", sum(os.times()[2:4])
        with log.open("w") as out:
            has_failed = subprocess.call(command, cwd=self.folder, stdout=out, stderr=out, stdin=subprocess.DEVNULL)
        if has_failed:
            text = self.log(name)
            cause = re.search(r"^(Error in|error:).*(\n.*){0,4}", text, re.MULTILINE)
            raise Failure(f"{Path(command[0]).name} failed; see {log}:\n{cause[0] if cause else text[-600:]}", status)
        return round(sum(os.times()[2:4]) - before, 3)

    def launch(self, program: str, name: str, changes: Changes, *flags: str) -> float:
        """Runs SU2, which writes NAME.csv, or NAME_GOAL.csv for an adjoint."""
        names = {"RESTART_FILENAME": name, "RESTART_ADJ_FILENAME": name, "CONV_FILENAME": f"history-{name}"}
        write(self.folder / f"{name}.cfg", self.config.changed(names, changes).text())
        return self.run(name, [*self.launcher, program, *flags, f"{name}.cfg"])

    def solve(self, program: str, name: str, changes: Changes, column: str = "ComboObj", extra_runs: int = 0) -> Row:
        """Runs SU2, unless that is done, and returns how it went. The goal is in this column of its history.

        SU2 goes on from its result, at most `extra_runs` times, while each run lowers the residual tenfold and yet
        leaves the goal changing.
        """
        record = self.folder / f"{name}.json"
        if not record.exists():
            seconds, parts = self.launch(program, name, changes), [name]
            again = {"RESTART_SOL": "YES", "READ_BINARY_RESTART": "NO", "DISCARD_INFILES": None}
            again |= {"SOLUTION_FILENAME": name, "RESTART_FILENAME": name}
            done = latest = self.outcome(parts, column)
            while not done["settled"] and latest["fall"] >= 1 and len(parts) <= extra_runs:
                parts.append(f"{name}-{len(parts) + 1}")
                seconds += self.launch(program, parts[-1], {**changes, **again})
                done, latest = self.outcome(parts, column), self.outcome(parts[-1:], column)
            write(record, json.dumps({"seconds": seconds} | done))
        return dict(json.loads(record.read_text()))

    def is_on_target(self, last: dict[str, float]) -> bool:
        """At a fixed lift, SU2 may miss the lift and still report convergence, which is that of a later difference."""
        if not self.config.is_on("FIXED_CL_MODE") or "CL" not in last:
            return True
        tolerance = max(self.config.number("CONV_CAUCHY_EPS", 0), LIFT_TOLERANCE)
        return math.isclose(last["CL"], self.config.number("TARGET_CL", 0), rel_tol=SETTLED, abs_tol=tolerance)

    def outcome(self, parts: list[str], column: str) -> Row:
        """Of some runs, each of which went on from the one before."""
        tables = [read_table(self.folder / f"history-{part}.csv") for part in parts]
        name, titles, history = parts[-1], tables[0][0], [row for _, rows in tables for row in rows]
        column = column if column in titles else "ComboObj"
        last = dict(zip(titles, history[-1]))
        if not all(math.isfinite(value) for title, value in last.items() if title.startswith(("rms", column))):
            raise Failure(f"SU2 diverged; see {self.folder / name}.log", 1)
        converged = "All convergence criteria satisfied" in self.log(name)
        residual = next(at for at, title in enumerate(titles) if title.startswith("rms"))
        fall = history[0][residual] - history[-1][residual]
        is_on_target = self.is_on_target(last)
        is_steady = column in last and has_settled([row[titles.index(column)] for row in history])
        return {
            "converged": converged and is_on_target,
            "iterations": len(history),
            "goal": last.get(column),
            "settled": is_on_target and (converged or (is_steady and (fall >= 1 or not self.number))),
            "residual": history[-1][residual],
            "fall": fall,
        }
