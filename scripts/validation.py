"""Sets the figures of `riemesh solve` beside published and recomputed ones. scripts/validate runs this."""

import argparse
import bisect
import json
import math
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
Step = dict[str, Any]

INTRODUCTION = """\
# Validation

This page compares the results of [`riemesh solve`](../guides/solve.md), with the flags shown, with published results and
with reference values. `scripts/validate` generates it, and fails if a figure misses its bound.
`scripts/validate --quick` leaves out the longest runs and writes nothing.

In each table, "Paper" is the value that the section's paper reports, and "Bound" is the condition that riemesh's value
must meet. A row without a bound is only for information. A bound in parentheses is a target: a miss is shown, but does
not fail the script. "As in the paper" marks a run from the paper's first mesh, with its number of steps and with default
options; "tuned" marks one whose steps or options were chosen for a good result. The [bibliography](../bibliography.md) has the papers; MPP
stands for Micheletti, Perotto and Picasso, and DMP for Dedè, Micheletti and Perotto (2006).

A reference value is exact, or was recomputed outside riemesh by quadrature or with elements of higher degree. Those
computations are our own, not published ones. There are two exceptions. The references of `cylinder` and `cylinder-3d` are published values for the benchmarks of Schäfer and Turek
(1996). Those of `carter-plate` come from riemesh itself on a finer mesh, so they test only its convergence.
"""


@dataclass
class Row:
    """One figure. `holds` is None where there is no bound."""

    what: str
    ours: str
    paper: str = ""
    reference: str = ""
    bound: str = ""
    holds: bool | None = None
    is_enforced: bool = True

    def as_target(self) -> "Row":
        """The same, but a miss is only shown."""
        return replace(self, bound=f"({self.bound})", is_enforced=False)

    def __str__(self) -> str:
        verdict = {None: "", True: "yes", False: "**no**"}[self.holds]
        return f"| {self.what} | {self.ours} | {self.paper} | {self.reference} | {self.bound} | {verdict} |"


def near(what: str, ours: float, reference: str, share: float, paper: str = "") -> Row:
    """A figure that must be within a share of its reference."""
    miss = abs(ours / float(reference) - 1)
    digits = 4 if share > 1e-3 else 7
    return Row(what, f"{ours:.{digits}g}", paper, reference, f"within {100 * share:g}%", miss <= share)


def between(what: str, ours: float, low: float | None, high: float | None, paper: str = "") -> Row:
    """A figure with a bound on one side or both."""
    bound = f"at most {high:g}" if low is None else f"at least {low:g}" if high is None else f"{low:g} to {high:g}"
    holds = (low is None or ours >= low) and (high is None or ours <= high)
    return Row(what, f"{ours:.0f}" if ours >= 1000 else f"{ours:.3g}", paper, "", bound, holds)


@dataclass
class Solver:
    """The command, and a folder to run it in."""

    program: Path
    folder: Path
    quick: bool

    def run(self, line: str) -> list[Step]:
        """The steps of one run."""
        command = [str(self.program), "solve", *line.split(), "--json"]
        output = subprocess.run(command, cwd=self.folder, check=True, stdout=subprocess.PIPE).stdout
        steps: list[Step] = json.loads(output)["steps"]
        return steps

    def last(self, line: str) -> Step:
        """The last step of one run."""
        return self.run(line)[-1]

    def write_smooth(self, shape: str, cells: list[int], with_goal: bool = True) -> str:
        """A case with variable coefficients and both kinds of condition, whose solution is exp(x) sin(pi y) cos(z)."""
        solid = len(cells) == 3
        text = f"""
            equation = "advection-diffusion"
            exact = "u"
            mesh = {{ x = [0, 1], y = [0, 1], {"z = [0, 1], " if solid else ""}cells = {cells}, shape = "{shape}" }}
            [define]
            across = "{"cos(z)" if solid else 1}"
            u = "exp(x) * sin(pi * y) * across"
            uy = "pi * exp(x) * cos(pi * y) * across"
            [coefficients]
            diffusivity = "1 + x"
            velocity = ["2 + y", "-x"{", 0" if solid else ""}]
            reaction = 1
            source = "(1 + x) * (pi^2 - {0 if solid else 1}) * u + (2 + y) * u - x * uy"
            [boundary]
            x-max = {{ flux = "2 * u" }}
            "x-min, y-min, y-max{", z-min, z-max" if solid else ""}" = {{ value = "u" }}
            [[goal]]
            name = "integral"
            integral = {{ weight = 1 }}
            reference = "(exp(1) - 1) * 2 / pi * {"sin(1)" if solid else 1}"
        """
        # The norms of the error would cost far more than a run for the goal does.
        text = text.replace('exact = "u"', "") if with_goal else text.split("[[goal]]")[0]
        (self.folder / "smooth.toml").write_text(text)
        return "smooth.toml"


