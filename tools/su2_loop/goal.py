"""The goal of a loop: how SU2 is told of it, where SU2 reports it, and how riemesh's dual names it."""

import math
import re

from .case import Case
from .config import Changes, listed
from .messages import Failure

# The goals with a column of their own in SU2's history. At a fixed lift, ComboObj has a multiple of CL taken off.
COLUMNS = {"DRAG": "CD", "LIFT": "CL", "SIDEFORCE": "CSF", "EFFICIENCY": "CEff"} | {
    f"{name}_{axis}": f"{column}{axis.lower()}"
    for name, column in (("FORCE", "CF"), ("MOMENT", "CM"))
    for axis in "XYZ"
}

# The name of a configuration's weighted sum of several objective functions.
COMBINED = "COMBO"

# These compare the flow with a file of targets at the first mesh's vertices.
TIED_TO_THE_MESH = "INVERSE_DESIGN_PRESSURE", "INVERSE_DESIGN_HEATFLUX", "EQUIVALENT_AREA"


class Goal:
    def __init__(self, case: Case, given: str | None) -> None:
        self.case, config = case, case.config
        if given and not re.fullmatch(r"\w+", given):
            raise Failure(f"the goal must be one of SU2's objective functions, such as DRAG, not {given}")
        names = [given] if given else config.words("OBJECTIVE_FUNCTION") or ["DRAG"]
        self.terms = [name.upper() for name in names]
        is_single = len(names) == 1 or len(set(self.terms)) == 1 and len(set(config.numbers("OBJECTIVE_WEIGHT"))) < 2
        self.name = self.terms[0] if is_single else COMBINED
        self.column = COLUMNS.get(self.name, "ComboObj")
        if not is_single and config.is_on("FIXED_CL_MODE"):
            raise Failure(f"{case.path}: at a fixed lift SU2 does not report a sum of objectives; give --goal")
        for term in self.terms:
            if term in TIED_TO_THE_MESH:
                raise Failure(f"the targets of {term} belong to one mesh: give another --goal")
            if term.startswith("SURFACE_") and not case.markers("MARKER_ANALYZE"):
                raise Failure(f"{case.path}: {term} needs one of the mesh's markers in MARKER_ANALYZE")

    def check_adjoint(self) -> None:
        """Refuses a goal whose adjoint would be zero, or would be that of another quantity."""
        walls = self.case.markers("MARKER_MONITORING")
        for term in self.terms:
            if not walls and not term.startswith(("SURFACE_", "CUSTOM_")):
                raise Failure(f"{self.case.path}: {term} needs one of the mesh's markers in MARKER_MONITORING")
            if self.case.mesh.dim == 2 and self.name in ("SIDEFORCE", "FORCE_Z", "MOMENT_X", "MOMENT_Y"):
                raise Failure(f"{term} is zero in two dimensions: give another --goal")
        if self.name == "EFFICIENCY" and len(set(self.case.config.words("MARKER_MONITORING"))) > 1:
            raise Failure(
                "SU2's adjoint of EFFICIENCY is that of a sum of ratios, one for each marker: monitor only one"
            )

    def origins(self, axis: str) -> dict[str, float]:
        """A coordinate of the centre of moments for each monitored marker. Of a repeated marker, the last counts."""
        markers = self.case.config.words("MARKER_MONITORING")
        values = self.case.config.numbers(f"REF_ORIGIN_MOMENT_{axis}", 0)
        if len(markers) == 1 or len(values) == 1:
            return dict.fromkeys(markers, values[-1])
        if markers and len(values) != len(markers):
            raise Failure(
                f"{self.case.path}: REF_ORIGIN_MOMENT_{axis} needs one value, or one for each monitored marker"
            )
        return dict(zip(markers, values))

    def options(self) -> Changes:
        """What makes SU2's objective function the goal itself: no weight, and each marker only once."""
        if self.name == COMBINED:
            return {}
        config = self.case.config
        changes = {"OBJECTIVE_FUNCTION": self.name, "OBJECTIVE_WEIGHT": None}
        if markers := config.words("MARKER_MONITORING"):
            changes["MARKER_MONITORING"] = listed(dict.fromkeys(markers))
            for axis in "XYZ":
                if len(config.words(key := f"REF_ORIGIN_MOMENT_{axis}")) > 1:
                    changes[key] = listed(map(repr, self.origins(axis).values()))
        return changes

    def for_dual(self) -> str:
        """The goal as riemesh's option goals has it. Its scale does not change the mesh."""
        case, dim = self.case, self.case.mesh.dim
        (cos_a, cos_b), (sin_a, sin_b) = map(math.cos, case.angles()), map(math.sin, case.angles())
        wind = {
            "DRAG": [cos_a * cos_b, sin_b, sin_a * cos_b],
            "LIFT": [-sin_a, 0, cos_a],
            "SIDEFORCE": [-sin_b * cos_a, cos_b, -sin_b * sin_a],
        }
        axes = {axis: [float(axis == other) for other in "XYZ"] for axis in "XYZ"}
        monitored = case.markers("MARKER_MONITORING")
        walls = ",".join(monitored)
        # In 2D the wind's third axis is y, and there is no force along the second.
        forces = wind if dim == 3 else {name: wind[name][::2] for name in ("DRAG", "LIFT")}
        forces |= {f"FORCE_{axis}": axes[axis][:dim] for axis in "XYZ"[:dim]}
        goals = {name: f"force({walls}:{','.join(map(str, vector))})" for name, vector in forces.items()}
        centres = {tuple(self.origins(axis)[wall] for axis in "XYZ"[:dim]) for wall in monitored}
        if len(centres) == 1:
            for axis in "XYZ" if dim == 3 else "Z":
                numbers = [*min(centres), *axes[axis] * (dim == 3)]
                goals[f"MOMENT_{axis}"] = f"moment({walls}:{','.join(map(str, numbers))})"
        elif self.name.startswith("MOMENT_"):
            raise Failure("riemesh's dual needs one centre of moments for all monitored markers: give --dual su2")
        if case.solver in ("NAVIER_STOKES", "RANS"):
            goals["TOTAL_HEATFLUX"] = f"heat-flux({walls})"
        # SU2's objective is on the first of these markers.
        for plane in case.markers("MARKER_ANALYZE")[:1]:
            goals |= {"SURFACE_MASSFLOW": f"mass-flow({plane})", "SURFACE_TOTAL_PRESSURE": f"total-pressure({plane})"}
        if self.name not in goals:
            raise Failure(
                f"riemesh solves no dual of {self.name} here: choose from {', '.join(goals)}, or give --dual su2"
            )
        return goals[self.name]
