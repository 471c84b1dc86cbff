"""What the loop cannot get right, and so refuses before the first solve."""

import re
from pathlib import Path

from .case import PERFECT_GASES, Case
from .config import Config
from .messages import Failure

# Each key, with the values that are harmless. NONE always is.
Limits = dict[str, tuple[str, ...]]

OFF = ("NO",)

FLOW_SOLVERS = tuple(
    [f"{kind}{equations}" for kind in ("", "INC_") for equations in ("EULER", "NAVIER_STOKES", "RANS")]
    + ["NEMO_EULER", "NEMO_NAVIER_STOKES", "HEAT_EQUATION"]
)

# What no loop can do, by the reason.
NEVER: dict[str, Limits] = {
    "the loop adapts only a single zone": {"MULTIZONE": OFF, "CONFIG_LIST": ()},
    f"the solver must be one of {', '.join(FLOW_SOLVERS)}": {"SOLVER": FLOW_SOLVERS},
    "the mesh must be in SU2's own text format; SU2_DEF converts it": {"MESH_FORMAT": ("SU2",)},
    "the flow must be steady": {"TIME_DOMAIN": OFF, "TIME_MARCHING": ("NO", "ROTATIONAL_FRAME")},
    "the mesh must not move or deform": {
        "GRID_MOVEMENT": ("ROTATING_FRAME", "STEADY_TRANSLATION"),
        "SURFACE_MOVEMENT": ("MOVING_WALL",),
        "DEFORM_MESH": OFF,
    },
    "every marker must be in the mesh's file": {"MARKER_CREATE_COPY": ()},
}

# The estimate from any adjoint has the fluxes of a perfect gas or a liquid in a frame at rest, and no sources.
NOT_IN_THE_ESTIMATE: Limits = {
    "AXISYMMETRIC": OFF,
    "BODY_FORCE": OFF,
    "GRAVITY_FORCE": OFF,
    "VORTICITY_CONFINEMENT": OFF,
    "HEAT_SOURCE": OFF,
    "GRID_MOVEMENT": (),
    "RADIATION_MODEL": (),
    "KIND_STREAMWISE_PERIODIC": (),
    "KIND_VERIFICATION_SOLUTION": ("NO_VERIFICATION_SOLUTION", "RINGLEB", "NS_UNIT_QUAD"),
    "FLUID_MODEL": (*PERFECT_GASES, "CONSTANT_DENSITY"),
    "INC_DENSITY_MODEL": ("CONSTANT",),
    "MARKER_ACTDISK": (),
}

NOT_IN_THE_DUAL: Limits = {
    "FIXED_CL_MODE": OFF,
    "SURFACE_MOVEMENT": (),
    "INC_OUTLET_TYPE": ("PRESSURE_OUTLET",),
    **{
        f"MARKER_{kind}": ()
        for kind in ("RIEMANN", "GILES", "ENGINE_INFLOW", "ENGINE_EXHAUST", "HEATTRANSFER", "CUSTOM")
    },
}

# How far the vertices of a disk may differ in x, as a share of its size.
FLATNESS = 1e-6


def refuse(path: Path, config: Config, limits: Limits, reason: str) -> None:
    for key, harmless in limits.items():
        if any(word.upper() not in (*harmless, "NONE", ";") for word in config.words(key)):
            raise Failure(f"{path}: {key}= {config.values[key]}: {reason}")


def check_config(path: Path, config: Config) -> None:
    """The limits that hold whatever the mesh is adapted to. They come before the mesh is read."""
    for reason, limits in NEVER.items():
        refuse(path, config, limits, reason)
    if not config.words("SOLVER"):
        raise Failure(f"{path}: SOLVER is not set")


def check_markers(case: Case) -> None:
    if case.mesh.dim == 3:
        reason = "SU2 needs these boundaries in spanwise rows, which an adapted mesh does not have"
        refuse(case.path, case.config, {"MARKER_TURBOMACHINERY": ()}, reason)
    if disk := case.split_disk():
        extents = [max(xs) - min(xs) for xs in zip(*(case.mesh.points[at] for at in case.mesh.vertices_of(disk)))]
        if extents[0] > FLATNESS * max(extents):
            raise Failure(
                f"{case.path}: the actuator disk {disk} is not normal to x, so SU2 would split an adapted mesh "
                "wrongly; give the mesh both of its sides, and set ACTDISK_DOUBLE_SURFACE= YES"
            )


def check_adjoint(case: Case, has_own_dual: bool, has_prandtl: bool) -> None:
    """The limits of adapting to a goal."""
    path, config = case.path, case.config
    solvers = ["EULER", "NAVIER_STOKES", "RANS"] + ["INC_NAVIER_STOKES", "INC_RANS"] * has_own_dual
    if case.solver not in solvers:
        others = "--use" if has_own_dual else "--dual riemesh or --use"
        raise Failure(f"{path}: an adjoint needs SOLVER= {' or '.join(solvers)}; give {others} for others")
    refuse(path, config, NOT_IN_THE_ESTIMATE, "the estimate of a goal's error does not model this; give --use")
    if case.solver in ("NAVIER_STOKES", "RANS") and not has_prandtl:
        reason = (
            "the estimate needs a constant Prandtl number; give a typical one as in -- --prandtl 0.7, or give --use"
        )
        refuse(path, config, {"CONDUCTIVITY_MODEL": ("CONSTANT_PRANDTL",)}, reason)
    if has_own_dual:
        refuse(path, config, NOT_IN_THE_DUAL, "riemesh's dual does not model this; give --dual su2 or --use")
        return
    reason = "SU2's adjoint of this cannot be converted to that of the residual; give --dual riemesh or --use"
    refuse(path, config, {"KIND_SCALAR_MODEL": ()}, reason)
    # This scheme always preconditions the pseudo-time term, which the conversion takes to be plain.
    if config.choice("CONV_NUM_METHOD_FLOW", "") == "TURKEL_PREC":
        refuse(path, config, {"CONV_NUM_METHOD_FLOW": ()}, reason)


def check_fields(names: list[str], columns: list[str]) -> None:
    """Refuses a name in --use that is neither one of the restart's columns nor a vector of them, nor a number."""

    def plain(name: str) -> str:
        return re.sub(r"[\W_]", "", name.lower())

    fields = dict.fromkeys(re.sub(r"_[xyz]{1,2}$", "", name) for name in columns if name not in ("PointID", *"xyz"))
    for name in names:
        if not name.isdigit() and plain(name) not in map(plain, [*fields, *columns]):
            raise Failure(
                f"SU2 writes no field {name} for this case: choose from {', '.join(fields)}, or add to VOLUME_OUTPUT"
            )