def orders(solver: Solver) -> Iterator[Row]:
    """Orders of convergence

    The problem is scalar transport with variable coefficients and a manufactured solution. Each figure is the observed
    order of the error in the L2 or the energy norm, between the last two meshes of `--estimator uniform`. P1 stands for
    linear triangles or tetrahedra, and Q1 for bilinear quadrilaterals.
    """
    for name, shape, cells, steps in [
        ("P1, 2D", "triangle", [8, 8], 4),
        ("P1, 2D, stretched 100 times", "triangle", [4, 400], 3),
        ("Q1", "quadrilateral", [8, 8], 4),
        ("Q1, stretched 100 times", "quadrilateral", [4, 400], 3),
        ("P1, 3D", "tetrahedron", [4, 4, 4], 3),
        ("P1, 3D, stretched 20 times", "tetrahedron", [2, 40, 2], 3),
    ][: 5 if solver.quick else None]:
        case = solver.write_smooth(shape, cells, with_goal=False)
        coarse, fine = solver.run(f"{case} --estimator uniform --steps {steps}")[-2:]
        for norm, order in (("l2", 2), ("energy", 1)):
            found = math.log2(coarse["errors"][norm] / fine["errors"][norm])
            yield between(f"{name}: {norm}", found, order - 0.1, order + 0.1)


def almeida(solver: Solver) -> Iterator[Row]:
    """Almeida et al. (2000): scalar layers

    The effectivity is the `hessian` estimate divided by the true L2 error. The references of the two `skew-layers` cases
    are the limits for vanishing diffusion.

    `hessian` estimates only the interpolation error. On `outflow-layer`, stretched cells that are not aligned with the
    layer have a far larger error at their vertices, so the estimate is too low; `l2` measures that error too. The tuned
    run takes 60 steps from a mesh of 18 cells, after which almost all vertices lie on the sides y = 0 and y = 1. Its
    effectivity scatters from step to step, between about 0.5 and 1.3.
    """
    for case, error, paper in (("corner-layer", "8.744e-4", "0.8815"), ("edge-layer", "6.319e-4", "1.0000")):
        found = solver.last(f"{case} --define n=160 --steps 1")["errors"]["l2"]
        yield near(f"`{case}`, 160 by 160: L2 error", found, error, 1e-3)
        step = solver.last(case)
        yield Row(f"`{case}`, {step['cells']} cells: L2 error", f"{step['errors']['l2']:.3g}")
        yield Row(f"`{case}`: effectivity", f"{step['estimate'] / step['errors']['l2']:.3g}", paper)
    for label, flags in [
        ("as in the paper", "--define n=14 --cells 1515 --steps 4"),
        ("the same with `l2`", "--define n=14 --cells 1515 --steps 4 --estimator l2"),
        ("tuned", "--cells 1500"),
    ]:
        step = solver.last(f"outflow-layer {flags}")
        what, effectivity = f"`outflow-layer`, {label}", step["estimate"] / step["errors"]["l2"]
        yield between(f"{what}: effectivity", effectivity, 0.7, 1.5, "1.29").as_target()
        yield Row(f"{what}: L2 error", f"{step['errors']['l2']:.3g}")
    step, what = solver.last("skew-layers --cells 4813 --steps 6"), "`skew-layers`, as in the paper"
    yield between(f"{what}: largest aspect ratio", step["max_aspect"], 1000, None, "4700").as_target()
    yield near(f"{what}: integral", step["goals"]["integral"]["value"], "0.595", 1e-3).as_target()
    goal = solver.last("double-ramp --cells 4887 --steps 5")["goals"]["integral"]
    yield near("`double-ramp`, as in the paper: integral", goal["value"], "19.441424", 1e-3).as_target()
    step = solver.last("skew-layers --cells 5000")
    yield between("`skew-layers --cells 5000`: cells", step["cells"], 4900, 5100, "4813")
    yield between("`skew-layers`: largest aspect ratio", step["max_aspect"], 1000, None, "4700")
    yield near("`skew-layers`: integral", step["goals"]["integral"]["value"], "0.595", 1e-3)
    step = solver.last("skew-layers-internal")
    yield near("`skew-layers-internal`: integral", step["goals"]["integral"]["value"], "0.753333", 1e-3)
    goals = solver.last("double-ramp")["goals"]
    yield near("`double-ramp`: corrected integral", goals["integral"]["corrected"], "19.441424", 1e-4)
    for name, point, value in (("long-ramp", "3, 3", "3"), ("short-ramp", "3, 1", "1")):
        yield near(f"`double-ramp`: corrected u({point})", goals[name]["corrected"], value, 1e-4)
    yield near("`double-ramp`: corrected u(3, 2)", goals["shear-layer"]["corrected"], "1.5378", 1e-3)


