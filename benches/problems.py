"""The benchmark's meshes, metrics and fields on the unit square and cube, and Medit files for them.

The metrics are those of the Unstructured Grid Adaptation Working Group (UGAWG).
"""

import itertools
from collections.abc import Callable
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Reals = NDArray[np.float64]
Indices = NDArray[np.int64]
ELEMENTS = ["", "Edges", "Triangles", "Tetrahedra"]


def table(text: str, keyword: str, width: int) -> Reals:
    """The rows of one section of a Medit file."""
    count, rest = text[text.index(keyword) + len(keyword) :].split(maxsplit=1)
    return np.array(rest.split(maxsplit=int(count) * width)[: int(count) * width], dtype=float).reshape(-1, width)


def points_of(path: Path, dim: int) -> Reals:
    return table(path.read_text(), "Vertices", dim + 1)[:, :dim]


def cells_of(path: Path, dim: int) -> Indices:
    return table(path.read_text(), ELEMENTS[dim], dim + 2)[:, :-1].astype(np.int64) - 1


def write(path: Path, dim: int, sections: dict[str, Reals | Indices]) -> None:
    """Each key is a section's heading, where {} stands for the number of rows."""
    with path.open("w") as file:
        file.write(f"MeshVersionFormatted 2\nDimension {dim}\n")
        for heading, rows in sections.items():
            file.write(heading.format(len(rows)) + "\n")
            file.writelines(
                " ".join(map(repr, row)).replace(".0 ", " ").removesuffix(".0") + "\n" for row in rows.tolist()
            )
        file.write("End\n")


def write_solution(path: Path, dim: int, values: Reals) -> None:
    """Scalars, or rows of tensor components."""
    write(path, dim, {f"SolAtVertices\n{{}}\n1 {1 if values.ndim == 1 else 3}": values.reshape(len(values), -1)})


def kuhn(numbers: Indices) -> Indices:
    """The simplices of a lattice of vertex numbers, each box cut along its diagonal, all in one orientation."""
    parts = []
    for order in itertools.permutations(range(numbers.ndim)):
        steps = [order[:taken] for taken in range(numbers.ndim + 1)]
        boxes = [tuple(slice(1, None) if axis in step else slice(-1) for axis in range(numbers.ndim)) for step in steps]
        corners = [numbers[box].ravel() for box in boxes]
        if sum(a > b for a, b in itertools.combinations(order, 2)) % 2:
            corners[:2] = corners[1::-1]
        parts.append(np.stack(corners, axis=1))
    return np.concatenate(parts)


def write_grid(path: Path, dim: int, boxes: int) -> Reals:
    """Writes a uniform mesh with a tag on each side, and returns its points."""
    numbers = np.arange(1, (boxes + 1) ** dim + 1).reshape([boxes + 1] * dim)
    points = np.array(list(itertools.product(np.linspace(0, 1, boxes + 1), repeat=dim)))

    def tagged(rows: Indices, tag: int) -> Indices:
        return np.pad(rows, ((0, 0), (0, 1)), constant_values=tag)

    sides = [tagged(kuhn(numbers.take(-(side % 2), axis=side // 2)), side + 1) for side in range(2 * dim)]
    sections: dict[str, Reals | Indices] = {
        "Vertices\n{}": np.pad(points, ((0, 0), (0, 1))),
        ELEMENTS[dim - 1] + "\n{}": np.concatenate(sides),
        ELEMENTS[dim] + "\n{}": tagged(kuhn(numbers), 1),
    }
    write(path, dim, sections)
    return points


def metric(name: str, points: Reals, fineness: float) -> Reals:
    """`linear`, `polar-1` or `polar-2`, with every size divided by `fineness`."""
    x, y = points[:, 0], points[:, 1]
    radius, dim = np.hypot(x, y), points.shape[1]
    across = (0.001 + 0.198 * abs((points[:, -1] if name == "linear" else radius) - 0.5)) ** -2
    plain = np.full(len(points), 100.0)
    if name == "linear":
        first, second, angle = plain, across if dim == 2 else plain, 0 * x
    else:
        along = np.minimum(0.1, 0.025 + 0.75 * abs(radius - 0.5)) ** -2 if name == "polar-2" else plain
        first, second, angle = across, along, np.arctan2(y, x)
    cos, sin = np.cos(angle), np.sin(angle)
    columns = [first * cos**2 + second * sin**2, (first - second) * cos * sin, first * sin**2 + second * cos**2]
    if dim == 3:
        columns += [0 * x, 0 * x, across if name == "linear" else plain]
    return np.stack([fineness**2 * column for column in columns], axis=1)


FIELDS: dict[str, tuple[int, Callable[[Reals], Reals]]] = {
    "corner-layer": (2, lambda p: np.prod(1 - p**40, axis=1)),
    "wavy-front": (2, lambda p: p[:, 0] ** 2 + np.tanh(60 * p[:, 1] - 30 - 12 * np.sin(6 * p[:, 0]))),
    "shell": (3, lambda p: np.tanh(20 * np.sum(p * p, axis=1) - 12)),
}


def interpolation_error(path: Path, dim: int, field: Callable[[Reals], Reals]) -> float:
    """The L2 error, from the same 400 random points in each cell."""
    points, cells = points_of(path, dim), cells_of(path, dim)
    corners, values = points[cells], field(points)[cells]
    volumes = abs(np.linalg.det(corners[:, 1:] - corners[:, :1])) / (2 if dim == 2 else 6)
    weights = np.random.default_rng(1).dirichlet(np.ones(dim + 1), 400)
    return float(np.sqrt(np.mean([volumes @ (field(at @ corners) - values @ at) ** 2 for at in weights])))
