"""The vertices that SU2 treats as one across periodic boundaries."""

import math
from bisect import bisect_left
from collections.abc import Iterator

from .config import Config
from .mesh import Mesh
from .messages import Failure

Vector = list[float]
Matrix = list[Vector]

# A vertex, with the rotation that turns its vectors into those of the first vertex of its group.
Image = tuple[int, Matrix]

# How far a vertex may be from its partner's image, as a share of the size of their boundary.
TOLERANCE = 1e-4

# Vertices are sorted along a direction to which no boundary is likely to be normal.
SLANT = [0.5377, 0.7319, 0.4186]


def dot(a: Vector, b: Vector) -> float:
    return sum(x * y for x, y in zip(a, b))


def turned(matrix: Matrix, vector: Vector) -> Vector:
    return [dot(row, vector) for row in matrix[: len(vector)]]


def transposed(matrix: Matrix) -> Matrix:
    return [list(column) for column in zip(*matrix)]


def product(a: Matrix, b: Matrix) -> Matrix:
    return [turned(transposed(b), row) for row in a]


def rotation(degrees: Vector) -> Matrix:
    """SU2 turns about x, then about y, and then about z."""
    (cx, cy, cz), (sx, sy, sz) = ([function(math.radians(d)) for d in degrees] for function in (math.cos, math.sin))
    about_x: Matrix = [[1, 0, 0], [0, cx, -sx], [0, sx, cx]]
    about_y: Matrix = [[cy, 0, sy], [0, 1, 0], [-sy, 0, cy]]
    about_z: Matrix = [[cz, -sz, 0], [sz, cz, 0], [0, 0, 1]]
    return product(about_z, product(about_y, about_x))


def centred(mesh: Mesh, marker: str) -> dict[int, Vector]:
    """A marker's points about their mean, which takes the translation out of a comparison."""
    points = {vertex: mesh.points[vertex] for vertex in mesh.vertices_of(marker)} if marker in mesh.markers else {}
    mean = [math.fsum(xs) / len(points) for xs in zip(*points.values())]
    return {vertex: [x - x0 for x, x0 in zip(point, mean)] for vertex, point in points.items()}


def partners(mesh: Mesh, first: str, second: str, turn: Matrix) -> Iterator[tuple[int, int]]:
    sources, targets = centred(mesh, first), centred(mesh, second)
    fault = Failure(f"{mesh.path}: the vertices of the periodic markers {first} and {second} do not match")
    if len(sources) != len(targets):
        raise fault
    order = sorted((dot(SLANT, point), vertex) for vertex, point in targets.items())
    reach = TOLERANCE * max(math.hypot(*point) for point in sources.values())
    for vertex, point in sources.items():
        image = turned(turn, point)
        low, high = (bisect_left(order, (dot(SLANT, image) + side * reach, 0)) for side in (-1, 1))
        near = ((math.dist(image, targets[other]), other) for _, other in order[low:high])
        distance, partner = min(near, default=(math.inf, 0))
        if distance > reach:
            raise fault
        yield vertex, partner


def groups(mesh: Mesh, records: list[list[str]]) -> list[list[Image]]:
    """The vertices that share a control volume, for the entries of MARKER_PERIODIC."""
    links: dict[int, list[Image]] = {}
    for first, second, *numbers in records:
        turn = rotation([Config.to_number("MARKER_PERIODIC", word) for word in numbers[3:6]])
        back = transposed(turn)
        for vertex, partner in partners(mesh, first, second, turn):
            links.setdefault(vertex, []).append((partner, back))
            links.setdefault(partner, []).append((vertex, turn))
    found, seen, identity = [], set(), rotation([0, 0, 0])
    for start in links:
        if start in seen:
            continue
        seen.add(start)
        found.append(group := [(start, identity)])
        for vertex, to_start in group:
            for other, to_vertex in links[vertex]:
                if other not in seen:
                    seen.add(other)
                    group.append((other, product(to_start, to_vertex)))
    return found