def recoveries(solver: Solver) -> Iterator[Row]:
    """Almeida et al. (2000): recovery of the Hessian

    The paper compares four ways to recover derivatives, on the interpolant of `corner-layer`; `quadratic` is riemesh's
    default. Each row gives the effectivity on uniform meshes of 3,200 and 51,200 cells, and then the effectivity and the
    L2 error after five adaptations from 50 cells to 2,441. The paper's curves are not in its text, except for one value.
    """
    for name in ("area", "distance", "ipe", "lpe", "quadratic")[: 1 if solver.quick else None]:
        runs = ["--define n=40 --steps 1", "--define n=160 --steps 1", "--define n=5 --steps 6"]
        steps = [solver.last(f"corner-layer --recovery {name} {flags}") for flags in runs]
        figures = [f"{step['estimate'] / step['errors']['l2']:.3f}" for step in steps]
        yield Row(
            f"`{name}`", ", ".join([*figures, f"{steps[-1]['errors']['l2']:.2e}"]), "adapted: 0.8815" * (name == "ipe")
        )


def read_table(path: Path, keyword: str, width: int, skipped: int = 0) -> list[list[float]]:
    """The rows under a keyword of a Medit file. `skipped` words stand between their count and the first."""
    words = path.read_text().split()
    at = words.index(keyword) + 2
    numbers = [float(word) for word in words[at + skipped :][: width * int(words[at - 1])]]
    return [numbers[first : first + width] for first in range(0, len(numbers), width)]


def along_shock(folder: Path) -> float:
    """Of the cells that the wedge's exact shock cuts, the median of their extent along it over that across it."""
    points, angle = read_table(folder / "mesh.mesh", "Vertices", 3), math.radians(29.31393)
    ratios = []
    for cell in read_table(folder / "mesh.mesh", "Triangles", 4):
        corners = [points[int(vertex) - 1] for vertex in cell[:3]]
        along = [x * math.cos(angle) + y * math.sin(angle) for x, y, _ in corners]
        across = [y * math.cos(angle) - x * math.sin(angle) for x, y, _ in corners]
        if min(across) < 0 < max(across):
            ratios.append((max(along) - min(along)) / (max(across) - min(across)))
    return statistics.median(ratios)


def wall_pressures(folder: Path) -> list[float]:
    """The pressure on y = 0 at every hundredth of x, from 0.3 to 1.4."""
    points = read_table(folder / "mesh.mesh", "Vertices", 3)
    states = read_table(folder / "solution.sol", "SolAtVertices", 9, skipped=8)
    wall = sorted((x, state[6]) for (x, y, _), state in zip(points, states, strict=True) if abs(y) < 1e-12)
    pressures = []
    for x in (at / 100 for at in range(30, 141)):
        at = min(bisect.bisect(wall, (x,)), len(wall) - 1)
        (left, low), (right, high) = wall[at - 1], wall[at]
        pressures.append(low + (high - low) * (x - left) / (right - left))
    return pressures


