#!/usr/bin/env python3
"""Solves with SU2 and adapts with riemesh, cycle after cycle. Run it again to resume, or to go on to more vertices."""

import argparse
import csv
import hashlib
import json
import math
import os
import re
import shlex
import shutil
import statistics
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

Config = dict[str, str]
Row = dict[str, Any]

EQUATIONS = {"EULER": "euler", "NAVIER_STOKES": "compressible", "RANS": "compressible"}

# The solvers whose dual only riemesh can provide.
INCOMPRESSIBLE = {"INC_NAVIER_STOKES": "incompressible", "INC_RANS": "incompressible"}

# The option that names each type of inlet to riemesh's dual.
INLETS = {
    "TOTAL_CONDITIONS": "total-inflow",
    "PRESSURE_INLET": "total-inflow",
    "MASS_FLOW": "velocity-inflow",
    "VELOCITY_INLET": "velocity-inflow",
}

# What riemesh's dual does not model: each key, with the values that are harmless.
NOT_IN_THE_DUAL: dict[str, list[str]] = {
    "AXISYMMETRIC": ["NO"],
    "BODY_FORCE": ["NO"],
    "GRAVITY_FORCE": ["NO"],
    "FIXED_CL_MODE": ["NO"],
    "GRID_MOVEMENT": ["NONE"],
    "SURFACE_MOVEMENT": ["NONE"],
    "FLUID_MODEL": ["STANDARD_AIR", "IDEAL_GAS", "CONSTANT_DENSITY"],
    "INC_OUTLET_TYPE": ["PRESSURE_OUTLET"],
} | {
    f"MARKER_{kind}": [] for kind in ("RIEMANN", "GILES", "ENGINE_INFLOW", "ENGINE_EXHAUST", "ACTDISK", "HEATTRANSFER")
}

# Each cycle has a folder, with these names in it.
FILES = {
    "MESH_FILENAME": "mesh.su2",
    "MESH_FORMAT": "SU2",
    "READ_BINARY_RESTART": "NO",
    "OUTPUT_FILES": "(RESTART_ASCII)",
    "OUTPUT_WRT_FREQ": "1000000000",
    "TABULAR_FORMAT": "CSV",
    "HISTORY_WRT_FREQ_INNER": "1",
    "VOLUME_OUTPUT": "(COORDINATES, SOLUTION, PRIMITIVE)",
}

# SU2's default of 4 makes its implicit steps unstable along a thin shock. The converged flow does not depend on it.
ADAPTED = {"CENTRAL_JACOBIAN_FIX_FACTOR": "1"}

# After each failed solve the CFL numbers are multiplied by this, for so many more tries.
BACK_OFF, RETRIES = 0.25, 3

# A solve has failed if its residual fell by less than an order in this many iterations or more.
STALL_ITERATIONS = 100

# A goal has settled if SU2 converged, or if it varied by less than this share over the last quarter of the iterations.
# On an adapted mesh the residual must then have fallen by an order too, or the goal may only echo the transferred flow.
SETTLED = 0.002

# The y+ of the first cell for a turbulence model that is integrated to the wall, and for one with wall functions.
Y_PLUS, WALL_FUNCTION_Y_PLUS = 1, 50

