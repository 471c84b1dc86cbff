"""The checks of one mesh. Each returns a list of faults, and takes no figure from riemesh's own summary."""

import itertools
import re
from dataclasses import dataclass

import numpy as np
from meshes import KINDS, SIMPLEX, Surface, area_vectors, dot, norm, signed_volumes
from scipy.spatial import cKDTree

# The lowest mean-ratio quality, in the metric, of a cell that the geometry does not force.
LEAST_QUALITY = 0.02
# A cell of a wall layer is as high, over its largest face, as this share of its shortest edge.
UPRIGHT_SHARE = 0.5
# Walls whose normals differ by more than this many degrees make a corner, a ridge or a gap.
WEDGE_ANGLE = 30
# The relative error that a count of vertices may have.
COUNT_TOLERANCE = 0.02
# How far the boundary may be from the true one, in sizes of the first mesh's nearest facet. The first mesh's own facets
# are up to 0.06 of their size away, as a circle has at least 14 of them.
SHAPE_TOLERANCE = 0.1
# Where the first mesh is finer than the curvature needs, new facets are larger and sag more. riemesh means an edge to
# turn through 15 degrees, and a facet may sag as if it turned through twice that. By dimension, over the facet's size:
SAG = {2: 0.066, 3: 0.088}
# In 3D a facet may be long in a flat direction, so its size counts only up to this many of the first mesh's.
LARGEST_FACET = {2: np.inf, 3: 2.5}
# The tolerance for vertices when riemesh has the true geometry. The fine mesh that stands for it is up to 0.007 away.
TRUE_SHAPE_TOLERANCE = 0.015
# How far the area of a tag may be outside the range between the first mesh's and the true one.
AREA_TOLERANCE = 0.02
# Of a wall's vertices, this fraction must have a neighbour at the first height, to within HEIGHT_TOLERANCE of it.
LAYER_COVERAGE = 0.9
HEIGHT_TOLERANCE = 0.3
# Distances below this fraction of the coordinates are rounding.
ROUNDING = 1e-12


@dataclass(frozen=True)
class Fault:
    kind: str
    text: str


def place(points):
    return "(" + ", ".join(f"{x:.6g}" for x in np.reshape(points, (-1, np.shape(points)[-1])).mean(axis=0)) + ")"


def face_keys(faces):
    """One integer for each face, whatever the order of its vertices."""
    keys = np.zeros(len(faces), dtype=np.uint64)
    for column in np.sort(faces, axis=1).T.astype(np.uint64):
        keys = keys * np.uint64(1_000_003) + column + np.uint64(1)
    return keys


def turning(faces):
    """1 or -1, and opposite for the two ways round one face."""
    if faces.shape[1] == 2:
        return np.sign(faces[:, 1] - faces[:, 0])
    rows, lowest = np.arange(len(faces)), faces.argmin(axis=1)
    return np.sign(faces[rows, (lowest + 1) % faces.shape[1]] - faces[rows, lowest - 1])


def faces_of(mesh, width):
    """The cells' faces that have `width` vertices, turned outward, with their cells' regions."""
    faces, regions = [np.zeros((0, width), dtype=np.int64)], [np.zeros(0, dtype=np.int64)]
    for name, block in mesh.cells.items():
        is_mirrored = signed_volumes(mesh.points, name, block.vertices)[:, None] < 0
        for face in (face for face in KINDS[name].faces if len(face) == width):
            faces.append(np.where(is_mirrored, block.vertices[:, face[::-1]], block.vertices[:, face]))
            regions.append(block.tags)
    return np.concatenate(faces), np.concatenate(regions)


def outward_boundary(mesh):
    """The listed facets that are simplices, turned out of a cell that they bound."""
    listed = mesh.facets[SIMPLEX[mesh.dim - 1]]
    faces, _ = faces_of(mesh, mesh.dim)
    keys = face_keys(faces)
    order = np.argsort(keys)
    return Surface(mesh.points, faces[order[np.searchsorted(keys[order], face_keys(listed.vertices))]], listed.tags)