def gas(solver: Solver) -> Iterator[Row]:
    """Almeida et al. (2000): compressible flow

    Each case is adapted once to the density, as in the paper, and once to all the conserved variables. The references of
    `wedge` come from the oblique-shock relations. Its aspect ratio along the shock is the median, over the cells that the
    exact shock cuts, of their extent along the shock divided by their extent across it. The tuned run takes 22 steps where
    the paper takes 3, and sets `max-aspect` to 1000 in place of the default limit in shocks.

    `carter-plate` has no exact solution. Its wall pressure and drag are compared with riemesh's own on 14,000 cells,
    adapted to all the conserved variables. The pressure is compared from 0.1 behind the leading edge to the plate's end.
    """
    every, out = "density,momentum,energy", solver.folder / "out"
    uses = ("density",) if solver.quick else ("density", every)
    runs = [("`wedge`, as in the paper", "--cells 1466 --steps 4 --max-aspect default", 1466)]
    for what, flags, cells in runs + [(f"`wedge --use {use}`, tuned", f"--use {use}", 1500) for use in uses]:
        step = solver.last(f"wedge {flags} -o out --quiet")
        goals = {name: goal["value"] for name, goal in step["goals"].items()}
        yield between(f"{what}: cells", step["cells"], round(0.98 * cells), round(1.02 * cells), "1466")
        rows = [
            near(f"{what}: density behind the shock", goals["density"], "1.4584256", 2e-3, "1.45843"),
            near(f"{what}: wall pressure", goals["wall-pressure"], "0.3047462", 2e-3, "0.30475"),
            between(f"{what}: overshoot of the density, in %", 100 * (goals["peak"] / 1.4584256 - 1), None, 2),
            between(f"{what}: aspect ratio along the shock", along_shock(out), 100, None),
        ]
        yield from rows if "tuned" in what else map(Row.as_target, rows)
        yield Row(f"{what}: largest aspect ratio", f"{step['max_aspect']:.0f}", "800")
        yield Row(f"{what}: L1 error of the density", f"{step['errors']['l1']:.2e}")
    if solver.quick:
        return
    step = solver.last("wedge --estimator uniform --cells 6300")
    yield Row(f"`wedge`, {step['cells']} uniform cells: L1 error of the density", f"{step['errors']['l1']:.2e}")
    drag = solver.last(f"carter-plate --use {every} --cells 14000 -o out --quiet")["goals"]["drag"]["value"]
    fine = wall_pressures(out)
    value = solver.last("carter-plate --cells 2820 --steps 5")["goals"]["drag"]["value"]
    yield near("`carter-plate`, as in the paper: drag", value, f"{drag:.4g}", 0.05).as_target()
    for use in uses:
        step, what = solver.last(f"carter-plate --use {use} -o out --quiet"), f"`carter-plate --use {use}`"
        miss = max(abs(ours / theirs - 1) for ours, theirs in zip(wall_pressures(out), fine, strict=True))
        yield between(f"{what}: cells", step["cells"], 2744, 2856, "2820")
        yield between(f"{what}: largest error of the wall pressure, in %", 100 * miss, None, 5)
        yield near(f"{what}: drag", step["goals"]["drag"]["value"], f"{drag:.4g}", 0.05)
        yield Row(f"{what}: largest aspect ratio", f"{step['max_aspect']:.0f}", "630")


def overshoot(solver: Solver, flags: str) -> float:
    """How far the solution of gls-layer rises above x, which the exact one never does."""
    solver.run(f"gls-layer {flags} --estimator hessian --steps 1 -o out --quiet")
    mesh, field = ((solver.folder / "out" / name).read_text().split() for name in ("mesh.mesh", "solution.sol"))
    count = int(mesh[mesh.index("Vertices") + 1])
    xs, us = mesh[mesh.index("Vertices") + 2 :: 3][:count], field[field.index("SolAtVertices") + 4 :][:count]
    return max(float(u) - float(x) for x, u in zip(xs, us, strict=True))


