"""A seeded family of cases for `riemesh solve` whose solutions, and so whose goals, are known exactly."""

import json
import random
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import sympy as sp  # type: ignore[import-untyped]

# A symbolic expression or matrix; sympy has no types of its own.
Symbolic = Any

X: Symbolic = sp.Matrix(sp.symbols("x y z"))
SIDES = ["x-min", "x-max", "y-min", "y-max", "z-min", "z-max"]


@dataclass
class Domain:
    """The unit box, or a sector of the ring 1 < r < 2 that is mapped from it. An axisymmetric one is a box."""

    dim: int
    is_curved: bool
    is_axisymmetric: bool

    def __post_init__(self) -> None:
        self.x = X[: self.dim, 0]
        bent = [(1 + X[0]) * sp.cos(X[1]), (1 + X[0]) * sp.sin(X[1]), X[2]]
        self.map = sp.Matrix(bent[: self.dim]) if self.is_curved else self.x
        self.ring = 2 * sp.pi * X[1] if self.is_axisymmetric else sp.Integer(1)
        # It is zero halfway along the box's first axis, where the second region begins.
        self.level = (X[0] ** 2 + X[1] ** 2 - 2.25) / 3 if self.is_curved else X[0] - 0.5

    def gradient(self, value: Symbolic) -> Symbolic:
        return sp.Matrix([value.diff(x) for x in self.x])

    def divergence(self, vector: Symbolic) -> Symbolic:
        hoop = vector[1] / X[1] if self.is_axisymmetric else 0
        return sum(part.diff(x) for part, x in zip(vector, self.x)) + hoop

    def normal(self, side: int) -> Symbolic:
        axis, sign = side // 2, 2 * (side % 2) - 1
        if not self.is_curved or axis == 2:
            return sign * sp.eye(self.dim)[:, axis]
        radial = [X[0] / (1 + side), X[1] / (1 + side), 0]
        return sign * sp.Matrix((radial if axis == 0 else [-np.sin(side % 2), np.cos(side % 2), 0])[: self.dim])

    def point(self, draw: random.Random) -> dict[Symbolic, float]:
        inside = self.map.subs({x: draw.uniform(0.15, 0.85) for x in self.x})
        return dict(zip(self.x, map(float, inside)))

    def integral(self, value: Symbolic, side: int | None = None, start: float = 0) -> float:
        """Over a side, or else over the part of the box from `start` on, by a composite Gauss rule."""
        nodes, weights = np.polynomial.legendre.leggauss(6)
        pieces = 32 if self.dim == 2 else 8
        rule = ((np.arange(pieces)[:, None] + (nodes + 1) / 2).ravel() / pieces, np.tile(weights / 2 / pieces, pieces))
        rules = [(start + (1 - start) * rule[0], (1 - start) * rule[1]), *[rule] * (self.dim - 1)]
        if side is not None:
            rules[side // 2] = (np.array([side % 2.0]), np.ones(1))
        box = np.meshgrid(*(one[0] for one in rules))
        shares = np.prod(np.meshgrid(*(one[1] for one in rules)), axis=0)
        if self.is_curved and side not in (2, 3):
            shares = shares * (1 + box[0])
        points = sp.lambdify(list(self.x), list(self.map))(*box)
        return float(np.sum(shares * sp.lambdify(list(self.x), value * self.ring)(*points)))


@dataclass
class Case:
    """`scale` is the size of the goal without any cancellation, to which a tolerance is relative."""

    keys: dict[str, Any]
    traits: list[str] = field(default_factory=list)
    scale: float = 0
    tolerance: float = 0

    def aim(self, kind: str, where: Any, reference: float, scale: float, **more: Any) -> None:
        self.keys["goal"] = [{"name": "goal", kind: where, "reference": reference, **more}]
        self.traits.append(f"goal: {kind}")
        self.scale = scale

    def aim_at_integral(self, kind: str, where: Any, domain: Domain, value: Symbolic, *place: Any, **more: Any) -> None:
        self.aim(kind, where, domain.integral(value, *place), domain.integral(sp.Abs(value), *place), **more)

    def aim_at_points(self, draw: random.Random, domain: Domain, value: Symbolic, count: int, **more: Any) -> None:
        points = [domain.point(draw) for _ in range(count)]
        reference = sum(sign * float(value.subs(point)) for sign, point in zip((1, -1), points))
        places, mean = [list(point.values()) for point in points], domain.integral(sp.Abs(value)) / domain.integral(1)
        kind, where = ("point", places[0]) if count == 1 else ("difference", places)
        self.aim(kind, where, reference, mean, **more)

    def text(self) -> str:
        def toml(value: Any) -> str:
            if isinstance(value, dict):
                return "{ " + ", ".join(f'"{key}" = {toml(item)}' for key, item in value.items()) + " }"
            if isinstance(value, (list, sp.MatrixBase)):
                return "[" + ", ".join(map(toml, value)) + "]"
            return json.dumps(value if isinstance(value, (int, float)) else str(value))

        return "".join(f"{key} = {toml(value)}\n" for key, value in self.keys.items())


def wave(draw: random.Random, domain: Domain) -> Symbolic:
    """A smooth function, which is even in the radius if the domain is axisymmetric."""
    phases = [0 if domain.is_axisymmetric and x == X[1] else round(draw.uniform(0, 3), 2) for x in domain.x]
    return sp.prod(sp.cos(round(draw.uniform(1, 4), 2) * x + phase) for x, phase in zip(domain.x, phases))


def scalar(draw: random.Random, domain: Domain, case: Case) -> None:
    kind = draw.choice(["smooth", "layer", "jump in the diffusivity", "tensor diffusivity"])
    case.traits.append(kind)
    size, ratio, dim = round(10 ** draw.uniform(-2 * (kind != "jump in the diffusivity"), 0), 3), 1.0, domain.dim
    tensor, u = size * sp.eye(dim), 1 + wave(draw, domain)
    velocity = sp.Matrix([round(draw.uniform(-1, 1), 2) * (not domain.is_axisymmetric or x == X[0]) for x in domain.x])
    velocity, reaction = velocity * draw.choice([0, 1, 1]), draw.choice([0, 1])
    solutions, coefficients = [u, u], {"diffusivity": size, "velocity": velocity, "reaction": reaction}
    if kind == "layer":
        solutions = [u + sp.tanh(round(draw.uniform(8, 30 if dim == 2 else 10), 1) * domain.level)] * 2
    elif kind == "tensor diffusivity":
        fibre = sp.Matrix([round(draw.uniform(-3, 3), 2) * (not domain.is_axisymmetric or x == X[0]) for x in domain.x])
        tensor += size * (1 + X[0] / 2) * fibre * fibre.T
        coefficients["diffusivity"] = [tensor[i, j] for j in range(dim) for i in range(j + 1)]
    elif kind == "jump in the diffusivity":
        ratio = round(10 ** draw.uniform(0.5, 3), 1)
        solutions = [1 + 2 * domain.level * u / factor for factor in (1, ratio)]
    fluxes = [factor * tensor * domain.gradient(one) for factor, one in zip((1, ratio), solutions)]
    sources = [
        velocity.dot(domain.gradient(one)) + reaction * one - domain.divergence(flux)
        for one, flux in zip(solutions, fluxes)
    ]
    case.keys |= {"equation": "advection-diffusion", "coefficients": coefficients | {"source": sources[0]}}
    exact: Symbolic = solutions[0]
    written = f"{exact}"
    if ratio != 1:
        case.keys["region"] = {2: {"diffusivity": size * ratio, "source": sources[1]}}
        exact = sp.Piecewise((solutions[0], domain.level < 0), (solutions[1], True))
        written = f"1 + ({solutions[0] - 1}) * (1 + ({domain.level} > 0) * {1 / ratio - 1})"
    sides = [side for side in range(2 * dim) if not (domain.is_axisymmetric and side == 2)]
    conditions: dict[str, Any] = {"y-min": {"flux": 0}}
    for side in sides:
        inflow, transfer = fluxes[0].dot(domain.normal(side)), round(size * 10 ** draw.uniform(0, 2), 3)
        # The flow brings in whatever error a natural condition leaves, so one stands only where it leaves.
        enters = domain.integral(sp.Max(-velocity.dot(domain.normal(side)), 0), side) > 0
        choice = "value" if side == 0 or enters else draw.choice(["value", "flux", "robin"])
        robin = {"transfer": transfer, "ambient": f"{written} + {inflow / transfer}"}
        conditions[SIDES[side]] = {choice: {"value": written, "flux": inflow, "robin": robin}[choice]}
        case.traits += ["Robin condition"] * (choice == "robin")
    case.keys["boundary"] = conditions
    side, goal = draw.choice(sides), draw.randrange(6)
    if goal == 0:
        case.aim_at_integral("integral", {"weight": 1 + X[0]}, domain, (1 + X[0]) * exact)
    elif goal == 1:
        case.aim_at_integral("integral", {"region": 2}, domain, solutions[1], None, 0.5)
    elif goal == 2:
        case.aim_at_integral("integral", {"boundary": SIDES[side]}, domain, exact, side)
    elif goal == 3:
        out = velocity.dot(domain.normal(side)) * exact - fluxes[0].dot(domain.normal(side))
        case.aim_at_integral("flux", {"boundary": SIDES[side]}, domain, out, side)
    else:
        case.aim_at_points(draw, domain, exact, goal - 3)


def flow(draw: random.Random, domain: Domain, case: Case) -> None:
    inertia, viscosity, dim = draw.choice([0, 1, 1]), round(10 ** draw.uniform(-1.3, 0), 3), domain.dim
    case.traits.append("Navier-Stokes flow" if inertia else "Stokes flow")
    stream, pressure = wave(draw, domain) / 4, wave(draw, domain)
    if domain.is_axisymmetric:
        velocity = sp.Matrix([2 * stream + X[1] * stream.diff(X[1]), -X[1] * stream.diff(X[0])])
    else:
        velocity = sp.Matrix([stream.diff(X[1]), -stream.diff(X[0]), 0][:dim])
    pressure -= domain.integral(pressure) / domain.integral(1)
    gradient = velocity.jacobian(domain.x)
    laplacian = sp.Matrix([domain.divergence(gradient[row, :].T) for row in range(dim)])
    laplacian[1] -= velocity[1] / X[1] ** 2 if domain.is_axisymmetric else 0
    source = inertia * gradient * velocity - viscosity * laplacian + domain.gradient(pressure)
    conditions: dict[str, Any] = {side: {"velocity": velocity} for side in SIDES[: 2 * dim]}
    conditions |= {"y-min": {"slip": True}} if domain.is_axisymmetric else {}
    case.keys |= {"equation": "navier-stokes" if inertia else "stokes", "boundary": conditions}
    case.keys["coefficients"] = {"viscosity": viscosity, "source": source}
    along, side, goal = [1, 0, 0][:dim], draw.choice([0, 1, 3]), draw.randrange(4)
    if goal == 0:
        case.aim_at_integral("integral", {"region": 2}, domain, velocity[0], None, 0.5, along=along)
    elif goal == 1:
        traction = (pressure * sp.eye(dim) - viscosity * (gradient + gradient.T)) * domain.normal(side)
        case.aim_at_integral("force", {"boundary": SIDES[side], "direction": along}, domain, traction[0], side)
    elif goal == 2:
        case.aim_at_points(draw, domain, velocity[0], 1, along=along)
    else:
        case.aim_at_points(draw, domain, pressure, 2)


def make(seed: int) -> Case:
    draw = random.Random(seed)
    shape = draw.choices(["box", "curved", "axisymmetric", "3D box", "3D curved"], [6, 8, 3, 1, 1])[0]
    domain = Domain(3 if "3D" in shape else 2, "curved" in shape, shape == "axisymmetric")
    mesh: dict[str, Any] = {str(x): [0, 1] for x in domain.x} | {"cells": [8, 8] if domain.dim == 2 else [4, 6, 4]}
    mesh |= {"region": [{"tag": 2, "x": [0.5, 1]}], "map": domain.map}
    mesh |= {"shape": "quadrilateral"} if domain.dim == 2 and draw.random() < 0.25 else {}
    case = Case({"mesh": mesh, "options": {"axisymmetric": domain.is_axisymmetric}}, [shape])
    (flow if draw.random() < 0.25 else scalar)(draw, domain, case)
    case.tolerance = float(
        f"{case.scale * 10 ** draw.uniform(*((-3.7, -2.5) if domain.dim == 2 else (-2.3, -1.7))):.2g}"
    )
    return case