# An adjoint that steers a mesh needs few digits. The conversion needs an implicit step on one grid.
ADJOINT = {
    "MATH_PROBLEM": "DISCRETE_ADJOINT",
    "TIME_DISCRE_FLOW": "EULER_IMPLICIT",
    "MGLEVEL": "0",
    "NEWTON_KRYLOV": "NO",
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
RANS_ADJOINT = {"FROZEN_VISC_DISC": "YES"}

# The corners of the simplices that fill each of SU2's cells, by its VTK type.
PARTS = {
    5: ["012"],
    9: ["012", "023"],
    10: ["0123"],
    12: ["0126", "0236", "0376", "0746", "0456", "0516"],
    13: ["0123", "1234", "2345"],
    14: ["0124", "0234"],
}


class Failure(Exception):
    """What stops the loop, and the exit status for it."""

    def __init__(self, message: str, status: int = 2) -> None:
        super().__init__(message)
        self.status = status


def entries(lines: list[str]) -> Config:
    pairs = (line.split("%")[0].partition("=") for line in lines)
    return {key.strip().upper(): value.strip() for key, equals, value in pairs if equals}


def table(path: Path) -> tuple[list[str], list[list[float]]]:
    names, *rows = csv.reader(path.read_text().splitlines())
    return [name.strip(' "') for name in names], [[float(value) for value in row] for row in rows if row]


def write(path: Path, text: str) -> None:
    """The file appears whole or not at all, so its presence shows that a step is done."""
    draft = path.with_name(path.name + ".part")
    draft.write_text(text)
    draft.replace(path)


def backed_off(config: Config, tries: int) -> Config:
    """The CFL numbers after so many failed solves. A ramp keeps its factors, and gets lower limits."""
    if not tries:
        return {}
    factor = BACK_OFF**tries
    changes = {"CFL_NUMBER": f"{float(config.get('CFL_NUMBER', '1.25')) * factor:g}"}
    ramp = re.findall(r"[^\s(),;]+", config.get("CFL_ADAPT_PARAM", "1, 1, 10, 100"))
    ramp[2:4] = [f"{float(limit) * factor:g}" for limit in ramp[2:4]]
    return changes | {"CFL_ADAPT_PARAM": f"({', '.join(ramp)})"}


def has_settled(goals: list[float]) -> bool:
    last = goals[-max(len(goals) // 4, 2) :]
    return len(goals) > 1 and max(last) - min(last) <= SETTLED * abs(last[-1])


def median_y_plus(flow: Path) -> float | None:
    """Over the vertices of the viscous walls, which are those where SU2 gives one."""
    names, rows = table(flow)
    values = [row[names.index("Y_Plus")] for row in rows] if "Y_Plus" in names else []
    return statistics.median(value for value in values if value > 0) if any(values) else None


def dual_volumes(mesh: Path) -> list[float]:
    lines = [line for line in mesh.read_text(errors="replace").splitlines() if line.split("%")[0].strip()]
    heads = {key: (at, value) for at, line in enumerate(lines) if "=" in line for key, value in entries([line]).items()}

    def rows(key: str) -> list[list[str]]:
        at, value = heads[key]
        return [line.split() for line in lines[at + 1 : at + 1 + int(value.split()[0])]]

    dim = int(heads["NDIME"][1])
    points = [[float(x) for x in row[:dim]] for row in rows("NPOIN")]
    volumes = [0.0] * len(points)
    for kind, *numbers in rows("NELEM"):
        parts = PARTS[int(kind)]
        corners, volume = [int(number) for number in numbers[: int(max("".join(parts))) + 1]], 0.0
        for part in parts:
            origin, *others = (points[corners[int(corner)]] for corner in part)
            a, b, *c = ([x - x0 for x, x0 in zip(point, origin)] for point in others)
            if dim == 2:
                volume += abs(a[0] * b[1] - a[1] * b[0]) / 2
            else:
                volume += abs(sum(c[0][i] * (a[i - 2] * b[i - 1] - a[i - 1] * b[i - 2]) for i in range(3))) / 6
        for corner in corners:
            volumes[corner] += volume / len(corners)
    return volumes


def residual_adjoint(mesh: Path, steps: Path, slow: Path, fast: Path) -> str:
    """SU2 writes (V / (CFL dt) + J)^T psi, so psi follows from its adjoints at two CFL numbers."""
    (names, first), (_, second), (titles, times) = table(slow), table(fast), table(steps)
    step = titles.index("Delta_Time")
    columns = [at for at, name in enumerate(names) if name.startswith("Adjoint")]
    lines = [",".join(f'"{name}"' for name in names[: columns[-1] + 1])]
    for a, b, time, volume in zip(first, second, times, dual_volumes(mesh)):
        factor = time[step] / (volume * (1 / CFL[0] - 1 / CFL[1]))
        lines.append(",".join(map(repr, [int(a[0]), *a[1 : columns[0]], *((a[k] - b[k]) * factor for k in columns)])))
    return "\n".join([*lines, ""])


def picture(rows: list[Row], goal: str) -> str:
    """The goal against vertices, as SVG. A cycle on which SU2 did not converge is a hollow dot."""

    def scale(values: list[float], start: int, end: int) -> Callable[[float], float]:
        low, high = min(values), max(values)
        return lambda value: start + (end - start) * ((value - low) / (high - low) if high > low else 0.5)

    counts, goals = [math.log(row["vertices"]) for row in rows], [row["goal"] for row in rows]
    x, y = scale(counts, 120, 600), scale(goals, 340, 50)
    parts = ['<rect width="640" height="410" fill="white"/>', f'<text x="345" y="25">{goal}</text>']
    parts.append('<text x="345" y="400">vertices</text>')
    for value in {min(goals) + (max(goals) - min(goals)) * k / 4 for k in range(5)}:
        parts.append(f'<path d="M100 {y(value):.1f}H620" stroke="#ddd"/>')
        parts.append(f'<text x="92" y="{y(value) + 4:.1f}" text-anchor="end">{value:.5g}</text>')
    for value in {min(counts) + (max(counts) - min(counts)) * k / 4 for k in range(5)}:
        parts.append(f'<path d="M{x(value):.1f} 35V355" stroke="#ddd"/>')
        parts.append(f'<text x="{x(value):.1f}" y="374">{math.exp(value):.0f}</text>')
    dots = [(round(x(count), 1), round(y(value), 1)) for count, value in zip(counts, goals)]
    parts.append(f'<polyline points="{" ".join(f"{a},{b}" for a, b in dots)}" fill="none" stroke="#17a"/>')
    for (a, b), row in zip(dots, rows):
        parts.append(
            f'<circle cx="{a}" cy="{b}" r="4" stroke="#17a" fill="{"#17a" if row["converged"] else "white"}"/>'
        )
        parts.append(f'<text x="{a + 12}" y="{b - 4}" fill="#17a" font-size="10">{row["cycle"]}</text>')
    head = '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 640 410" font-family="sans-serif" font-size="13"'
    return "\n".join([f'{head} text-anchor="middle">', *parts, "</svg>", ""])


class Loop:
    """One run, in the folder `given.output`."""

    def __init__(self, given: argparse.Namespace, flags: list[str]) -> None:
        self.given, self.flags, self.folder = given, flags, given.output.resolve()
        text = given.config.read_text(encoding="utf-8-sig", errors="replace")
        self.config = entries(re.sub(r"\\\s*\n", " ", text).splitlines() + given.set)
        self.goal = (given.goal or self.config.get("OBJECTIVE_FUNCTION", "DRAG")).upper()
        if not re.fullmatch(r"\w+", self.goal):
            raise Failure(f"the goal must be one of SU2's objective functions, such as DRAG, not {self.goal}")
        self.is_turbulent = self.config.get("SOLVER", "").upper() in ("RANS", "INC_RANS")
        if given.dual and given.use:
            raise Failure("--use adapts to fields, and solves no adjoint: leave out --dual or --use")
        self.has_own_dual = given.dual == "riemesh"
        self.needs_su2_adjoint = not given.use and not self.has_own_dual
        equations = EQUATIONS | (INCOMPRESSIBLE if self.has_own_dual else {})
        self.equation = equations.get(self.config.get("SOLVER", "").upper(), "")
        if not self.equation and not given.use:
            others = "--use" if self.has_own_dual else "--dual riemesh or --use"
            raise Failure(
                f"{given.config}: an adjoint needs SOLVER= {' or '.join(equations)}; give {others} for others"
            )
        if self.config.get("MESH_FORMAT", "SU2").upper() != "SU2":
            raise Failure(f"{given.config}: the mesh must be in SU2's own format; SU2_DEF converts it")
        if self.config.get("TIME_DOMAIN", "NO").upper() != "NO":
            raise Failure(f"{given.config}: the flow must be steady")
        name = self.config.get("MESH_FILENAME", "mesh.su2")
        self.first = given.config.parent / (name if Path(name).suffix else f"{name}.su2")
        self.riemesh = os.environ.get("RIEMESH") or shutil.which("riemesh", path=Path(__file__).parent) or "riemesh"
        for program in [self.riemesh, "SU2_CFD", *["SU2_CFD_AD"] * self.needs_su2_adjoint]:
            if not shutil.which(program):
                raise Failure(f"{program} is not on the PATH")
        self.riemesh = os.path.abspath(shutil.which(self.riemesh) or "")
        if self.has_own_dual:
            self.estimator = ["--equation", self.equation, f"--goals={self.dual_goal()}", *self.dual_conditions()]
        else:
            self.estimator = (
                ["--use", given.use] if given.use else ["--adjoint", "psi.csv", "--equation", self.equation]
            )

    def markers(self, key: str) -> list[str]:
        return [word for word in re.findall(r"[^\s(),;]+", self.config.get(key, "")) if word != "NONE"]

    def boundaries(self) -> list[str]:
        """The flags that name the walls and the periodic pairs. Only a no-slip wall has a turbulent boundary layer."""
        walls = [] if self.is_turbulent else self.markers("MARKER_EULER")
        walls += self.markers("MARKER_HEATFLUX")[::2] + self.markers("MARKER_ISOTHERMAL")[::2]
        periodic = self.markers("MARKER_PERIODIC")
        pairs = [f"{first}:{second}" for first, second in zip(periodic[::11], periodic[1::11])]
        return [f"--{flag}={','.join(names)}" for flag, names in (("walls", walls), ("periodic", pairs)) if names]

    def dual_conditions(self) -> list[str]:
        """The flags that give the other boundary conditions and the Prandtl number to riemesh's dual."""
        for key, harmless in NOT_IN_THE_DUAL.items():
            if any(word.upper() not in harmless for word in self.markers(key)):
                setting = f"{key}= {self.config[key]}"
                raise Failure(f"{self.given.config}: riemesh's dual does not model {setting}; give --dual su2 or --use")
        named = {
            "prandtl": self.markers("PRANDTL_LAM"),
            "symmetry": self.markers("MARKER_SYM") + self.markers("MARKER_EULER"),
            "isothermal": self.markers("MARKER_ISOTHERMAL")[::2],
            "far-field": self.markers("MARKER_FAR") + self.markers("MARKER_SUPERSONIC_INLET")[::6],
            "outflow": self.markers("MARKER_OUTLET")[::2] + self.markers("MARKER_SUPERSONIC_OUTLET"),
        }
        inlets = self.markers("MARKER_INLET")[::6]
        kinds = (self.markers("INLET_TYPE") or ["TOTAL_CONDITIONS"]) * len(inlets)
        for inlet, kind in zip(inlets, self.markers("INC_INLET_TYPE") if self.equation == "incompressible" else kinds):
            named.setdefault(INLETS.get(kind.upper(), "far-field"), []).append(inlet)
        return [f"--{flag}={','.join(names)}" for flag, names in named.items() if names]

    def dual_goal(self) -> str:
        """SU2's objective function, as riemesh's option goals has it. Its scale does not change the mesh."""

        def number(key: str) -> float:
            return float((self.markers(key) or ["0"])[0])

        with self.first.open(errors="replace") as lines:
            dim = (
                3 if "3" in next((line.split("%")[0] for line in lines if line.lstrip().startswith("NDIME")), "") else 2
            )
        alpha, beta = math.radians(number("AOA")), math.radians(number("SIDESLIP_ANGLE")) if dim == 3 else 0.0
        (cos_a, cos_b), (sin_a, sin_b) = map(math.cos, (alpha, beta)), map(math.sin, (alpha, beta))
        wind = {
            "DRAG": [cos_a * cos_b, sin_b, sin_a * cos_b],
            "LIFT": [-sin_a, 0, cos_a],
            "SIDEFORCE": [-sin_b * cos_a, cos_b, -sin_b * sin_a],
        }
        axes = {axis: [float(axis == other) for other in "XYZ"] for axis in "XYZ"}
        centre = [number(f"REF_ORIGIN_MOMENT_{axis}") for axis in "XYZ"[:dim]]
        walls = ",".join(self.markers("MARKER_MONITORING"))
        # In 2D the wind's third axis is y, and there is no force along the second.
        forces = wind if dim == 3 else {name: wind[name][::2] for name in ("DRAG", "LIFT")}
        forces |= {f"FORCE_{axis}": axes[axis][:dim] for axis in "XYZ"[:dim]}
        goals = {name: f"force({walls}:{','.join(map(str, vector))})" for name, vector in forces.items()}
        for axis in "XYZ" if dim == 3 else "Z":
            goals[f"MOMENT_{axis}"] = f"moment({walls}:{','.join(map(str, centre + axes[axis] * (dim == 3)))})"
        if self.equation == "compressible":
            goals["TOTAL_HEATFLUX"] = f"heat-flux({walls})"
        # SU2's objective is on the first of these markers.
        for plane in self.markers("MARKER_ANALYZE")[:1]:
            goals |= {"SURFACE_MASSFLOW": f"mass-flow({plane})", "SURFACE_TOTAL_PRESSURE": f"total-pressure({plane})"}
        if self.goal not in goals:
            raise Failure(
                f"riemesh solves no dual of {self.goal} here: choose from {', '.join(goals)}, or give --dual su2"
            )
        return goals[self.goal]

    def wall_layers(self) -> list[str]:
        """The flags for the layers of a turbulent flow. The user's own come later, and so prevail."""
        if not self.is_turbulent or not any(flag.startswith("--walls") for flag in self.boundaries()):
            return []
        models = self.markers("MARKER_WALL_FUNCTIONS")
        y_plus = WALL_FUNCTION_Y_PLUS if "STANDARD_WALL_FUNCTION" in map(str.upper, models) else Y_PLUS
        has_height = any(flag.startswith("--wall-height") for flag in self.flags)
        return ["--layers", "hybrid", *([] if has_height else ["--y-plus", str(y_plus)])]

    def start(self) -> None:
        """Refuses a folder that holds another run."""
        case = {"mesh": hashlib.sha256(self.first.read_bytes()).hexdigest(), "goal": self.goal, "use": self.given.use}
        case |= {"dual": "riemesh"} if self.has_own_dual else {}
        case |= {key: value for key, value in self.config.items() if not re.match("ITER|CFL|CONV_|LINEAR", key)}
        path, schedule = self.folder / "run.json", self.given.vertices
        if path.exists():
            old = json.loads(path.read_text())
            made = [count for n, count in enumerate(old["schedule"], 1) if (self.cycle(n) / "mesh.su2").exists()]
            changed = [key for key in {**case, **old["case"]} if case.get(key) != old["case"].get(key)]
            changed += ["--vertices"] * (made != schedule[: len(made)])
            if changed and (self.cycle(0) / "flow.json").exists():
                raise Failure(f"{self.folder} holds a run that differs in {', '.join(changed)}: name another folder")
        elif self.folder.exists() and any(self.folder.iterdir()):
            raise Failure(f"{self.folder} is not empty, and holds no run: name another folder")
        self.cycle(0).mkdir(parents=True, exist_ok=True)
        write(path, json.dumps({"case": case, "schedule": schedule}, indent=1))
        shutil.copyfile(self.first, self.cycle(0) / "mesh.su2")
        if self.given.restart:
            job = ["convert", "mesh.su2", "--fields", self.given.restart.resolve(), "--fields-out", "start.csv"]
            self.run(0, "convert", [self.riemesh, *job, "-o", "mesh.su2"])

    def cycle(self, number: int) -> Path:
        return Path(self.folder / f"cycle-{number:02}")

    def run(self, number: int, name: str, command: list[Any]) -> float:
        """Returns the processor time that the command took."""
        log, before = self.cycle(number) / f"{name}.log", sum(os.times()[2:4])
        with log.open("w") as out:
            status = subprocess.call(command, cwd=log.parent, stdout=out, stderr=out, stdin=subprocess.DEVNULL)
        if status:
            text = log.read_text(errors="replace")
            cause = re.search(r"^(Error in|error:).*(\n.*){0,4}", text, re.MULTILINE)
            raise Failure(f"{Path(command[0]).name} failed; see {log}:\n{cause[0] if cause else text[-600:]}", 1)
        return round(sum(os.times()[2:4]) - before, 3)

    def su2(self, number: int, program: str, name: str, changes: Config) -> Row:
        """Runs SU2, unless that is done. It writes NAME.csv, or NAME_GOAL.csv for an adjoint."""
        folder = self.cycle(number)
        if not (folder / f"{name}.json").exists():
            names = {"RESTART_FILENAME": name, "RESTART_ADJ_FILENAME": name, "CONV_FILENAME": f"history-{name}"}
            config = self.config | FILES | names | {"OBJECTIVE_FUNCTION": self.goal} | changes
            write(folder / f"{name}.cfg", "".join(f"{key}= {value}\n" for key, value in config.items()))
            seconds = self.run(number, name, [*shlex.split(self.given.launcher), program, f"{name}.cfg"])
            titles, history = table(folder / f"history-{name}.csv")
            last = dict(zip(titles, history[-1]))
            if not all(math.isfinite(value) for title, value in last.items() if title.startswith(("rms", "Combo"))):
                raise Failure(f"SU2 diverged; see {folder / name}.log", 1)
            converged = "All convergence criteria satisfied" in (folder / f"{name}.log").read_text(errors="replace")
            residual = next(at for at, title in enumerate(titles) if title.startswith("rms"))
            fall = history[0][residual] - history[-1][residual]
            is_steady = "ComboObj" in last and has_settled([row[titles.index("ComboObj")] for row in history])
            done = {
                "seconds": seconds,
                "converged": converged,
                "iterations": len(history),
                "goal": last.get("ComboObj"),
                "settled": converged or (is_steady and (fall >= 1 or not number)),
                "residual": history[-1][residual],
                "fall": fall,
            }
            write(folder / f"{name}.json", json.dumps(done))
        return dict(json.loads((folder / f"{name}.json").read_text()))

    def solve(self, number: int) -> Row:
        folder = self.cycle(number)
        changes = {"MATH_PROBLEM": "DIRECT", "HISTORY_OUTPUT": "(ITER, RMS_RES, AERO_COEFF, COMBO)"}
        changes |= {"RESTART_SOL": "YES" if number or self.given.restart else "NO", "SOLUTION_FILENAME": "start"}
        # The viscosity is among the columns that a compact restart lacks.
        changes |= {"WRT_RESTART_COMPACT": "YES" if self.equation == "euler" else "NO"}
        adapted = {key: self.config.get(key, value) for key, value in ADAPTED.items()}
        done = self.solve_with_retries(number, changes, adapted) if number else self.su2(0, "SU2_CFD", "flow", changes)
        row: Row = {"cycle": number, "vertices": (folder / "flow.csv").read_text().count("\n") - 1}
        row |= {key: done[key] for key in ("goal", "iterations", "residual", "converged")}
        row |= {"su2_seconds": done["seconds"], "riemesh_seconds": 0.0}
        if not done.get("settled", True):
            row["goal"] = None
        return row | ({"y_plus": median_y_plus(folder / "flow.csv")} if self.is_turbulent else {})

    def solve_with_retries(self, number: int, changes: Config, adapted: Config) -> Row:
        """The log of each failed try stays, so a resumed run goes on with the next."""
        folder = self.cycle(number)
        while True:
            tries = len(list(folder.glob("*-try*.log")))
            try:
                careful = backed_off(self.config, tries) if tries else adapted
                done = self.su2(number, "SU2_CFD", "flow", changes | careful)
                has_stalled = not done["converged"] and done["fall"] < 1 and done["iterations"] >= STALL_ITERATIONS
                if not has_stalled or tries >= RETRIES:
                    return done
            except Failure:
                if tries >= RETRIES:
                    raise
            log = folder / ("first-try.log" if not tries else f"next-try-{tries + 1}.log")
            print(f"warning: SU2 stalled or failed, and tries again at a lower CFL number; see {log}", file=sys.stderr)
            (folder / "flow.json").unlink(missing_ok=True)
            (folder / "flow.log").replace(log)

    def adjoint(self, number: int) -> float:
        """Makes psi.csv, and returns SU2's time."""
        folder, fixed = self.cycle(number), {"SOLUTION_FILENAME": "flow", "CFL_ADAPT": "NO"}
        once = {"MATH_PROBLEM": "DIRECT", "RESTART_SOL": "YES", "ITER": "1", "CFL_NUMBER": "1", "MGLEVEL": "0"}
        once |= {"WRT_RESTART_COMPACT": "NO", "VOLUME_OUTPUT": "(COORDINATES, SOLUTION, TIMESTEP)"}
        runs = [self.su2(number, "SU2_CFD", "steps", fixed | once)]
        for cfl in CFL:
            changes = ADJOINT | (RANS_ADJOINT if self.is_turbulent else {}) | entries(self.given.set_adjoint)
            changes |= fixed | {"RESTART_SOL": "NO", "CFL_NUMBER": str(cfl)}
            runs.append(self.su2(number, "SU2_CFD_AD", f"adjoint{cfl}", changes))
            if not runs[-1]["converged"]:
                print(f"warning: the adjoint did not converge; see {folder}/adjoint{cfl}.log", file=sys.stderr)
        if not (folder / "psi.csv").exists():
            slow, fast = (next(folder.glob(f"adjoint{cfl}_*.csv")) for cfl in CFL)
            write(folder / "psi.csv", residual_adjoint(folder / "mesh.su2", folder / "steps.csv", slow, fast))
        return float(sum(run["seconds"] for run in runs))

    def adapt(self, number: int, vertices: int) -> float:
        """Makes the next cycle's mesh, and returns riemesh's time."""
        done, new = self.cycle(number) / "adapt.json", self.cycle(number + 1)
        if not done.exists() or not (new / "mesh.su2").exists():
            shutil.rmtree(new, ignore_errors=True)
            new.mkdir()
            job: list[Any] = [*self.estimator, *self.boundaries(), *self.wall_layers()]
            job += ["--gamma", self.config.get("GAMMA_VALUE", "1.4")]
            job += ["--vertices", str(vertices), "--geometry", self.cycle(0) / "mesh.su2"]
            job += ["-o", new / "mesh.su2", "--fields-out", new / "start.csv", *self.flags]
            seconds = self.run(number, "adapt", [self.riemesh, "adapt", "mesh.su2", "--fields", "flow.csv", *job])
            for line in (done.parent / "adapt.log").read_text(errors="replace").splitlines():
                if line.startswith("warning: "):
                    print(line, file=sys.stderr)
            write(done, json.dumps({"seconds": seconds}))
        return float(json.loads(done.read_text())["seconds"])

    def report(self, rows: list[Row]) -> None:
        lines: list[list[Any]] = [list(rows[0])]
        lines += ([round(v, 12) if isinstance(v, float) else v for v in row.values()] for row in rows)
        write(
            self.folder / "history.csv",
            "".join(",".join("" if v is None else str(v) for v in line) + "\n" for line in lines),
        )
        if settled := [row for row in rows if row["goal"] is not None]:
            write(self.folder / "history.svg", picture(settled, self.goal))

    def go(self) -> None:
        self.start()
        rows: list[Row] = []
        print(f"cycle  vertices  {self.goal:>14}  iterations  residual" + "      y+" * self.is_turbulent)
        for number, vertices in enumerate([*self.given.vertices, 0]):
            rows.append(row := self.solve(number))
            goal = "not settled" if row["goal"] is None else f"{row['goal']:.8g}"
            line = "{cycle:5}  {vertices:8}  {shown:>14}  {iterations:10}  {residual:8.2f}".format(shown=goal, **row)
            line += f"  {row['y_plus']:6.2f}" if row.get("y_plus") else ""
            print(line + ("" if row["converged"] else "  not converged"), flush=True)
            self.report(rows)
            if vertices:
                row["su2_seconds"] += self.adjoint(number) if self.needs_su2_adjoint else 0
                row["riemesh_seconds"] = self.adapt(number, vertices)
        if rows[-1]["goal"] is None:
            print(f"warning: {self.goal} was still changing when the last solve ended; raise ITER", file=sys.stderr)


def schedule(text: str) -> list[int]:
    found = [re.fullmatch(r"\s*([1-9]\d*)(?:x([1-9]\d{0,2}))?\s*", item) for item in text.split(",")]
    if not all(found):
        raise argparse.ArgumentTypeError(f"'{text}' is no list of counts such as 3000x2,6000x4")
    return [int(item[1]) for item in found if item for _ in range(int(item[2] or 1))]


def entry(text: str) -> str:
    if not entries([text]):
        raise argparse.ArgumentTypeError(f"'{text}' is not KEY=VALUE")
    return text


def arguments() -> tuple[argparse.Namespace, list[str]]:
    """Our own, and those for riemesh adapt."""
    parser = argparse.ArgumentParser(prog="riemesh-su2", description=__doc__, allow_abbrev=False)
    parser.epilog = "Flags after -- go to riemesh adapt."
    add = parser.add_argument
    add("config", type=Path, help="SU2's configuration of the flow; its mesh is the first, and gives the geometry")
    add("--vertices", type=schedule, required=True, metavar="N[xK],...", help="each cycle's count; xK repeats one")
    add(
        "-o",
        "--output",
        type=Path,
        default=Path("adapted"),
        metavar="FOLDER",
        help="for the cycles and the history [default: adapted]",
    )
    add("--goal", help="one of SU2's objective functions [default: the configuration's, or DRAG]")
    add("--dual", choices=["su2", "riemesh"], help="who solves the goal's adjoint [default: su2]")
    add("--use", metavar="NAME,...", help="adapt to these fields, such as Mach, and solve no adjoint")
    add("--restart", type=Path, metavar="FILE", help="a flow on the first mesh to start from")
    add("--set", type=entry, action="append", default=[], metavar="KEY=VALUE", help="change the configuration")
    add("--set-adjoint", type=entry, action="append", default=[], metavar="KEY=VALUE", help="the same, for adjoints")
    add("--launcher", default="", metavar="COMMAND", help="what starts SU2, such as 'mpirun -n 8'")
    words = sys.argv[1:]
    end = words.index("--") if "--" in words else len(words)
    return parser.parse_args(words[:end]), words[end + 1 :]


def main() -> int:
    try:
        Loop(*arguments()).go()
    except (Failure, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return error.status if isinstance(error, Failure) else 2
    except KeyboardInterrupt:
        print("interrupted: the same command resumes", file=sys.stderr)
        return 130
    return 0


if __name__ == "__main__":
    sys.exit(main())