def mpp(solver: Solver) -> Iterator[Row]:
    """MPP: stabilisation on anisotropic cells

    Numbers in parentheses are the paper's equations. The errors of `gls-layer` are in its norm (13), on grids of N by 4.
    From N = 40 on, the paper's errors are smaller than those of the best linear approximation, so they cannot be matched.

    On cells that are thin along the layer, the stabilisation parameter `thickness` (19) lets the solution overshoot.
    `bubble` (27) and `streamline` (32) overshoot much less, as the paper finds. The paper tries (32) only with a
    diffusivity mu of 1e-5. With 1e-2, the cell Péclet number is below 1, and there (32) switches to (19). riemesh's
    default, `blended`, has no such switch.

    `stokes-stretched` solves −Δu = 1 on a triangle that is stretched s times in the direction phi, with u = 0 on its
    edges. Its goal alpha, the mean of u, is the constant in the paper's stabilisation parameter for Stokes flow.
    """
    table = [(20, "0.95", "0.96"), (40, "0.38", "0.484"), (80, "0.17", "0.246"), (160, "0.091", "0.124")]
    for n, paper, reference in [*table, (320, "0.045", "0.0621"), (640, "0.022", "0.0311")]:
        error = solver.last(f"gls-layer --define nx={n} --steps 1")["errors"]["streamline"]
        yield near(f"`gls-layer`, {n} by 4: error", error, reference, 0.01, paper)
    for mu in ("1e-2",) if solver.quick else ("1e-2", "1e-5"):
        flags, what = f"--define mu={mu} --define ny=1000 --tau", f"`gls-layer`, 20 by 1000, mu = {mu}: overshoot with"
        worst = overshoot(solver, f"{flags} thickness")
        yield between(f"{what} `thickness`", worst, 0.2, None, "unstable")
        for tau, paper in (("bubble", "stabler"), ("streamline", "stabler"), ("blended", "")):
            found = round(overshoot(solver, f"{flags} {tau}"), 6)
            if (mu, tau) == ("1e-2", "streamline"):
                yield Row(f"{what} `{tau}`", f"{found:.3g}")
            else:
                yield between(f"{what} `{tau}`", found, None, round(worst / 2, 2), paper)
    yield near(
        "`gls-skew`: corrected integral", solver.last("gls-skew")["goals"]["integral"]["corrected"], "0.749875", 1e-4
    )
    for s, phi, paper, reference, share in [
        (10, "pi/4", "0.0638", "0.065359", 1e-4),
        (10, "pi/2", "0.0362", "0.036734", 1e-4),
        (10, "pi", "0.0364", "0.036734", 1e-4),
        (20, "pi/4", "0.0700", "0.073637", 1e-4),
        (20, "pi/2", "0.0380", "0.03912", 1e-3),
        (40, "pi/4", "0.0722", "0.07829", 1e-3),
        (40, "pi/2", "0.0386", "0.0404", 2e-3),
        (1280, "pi/4", "0.0730", "0.08333", 1e-2),
        (1280, "pi/2", "0.0388", "0.04167", 1e-2),
    ][: 2 if solver.quick else None]:
        alpha = solver.last(f"stokes-stretched --define s={s} --define phi={phi}")["goals"]["alpha"]["corrected"]
        limit = " (against the limit)" if s == 1280 else ""
        yield near(f"`stokes-stretched`, s = {s}, phi = {phi}: alpha{limit}", alpha, reference, share, paper)


def dmp_energy(solver: Solver) -> Iterator[Row]:
    """DMP: the energy norm

    The rows for `energy-isotropic` divide the error on an isotropic mesh by that on the anisotropic mesh of the row above,
    which has a quarter of the cells. The paper's isotropic meshes need 3,200 cells for an error of 0.33, and have an error
    of 0.392 with 2,500 cells.
    """
    for cells, paper in ((500, 0.33), (2500, 0.138)):
        error = solver.last(f"dmp-e1 --estimator energy --cells {cells}")["errors"]["energy"]
        yield between(f"`dmp-e1 --cells {cells}`: energy error", error, None, paper, str(paper))
        isotropic = solver.last(f"dmp-e1 --estimator energy-isotropic --cells {4 * cells}")["errors"]["energy"]
        yield between(f"`energy-isotropic` with {4 * cells} cells: ratio of the errors", isotropic / error, 1, None)
    goals = solver.last("dmp-e2 --vertices 12000")["goals"]
    yield near("`dmp-e2 --vertices 12000`: corrected integral", goals["integral"]["corrected"], "0.625500", 1e-4)
    yield near("`dmp-e2`: corrected energy norm", math.sqrt(goals["work"]["corrected"]), "1.05775", 1e-4)


def needed(steps: list[Step], share: float) -> float | None:
    """The vertices from which on the goal itself is within a share of its reference; None if the last is not."""
    goals = [next(iter(step["goals"].values())) for step in steps]
    errors = [abs(goal["error"] / (goal["value"] + goal["error"])) for goal in goals]
    if errors[-1] > share:
        return None
    at = max((at for at, error in enumerate(errors) if error > share), default=None)
    if at is None:
        return float(steps[0]["vertices"])
    part = math.log(errors[at] / share) / math.log(errors[at] / errors[at + 1])
    return float(steps[at]["vertices"] * (steps[at + 1]["vertices"] / steps[at]["vertices"]) ** part)