def validity(mesh):
    """No cell is flat or folded, cells meet face to face, and the facets are the boundary and the interfaces."""
    if not np.isfinite(mesh.points).all():
        return [Fault("invalid", "a coordinate is not finite")]
    faults = []
    used = np.zeros(len(mesh.points), dtype=bool)
    for name, block in mesh.cells.items():
        used[block.vertices] = True
        volumes = signed_volumes(mesh.points, name, block.vertices)
        if (volumes == 0).any():
            faults.append(f"a cell has no volume at {place(mesh.points[block.vertices[abs(volumes).argmin()]])}")
    if not used.all():
        faults.append(f"{np.sum(~used)} vertices are in no cell")
    for name in ["Edges"] if mesh.dim == 2 else ["Triangles", "Quadrilaterals"]:
        faces, regions = faces_of(mesh, KINDS[name].corners)
        keys, first, index, counts = np.unique(face_keys(faces), True, True, True)
        listed = face_keys(mesh.blocks[name].vertices) if name in mesh.blocks else keys[:0]
        is_listed = np.isin(keys, listed)
        is_interface = np.bincount(index, regions != regions[first][index], len(keys)) > 0
        is_folded = abs(np.bincount(index, turning(faces), len(keys))) > 1
        for wrong, what in [
            (counts > 2, "are in more than two cells"),
            (is_folded, "have both their cells on one side"),
            (((counts == 1) | is_interface) & ~is_listed, "bound a region but are not listed"),
            ((counts == 2) & ~is_interface & is_listed, "are listed but lie inside a region"),
        ]:
            if wrong.any():
                faults.append(f"{wrong.sum()} faces {what}, as at {place(mesh.points[faces[first[wrong][0]]])}")
        if len(listed) != is_listed.sum():
            faults.append("a facet is listed twice, or is no face of a cell")
    return [Fault("invalid", text) for text in faults]


def overlapping_boxes(corners):
    """The pairs of simplices whose bounding boxes overlap, by a sweep along x."""
    order = np.argsort(corners[:, :, 0].min(axis=1))
    low, high = corners.min(axis=1)[order].T.copy(), corners.max(axis=1)[order].T.copy()
    counts = np.searchsorted(low[0], high[0], side="right") - np.arange(len(order)) - 1
    a = np.repeat(np.arange(len(order)), counts)
    b = a + 1 + np.arange(len(a)) - np.repeat(np.cumsum(counts) - counts, counts)
    for axis in range(1, len(low)):
        overlap = (low[axis][a] <= high[axis][b]) & (low[axis][b] <= high[axis][a])
        a, b = a[overlap], b[overlap]
    return order[a], order[b]


def crossing_walls(mesh):
    """No edge of a facet passes through another facet. A vertex that the two share counts as on both."""
    surface = mesh.surface
    normals = surface.normals
    rounding = ROUNDING * abs(mesh.points).max()
    a, b = overlapping_boxes(surface.corners)
    a, b = np.r_[a, b], np.r_[b, a]
    heights = dot(surface.corners[b] - surface.corners[a, :1], normals[a, None])
    heights[(surface.vertices[b][:, :, None] == surface.vertices[a][:, None]).any(axis=2)] = 0
    for i, j in itertools.combinations(range(mesh.dim), 2):
        ends = heights[:, [i, j]]
        straddles = (ends.min(axis=1) < -rounding) & (ends.max(axis=1) > rounding)
        target, edge, ends = a[straddles], surface.corners[b[straddles]], ends[straddles]
        hits = edge[:, i] + (ends[:, :1] / (ends[:, :1] - ends[:, 1:])) * (edge[:, j] - edge[:, i])
        inside = np.ones(len(hits), dtype=bool)
        for corner in range(mesh.dim):
            # The barycentric coordinate of the hit, from the facet with this corner moved there.
            moved = surface.corners[target]
            moved[:, corner] = hits
            inside &= dot(area_vectors(moved), normals[target]) > 1e-6 * surface.areas[target]
        if inside.any():
            return [Fault("crossing", f"walls cross at {place(hits[inside][0])}")]
    return []


