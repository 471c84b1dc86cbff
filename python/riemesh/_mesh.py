"""A mesh as arrays, and its way to and from an adapter and meshio."""

from __future__ import annotations

import warnings
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from . import _constants as c
from ._adapter import Adapter
from ._errors import AdaptWarning, InputError
from ._handle import Indices, Reals, indices, rows

LISTS = c.CORNERS, c.RIDGES, c.FROZEN_VERTICES, c.FROZEN_FACETS, c.FROZEN_CELLS

# meshio's name for each shape, with its dimension and its number of vertices.
MESHIO = {
    "vertex": (0, 1),
    "line": (1, 2),
    "triangle": (2, 3),
    "quad": (2, 4),
    "tetra": (3, 4),
    "pyramid": (3, 5),
    "wedge": (3, 6),
    "hexahedron": (3, 8),
}

# Where meshio's readers put tags. The first that a mesh has counts.
TAGS = "CellEntityIds", "gmsh:physical", "medit:ref", "su2:tag", "cell_tags", "gmsh:geometrical"


@dataclass(eq=False)
class Mesh:
    """Each array has a row for each vertex, cell or facet.

    The width of a row of `cells` or `facets` gives its shape; where shapes are mixed, -1 fills the shorter rows.
    """

    points: Reals
    cells: Indices
    facets: Indices | None = None
    cell_tags: Indices | None = None
    facet_tags: Indices | None = None
    fields: dict[str, Reals] = field(default_factory=dict)
    cell_fields: dict[str, Reals] = field(default_factory=dict)
    region_names: dict[int, str] = field(default_factory=dict)
    boundary_names: dict[int, str] = field(default_factory=dict)
    lists: dict[int, Indices] = field(default_factory=dict)
    """By a constant such as CORNERS or FROZEN_CELLS."""

    @staticmethod
    def from_meshio(mesh: Any) -> Mesh:
        """Elements of the highest dimension are the cells; the others are facets, ridges and corners."""
        used = [at for at, block in enumerate(mesh.cells) if len(block.data)]
        if odd := {mesh.cells[at].type for at in used} - set(MESHIO):
            raise InputError(f"the mesh has elements of the type {odd.pop()}; only linear ones are taken")
        dim = max((MESHIO[mesh.cells[at].type][0] for at in used), default=0)
        points = flattened(mesh.points)
        if dim < 2 or points.shape[1] > dim:
            raise InputError("the mesh has no solid cells, and no faces that lie in a plane of constant z")
        blocks = [[at for at in used if MESHIO[mesh.cells[at].type][0] == own] for own in range(dim + 1)]

        def joined(own: int) -> Indices:
            tables = [indices("the cells", mesh.cells[at].data) for at in blocks[own]] or [np.zeros((0, 1), np.int64)]
            width = max(table.shape[1] for table in tables)
            return np.concatenate([np.pad(t, [(0, 0), (0, width - t.shape[1])], constant_values=-1) for t in tables])

        def gathered(name: str, own: int) -> Any:
            return np.concatenate([mesh.cell_data[name][at] for at in blocks[own]] or [[]])

        def is_field(name: str) -> bool:
            return name not in TAGS and not name.startswith(("gmsh:", "medit:", "su2:"))

        made = Mesh(points, joined(dim), joined(dim - 1), lists={c.CORNERS: joined(0)})
        made.lists |= {c.RIDGES: joined(1)} if dim == 3 else {}
        if key := next((key for key in TAGS if key in mesh.cell_data), None):
            made.cell_tags, made.facet_tags = (gathered(key, own).astype(np.int64) for own in (dim, dim - 1))
        made.fields = {name: values for name, values in mesh.point_data.items() if is_field(name)}
        made.cell_fields = {name: gathered(name, dim) for name in mesh.cell_data if is_field(name)}
        for name, value in mesh.field_data.items():
            if np.shape(value) == (2,) and np.asarray(value).dtype.kind in "iu" and value[1] in (dim, dim - 1):
                (made.region_names if value[1] == dim else made.boundary_names)[int(value[0])] = name
        return made

    def to_meshio(self, tags: str = "gmsh:physical") -> Any:
        """The cells and facets, with their tags in the cell data of this name. Fields in cells are 0 on facets."""
        import meshio  # type: ignore[import-untyped, import-not-found, unused-ignore]

        whole = taken(given(Adapter(), self))
        dim, types = whole.points.shape[1], {shape: name for name, shape in MESHIO.items()}
        blocks, data = [], {name: list[Any]() for name in (tags, *whole.cell_fields)}
        for own, table, labels in (dim, whole.cells, whole.cell_tags), (dim - 1, whole.facets, whole.facet_tags):
            widths = (np.asarray(table) >= 0).sum(axis=1)
            for width in np.unique(widths):
                chosen = widths == width
                blocks.append((types[own, width], np.asarray(table)[chosen, :width]))
                data[tags].append(np.asarray(labels)[chosen])
                for name, values in whole.cell_fields.items():
                    data[name].append(values[chosen] if own == dim else np.zeros((chosen.sum(), *values.shape[1:])))
        names = {name: np.array([tag, dim]) for tag, name in self.region_names.items()}
        names |= {name: np.array([tag, dim - 1]) for tag, name in self.boundary_names.items()}
        return meshio.Mesh(whole.points, blocks, dict(self.fields), data, names)


def flattened(coordinates: Reals) -> Reals:
    """The points, without z if they lie in a plane across it."""
    points = rows("the points", coordinates)
    if points.shape[1] != 3 or len(points) == 0 or not np.ptp(points[:, 2]) <= 1e-12 * np.ptp(points[:, :2]):
        return points
    if abs(points[0, 2]) > 1e-12 * np.ptp(points[:, :2]):
        warnings.warn(f"the mesh lies at z = {points[0, 2]}, and is taken as 2D, without z", AdaptWarning, stacklevel=5)
    return points[:, :2]


def given(adapter: Adapter, mesh: Mesh) -> Adapter:
    """The adapter, once it has been given the mesh."""
    adapter.set_vertices(flattened(mesh.points))
    adapter.add_cells(mesh.cells, mesh.cell_tags)
    if mesh.facets is not None:
        adapter.add_facets(mesh.facets, mesh.facet_tags)
    for tag, name in mesh.region_names.items():
        adapter.set_region_name(tag, name)
    for tag, name in mesh.boundary_names.items():
        adapter.set_boundary_name(tag, name)
    for which, numbers in mesh.lists.items():
        adapter.add_list(which, numbers)
    for location, fields in (c.AT_VERTICES, mesh.fields), (c.AT_CELLS, mesh.cell_fields):
        for name, values in fields.items():
            adapter.set_field(name, values, location)
    return adapter


def taken(adapter: Adapter) -> Mesh:
    """What the adapter holds."""
    (cells, cell_tags), (facets, facet_tags) = adapter.get_cells(), adapter.get_facets()
    mesh = Mesh(adapter.get_vertices(), cells, facets, cell_tags, facet_tags)
    for name in map(adapter.get_field_name, range(adapter.count_fields())):
        fields = mesh.cell_fields if adapter.get_field_layout(name)[0] == c.AT_CELLS else mesh.fields
        fields[name] = adapter.get_field(name)
    mesh.region_names = {tag: name for tag in np.unique(cell_tags).tolist() if (name := adapter.get_region_name(tag))}
    mesh.boundary_names = {tag: name for tag in set(facet_tags.tolist()) if (name := adapter.get_boundary_name(tag))}
    mesh.lists = {which: numbers for which in LISTS if (numbers := adapter.get_list(which)).size}
    return mesh