def dmp_goals(solver: Solver) -> Iterator[Row]:
    """DMP: goals

    The first runs use 5,000 vertices and the estimator `dwr`. "Vertices for 0.1%" compares
    uniform refinement with `dwr`. Each count, in parentheses, is the number of vertices from which on the uncorrected goal
    stays within 0.1% of the reference, interpolated between two steps. The figure is the ratio of the two counts. The
    paper's values for `dmp-g3` come from 86,144 uniform cells.

    The last rows use the paper's own stabilisation parameter (`--tau dmp`) and numbers of cells. They give the relative
    errors with `goal-1`, `goal-2` and `goal-2-isotropic`; the paper finds that `goal-2` has the least.
    """
    for case, paper, reference in [
        ("dmp-g1", "0.2741", "0.2740929295"),
        ("dmp-g3", "0.07885", "0.0788238"),
        ("dmp-g3-fishing", "0.06057", "0.060567"),
    ]:
        steps = solver.run(f"{case} --vertices 5000")
        yield near(
            f"`{case}`: corrected goal", next(iter(steps[-1]["goals"].values()))["corrected"], reference, 1e-4, paper
        )
        if solver.quick:
            continue
        uniform = solver.run(f"{case} --estimator uniform --vertices 160000")
        ours, theirs = needed(steps, 1e-3) or math.inf, needed(uniform, 1e-3)
        count = f"{theirs:.0f}" if theirs else f"over {uniform[-1]['vertices']}"
        ratio = (theirs or uniform[-1]["vertices"]) / ours
        yield between(f"`{case}`: vertices for 0.1%, uniform ({count}) over `dwr` ({ours:.0f})", ratio, 10, None)
    for case, cells in (
        [] if solver.quick else [("dmp-g1", 1600), ("dmp-g2", 1500), ("dmp-g3", 1250), ("dmp-g3-fishing", 1250)]
    ):
        names = "goal-1", "goal-2", "goal-2-isotropic"
        steps = [solver.last(f"{case} --tau dmp --cells {cells} --estimator {name}") for name in names]
        goals = (next(iter(step["goals"].values())) for step in steps)
        errors = [abs(goal["error"] / (goal["value"] + goal["error"])) for goal in goals]
        figures = ", ".join(f"{error:.1e}" for error in errors)
        yield Row(
            f"`{case} --tau dmp --cells {cells}`", figures, bound="the second is least", holds=errors[1] == min(errors)
        ).as_target()


def effectivity(solver: Solver) -> Iterator[Row]:
    """The signed estimate

    On each mesh with 2,000 vertices or more, the `dwr` estimate may differ from the goal's true error by 10% of that
    error, or by 1e-5 of the goal if that is more. The figure is the largest fraction of this allowance that any mesh of
    the run uses.
    """
    for name, shape, cells, flags in [
        ("manufactured, P1, adapted", "triangle", [8, 8], "--vertices 8000"),
        ("manufactured, P1, uniform", "triangle", [8, 8], "--estimator uniform --vertices 20000"),
        ("manufactured, Q1, uniform", "quadrilateral", [8, 8], "--estimator uniform --vertices 20000"),
        ("`dmp-g1`", "", [], "dmp-g1 --vertices 8000"),
        ("manufactured, 3D, adapted", "tetrahedron", [4, 4, 4], "--vertices 5000"),
        ("`layers-3d`", "", [], "layers-3d"),
    ][: 3 if solver.quick else None]:
        steps = solver.run(f"{solver.write_smooth(shape, cells) if shape else ''} {flags}")
        goals = [step["goals"]["integral"] for step in steps if step["vertices"] >= 2000]
        used = [abs(g["estimate"] - g["error"]) / max(0.1 * abs(g["error"]), 1e-5 * abs(g["value"])) for g in goals]
        yield between(name, max(used), None, 1)