def qualities(mesh, metric):
    """The mean ratio of each simplex, (V / V_unit)^(2/d) / mean(l^2), in the finest metric of its vertices."""
    dim, cells = mesh.dim, mesh.cells[SIMPLEX[mesh.dim]].vertices
    densities = np.sqrt(np.linalg.det(metric))
    finest = cells[np.arange(len(cells)), densities[cells].argmax(axis=1)]
    i, j = np.triu_indices(dim + 1, 1)
    edges = mesh.points[cells[:, i]] - mesh.points[cells[:, j]]
    squares = dot(edges @ metric[finest], edges).mean(axis=1)
    volumes = abs(signed_volumes(mesh.points, SIMPLEX[dim], cells)) * densities[finest]
    return (volumes / (3**0.5 / 4 if dim == 2 else 2**0.5 / 12)) ** (2 / dim) / squares


def is_forced(cell, boundary, is_fixed):
    """Whether a cell has an edge that may not change, or is wedged between walls that face different ways."""
    if is_fixed[cell].sum() >= 2:
        return True
    if np.isin(cell, boundary.vertices).sum() < len(cell) - 1:
        return False
    touching = np.isin(boundary.vertices, cell).any(axis=1)
    normals = boundary.normals[touching]
    return (normals @ normals.T).min() < np.cos(np.radians(WEDGE_ANGLE))


def is_upright(corners):
    """Whether the shortest edge of each simplex stands on its largest face, as in a layer and unlike in a sliver."""
    count = corners.shape[1]
    edges = np.array([norm(corners[:, i] - corners[:, j]) for i, j in itertools.combinations(range(count), 2)])
    faces = [np.delete(corners, corner, axis=1) for corner in range(count)]
    normals = [area_vectors(face) / norm(area_vectors(face))[:, None] for face in faces]
    heights = np.array([abs(dot(corners[:, k] - faces[k][:, 0], normals[k])) for k in range(count)])
    return heights.min(axis=0) > UPRIGHT_SHARE * edges.min(axis=0)


def quality(mesh, metric, is_fixed, warnings, has_layers=False):
    """A poor cell must be forced by the geometry, and be warned of.

    No one tensor at a vertex fits the thin cells on both its sides where a wall turns, nor those of a fan. So with
    layers, an upright cell is not poor.
    """
    if not (np.isfinite(metric).all() and (np.linalg.eigvalsh(metric) > 0).all()):
        return [Fault("invalid", "the metric on the new mesh is not positive definite")]
    cells, found = mesh.cells[SIMPLEX[mesh.dim]].vertices, qualities(mesh, metric)
    poor = np.flatnonzero(found < LEAST_QUALITY)
    if has_layers:
        poor = poor[~is_upright(mesh.points[cells[poor]])]
    if len(poor) == 0:
        return []
    poor = poor[np.argsort(found[poor])]
    boundary = outward_boundary(mesh)
    unforced = next((cell for cell in poor if not is_forced(cells[cell], boundary, is_fixed)), None)
    worst = poor[0] if unforced is None else unforced
    text = f"{len(poor)} cells are below {LEAST_QUALITY}, as {found[worst]:.2g} at {place(mesh.points[cells[worst]])}"
    if unforced is not None:
        on_walls, fixed = np.isin(cells[worst], boundary.vertices).sum(), is_fixed[cells[worst]].sum()
        return [Fault("quality", f"{text}, with {on_walls} vertices on walls and {fixed} fixed")]
    if not any(re.search("quality|crushed", warning) for warning in warnings):
        return [Fault("unwarned", f"{text}; the geometry may force them, but no warning says so")]
    return []


def count(mesh, wanted):
    error = len(mesh.points) / wanted - 1
    return [Fault("count", f"{len(mesh.points)} vertices for {wanted}, {error:+.1%}")] * (abs(error) > COUNT_TOLERANCE)


