"""The flags that describe a case to riemesh adapt."""

import math
import statistics
from itertools import pairwise

from .case import NO_SLIP_WALLS, Case

# The option that names each type of inlet to riemesh's dual.
INLETS = {
    "TOTAL_CONDITIONS": "total-inflow",
    "PRESSURE_INLET": "total-inflow",
    "MASS_FLOW": "velocity-inflow",
    "VELOCITY_INLET": "velocity-inflow",
}

# The y+ of the first cell for a turbulence model that is integrated to the wall, and for one with wall functions.
Y_PLUS, WALL_FUNCTION_Y_PLUS = 1, 50


def value_of(flag: str, words: list[str]) -> str | None:
    """The last value that a command line gives to a flag."""
    parts = [part for word in words for part in (word.split("=", 1) if word.startswith("--") else [word])]
    return next((value for name, value in reversed(list(pairwise(parts))) if name == flag), None)


def lists(named: dict[str, list[str]]) -> list[str]:
    return [f"--{flag}={','.join(names)}" for flag, names in named.items() if names]


def walls(case: Case) -> list[str]:
    """Only a no-slip wall has a turbulent boundary layer."""
    return case.markers(*([] if case.is_turbulent else ["MARKER_EULER"]), *NO_SLIP_WALLS)


def boundaries(case: Case) -> list[str]:
    pairs = [f"{first}:{second}" for first, second, *_ in case.records("MARKER_PERIODIC")]
    return lists({"walls": walls(case), "periodic": pairs})


def equation(case: Case) -> list[str]:
    if not case.is_compressible:
        return ["--equation", "incompressible"]
    if case.solver == "EULER":
        return ["--equation", "euler"]
    return ["--equation", "compressible", "--prandtl", str(case.config.number("PRANDTL_LAM", 0.72))]


def dual_conditions(case: Case) -> list[str]:
    """The boundary conditions that riemesh's dual needs besides the walls."""
    named = {
        "symmetry": case.markers("MARKER_SYM", "MARKER_EULER"),
        "isothermal": case.markers("MARKER_ISOTHERMAL"),
        "far-field": case.markers("MARKER_FAR", "MARKER_SUPERSONIC_INLET"),
        "outflow": case.markers("MARKER_OUTLET", "MARKER_SUPERSONIC_OUTLET"),
    }
    # An incompressible flow has a type for each inlet in the list, also for those that the mesh lacks.
    inlets = [record[0] for record in case.config.records("MARKER_INLET", 6)]
    kinds = [case.config.choice("INLET_TYPE", "TOTAL_CONDITIONS")] * len(inlets)
    for inlet, kind in zip(inlets, kinds if case.is_compressible else case.config.words("INC_INLET_TYPE")):
        if inlet in case.mesh.markers:
            named.setdefault(INLETS.get(kind.upper(), "far-field"), []).append(inlet)
    return lists(named)


def wall_layers(case: Case, own: list[str]) -> list[str]:
    """The layers of a turbulent flow. A height among the user's own flags takes the place of y+."""
    if not case.is_turbulent or not walls(case):
        return []
    words = case.config.words("MARKER_WALL_FUNCTIONS")
    models = [model.upper() for wall, model in pairwise(words) if wall in case.mesh.markers]
    y_plus = WALL_FUNCTION_Y_PLUS if "STANDARD_WALL_FUNCTION" in models else Y_PLUS
    return ["--layers", "hybrid", *([] if value_of("--wall-height", own) else ["--y-plus", str(y_plus)])]


def disk_size(case: Case) -> list[str]:
    """A disk of one surface acts only at its inner vertices, so it must not get coarser than it is."""
    disk = case.split_disk()
    if not disk:
        return []
    sides = (side for facet in case.mesh.markers[disk] for side in pairwise([*facet, facet[0]]))
    return [f"{disk}={statistics.fmean(math.dist(case.mesh.points[a], case.mesh.points[b]) for a, b in sides):g}"]


def for_case(case: Case, fixed: list[str], own: list[str]) -> list[str]:
    """All but the estimator. The user's own flags come later and prevail, but only add to the lists that SU2 needs."""
    needed = {"freeze-boundaries": fixed, "boundary-size": disk_size(case)}
    merged = {flag: [*items, *filter(None, [value_of(f"--{flag}", own)])] for flag, items in needed.items() if items}
    return [*boundaries(case), *wall_layers(case, own), "--gamma", str(case.gamma), *own, *lists(merged)]