def flow_orders(solver: Solver) -> Iterator[Row]:
    """Incompressible flow: orders of convergence, and stretched cells

    `kovasznay` has an exact solution. `stokes-cells` is Stokes flow in a gap that is s times as long as it is high, on a
    grid of 16 by 16, with the stabilisation parameter of MPP. Its pressure ranges from -10 to 10, and the error must not
    grow with s.
    """
    coarse, fine = solver.run(f"kovasznay --estimator uniform --steps {2 if solver.quick else 3}")[-2:]
    for norm, low, high in (("l2", 1.9, 2.1), ("energy", 0.9, 1.1), ("pressure", 1, None)):
        yield between(
            f"`kovasznay`: order of {norm}", math.log2(coarse["errors"][norm] / fine["errors"][norm]), low, high
        )
    most = None
    for s in (1, 10, 100, 1000):
        error = solver.last(f"stokes-cells --define s={s}")["errors"]["pressure"]
        what = f"`stokes-cells`, s = {s}: L2 error of the pressure"
        yield Row(what, f"{error:.3g}") if most is None else between(what, error, None, most)
        most = float(f"{error:.3g}")


CYLINDER = {
    "drag": ("5.57953523384", 1e-3, "5.5818"),
    "lift": ("0.010618948146", 1e-2, "0.0107"),
    "dp": ("0.11752016697", 2e-3, "0.1176"),
}


def becker(solver: Solver) -> Iterator[Row]:
    """Becker (1998): the cylinder in a channel

    The goals are the drag and lift coefficients, and the pressure difference dp between the front and the back of the
    cylinder. The paper's values are from one mesh with 10,080 unknowns; a mesh of 3,290 vertices has 9,870.

    The lift is the small difference between the forces on the two halves of the cylinder. Before correction, it therefore
    scatters by a few percent from one such mesh to the next, and it can miss Becker's 1%. His own mesh for the
    lift is 2.35% off (his Table 6). The drag's estimate may differ from its true error by 25% of that error, or by 2e-5
    of the drag if that is more.
    """
    for case in ("cylinder", "cylinder-quads"):
        steps = solver.run(f"{case} --vertices 3290")
        for name, (reference, share, paper) in CYLINDER.items():
            row = near(f"`{case} --vertices 3290`: {name}", steps[-1]["goals"][name]["value"], reference, share, paper)
            yield row.as_target() if name == "lift" else row
        lifts = [f"{-100 * step['goals']['lift']['error'] / float(CYLINDER['lift'][0]):+.1f}%" for step in steps[-3:]]
        yield Row("the lift's error on the last three meshes", ", ".join(lifts))
        drags = [step["goals"]["drag"] for step in steps[-3:]]
        used = max(abs(g["estimate"] - g["error"]) / max(0.25 * abs(g["error"]), 2e-5 * g["value"]) for g in drags)
        yield between("on those, the fraction of its allowance that the drag's estimate uses", used, None, 1)
        yield Row(
            "Becker's bound on the drag's error, over that error",
            f"{drags[-1]['bound'] / abs(drags[-1]['error']):.3g}",
            "1.3 to 2.8",
        )
        if solver.quick:
            continue
        drag = solver.last(f"{case} --vertices 3290 --estimator becker-sharp")["goals"]["drag"]
        yield between("the same with `becker-sharp`", drag["bound"] / abs(drag["error"]), 1, None, "1.3 to 2.8")
        goals = solver.last(f"{case} --vertices 1666")["goals"]
        for name, (reference, share, _) in CYLINDER.items():
            yield near(f"`{case}`, 5,000 unknowns: corrected {name}", goals[name]["corrected"], reference, share)
        drag = solver.last(f"{case} --vertices 6666")["goals"]["drag"]["corrected"]
        yield near(f"`{case}`, 20,000 unknowns: corrected drag", drag, CYLINDER["drag"][0], 1e-4)