def shape(mesh, first, reference, has_true_geometry):
    """Each tag's vertices and facets lie near its true surface, and its area is kept."""
    tags = np.unique(first.tags)
    if not np.array_equal(np.unique(mesh.surface.tags), tags):
        return [Fault("shape", f"the tags {tags} have become {np.unique(mesh.surface.tags)}")]
    for tag in tags:
        areas = [surface.areas[surface.tags == tag].sum() for surface in (mesh.surface, first, reference)]
        if not (1 - AREA_TOLERANCE) * min(areas[1:]) <= areas[0] <= (1 + AREA_TOLERANCE) * max(areas[1:]):
            return [Fault("shape", f"the area of tag {tag} is {areas[0] / areas[2] - 1:+.1%} off the true one")]
    vertex_tolerance = TRUE_SHAPE_TOLERANCE if has_true_geometry else SHAPE_TOLERANCE
    for what, points, own_sizes, tolerance in [
        ("vertex", mesh.points[np.unique(mesh.surface.vertices)], 0, vertex_tolerance),
        ("facet", mesh.surface.corners.mean(axis=1), mesh.surface.sizes, SHAPE_TOLERANCE),
    ]:
        sizes = first.sizes[first.tree.query(points)[1] // first.samples.shape[1]]
        sags = SAG[mesh.dim] * np.minimum(own_sizes, LARGEST_FACET[mesh.dim] * sizes)
        allowed = np.maximum(tolerance * sizes, sags)
        excess = reference.nearest(points).distance / allowed
        for index in np.argsort(-excess)[: np.sum(excess > 1)]:
            exact = reference.nearest(points[[index]], exhaustive=True).distance[0] / allowed[index]
            if exact > 1:
                return [
                    Fault("shape", f"a {what} at {place(points[index])} is {exact:.2f} tolerances off the true wall")
                ]
    return []


def element_set(mesh, rows):
    """Elements by their coordinates, so that they can be compared between meshes."""
    return {frozenset(map(tuple, corners)) for corners in mesh.points[rows].tolist()}


def kept(mesh, frozen):
    """`frozen` has, by kind, the elements of the first mesh that must still be there."""
    for name, elements in frozen.items():
        rows = mesh.blocks[name].vertices if name in mesh.blocks else np.zeros((0, 1), dtype=int)
        if lost := elements - element_set(mesh, rows):
            return [
                Fault("frozen", f"{len(lost)} frozen {name} have changed, as at {place(list(min(lost, key=sorted)))}")
            ]
    return []


def periodic(mesh, tags, motion):
    """`motion` takes the vertices of the first side to those of the second."""
    first, second = (mesh.points[np.unique(mesh.surface.tagged([tag]).vertices)] for tag in tags)
    miss = cKDTree(second).query(motion(first))[0].max() / norm(np.ptp(mesh.points, axis=0))
    if len(first) != len(second) or miss > 1e-8:
        return [Fault("periodic", f"the sides have {len(first)} and {len(second)} vertices, {miss:.1e} apart")]
    return []


def wall_layer(mesh, walls, height):
    """Nearly every vertex of the walls has a neighbour off them that is about the first height from the walls."""
    on_wall = np.zeros(len(mesh.points), dtype=bool)
    on_wall[mesh.surface.tagged(walls).vertices] = True
    edges = [
        block.vertices[on_wall[block.vertices[:, i]] & ~on_wall[block.vertices[:, j]]][:, [i, j]]
        for block in mesh.cells.values()
        for i, j in itertools.permutations(range(block.vertices.shape[1]), 2)
    ]
    edges = np.concatenate(edges)
    edges = edges[np.argsort(norm(mesh.points[edges[:, 0]] - mesh.points[edges[:, 1]]))]
    foot, top = edges[np.unique(edges[:, 0], return_index=True)[1]].T
    lengths = norm(mesh.points[top] - mesh.points[foot])
    # In a concave corner the column is longer than its top is high.
    heights = np.minimum(lengths, mesh.surface.tagged(walls).nearest(mesh.points[top]).distance)
    coverage = np.sum((abs(heights / height - 1) <= HEIGHT_TOLERANCE) & (lengths < 2 * height)) / on_wall.sum()
    return [Fault("layer", f"{coverage:.0%} of the wall has the first height")] * int(coverage < LAYER_COVERAGE)