def becker_meshes(solver: Solver) -> Iterator[Row]:
    """Becker (1998): meshes for one goal, judged on all three

    Each row gives the relative errors of the drag, the lift and dp for `cylinder-quads --vertices 3290`, as in the paper's
    Table 6. The last two rows compare the two formulas for the drag at 9,444 unknowns, as in its Table 3.
    """
    case = (ROOT / "cases/cylinder-quads.toml").read_text()
    (solver.folder / "share.toml").write_text(case + "marking = 0.5\n")
    (solver.folder / "surface.toml").write_text(
        case + '[[goal]]\nname = "surface"\nforce = { boundary = 7, direction = [500, 0], formula = "surface" }\n'
    )
    lines = [f"cylinder-quads --goal {name}" for name in CYLINDER]
    lines += [f"cylinder-quads --estimator {name}" for name in ("energy", "uniform")] + ["share.toml"]
    for line in [] if solver.quick else lines:
        step = solver.last(line)
        errors = [f"{abs(step['goals'][name]['error']) / float(true[0]):.1e}" for name, true in CYLINDER.items()]
        what = line.replace("cylinder-quads ", "").replace("share.toml", "marking = 0.5")
        yield Row(f"`{what}`, {step['vertices']} vertices", ", ".join(errors))
    goals = solver.last(f"surface.toml --goal drag --vertices {800 if solver.quick else 3148}")["goals"]
    yield Row("drag by the volume formula", f"{goals['drag']['value']:.6g}", "5.58309", CYLINDER["drag"][0])
    yield Row("drag by the surface integral", f"{goals['surface']['value']:.6g}", "5.50251", CYLINDER["drag"][0])


def other_flows(solver: Solver) -> Iterator[Row]:
    """Other flows

    `open-cylinder` is Becker's cylinder in a wide box, at the Reynolds number re. It has the 123,000 unknowns of his
    Table 7, whose effectivity is the error over the bound. The exact geometry of DMP's case `dmp-g2` is not known, so riemesh's version has its own, and the paper's value
    does not apply.
    """
    for re, paper, reference, share in [
        ("20", "1.6590", "1.65935", "0.7 to 1.6"),
        ("0.2", "32.0571", "32.061", "0.1 to 0.2"),
        ("2", "5.9159", "5.9166", "0.1 to 0.3"),
        ("1/0.015", "0.9950", "0.99535", "0.2 to 2.6"),
    ][: 1 if solver.quick else None]:
        step = solver.last(f"open-cylinder --define re={re} --vertices {5000 if solver.quick else 41000} --steps 9")
        goal, what = step["goals"]["drag"], f"`open-cylinder`, re = {re}"
        yield near(f"{what}: drag", goal["value"], reference, 1e-3, paper)
        yield near(f"{what}: corrected drag", goal["corrected"], reference, 1e-3, paper)
        yield Row(
            f"{what}: effectivity of the bound", f"{abs(float(reference) - goal['value']) / goal['bound']:.2f}", share
        )
    goal = solver.last("dmp-g2")["goals"]["load"]
    yield near("`dmp-g2`: goal", goal["value"], "0.74227", 1e-3)
    yield near("`dmp-g2`: corrected goal", goal["corrected"], "0.74227", 1e-3)
    if not solver.quick:
        goal = solver.last("cylinder-3d")["goals"]["drag"]
        yield near("`cylinder-3d`: drag", goal["value"], "6.18533", 1e-2)
        yield near("`cylinder-3d`: corrected drag", goal["corrected"], "6.18533", 1e-2)


SECTIONS: list[Callable[[Solver], Iterator[Row]]] = [orders, almeida, recoveries, gas, mpp, dmp_energy, dmp_goals]
SECTIONS += [effectivity, flow_orders, becker, becker_meshes, other_flows]


def main() -> int:
    """Prints each row, and writes the page after a whole run."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", type=Path)
    parser.add_argument("--quick", action="store_true", help="leave out the longest runs")
    parser.add_argument("--only", choices=[section.__name__ for section in SECTIONS], help="run one section")
    given = parser.parse_args()
    page, misses = [INTRODUCTION], 0
    with tempfile.TemporaryDirectory() as folder:
        solver = Solver(given.program.resolve(), Path(folder), given.quick)
        for section in (section for section in SECTIONS if given.only in (None, section.__name__)):
            title, *text = (line.strip() for line in (section.__doc__ or "").splitlines())
            page += [f"## {title}", *text, "| Figure | riemesh | Paper | Reference | Bound | Met |", "|---" * 6 + "|"]
            for row in section(solver):
                print(row, flush=True)
                page.append(str(row))
                misses += row.is_enforced and row.holds is False
            page.append("")
    if not given.quick and not given.only:
        (ROOT / "docs/results/validation.md").write_text("\n".join(page))
    print(f"{misses} figures miss their bounds." if misses else "Every figure meets its bound, targets aside.")
    return 1 if misses else 0


if __name__ == "__main__":
    sys.exit(main())
