"""The C API, call by call."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _constants as c
from ._errors import ArgumentError, InputError, OrderError
from ._handle import Handle, Indices, Path, Reals, decoded, indices, reals, rows, viewed

# The number of vertices of each shape, by its constant.
CORNERS = np.array([0, 2, 3, 4, 4, 5, 6, 8])

# The shape of an element of each dimension, by its number of vertices.
SHAPES = {
    1: {2: c.EDGE},
    2: {3: c.TRIANGLE, 4: c.QUADRILATERAL},
    3: {4: c.TETRAHEDRON, 5: c.PYRAMID, 6: c.PRISM, 8: c.HEXAHEDRON},
}


@dataclass
class ProjectorCall:
    """A request to the callback of `Adapter.set_projector`. The fields are the arguments of `riemesh_projector`."""

    tags: tuple[int, ...]
    entity: int
    parameters: Reals
    point: Reals
    direction: Reals


class Adapter:
    """One mesh with its fields, metric and options. Each method does what its namesake in riemesh.h does.

    Counts and capacities come from the arrays, which have a row for each vertex or element. Numbers count from 0.
    """

    def __init__(self, **options: object) -> None:
        """An underscore in an option's name stands for a hyphen."""
        self._handle = Handle()
        # The shape that each field had at one place, by its name in lower case.
        self._shapes: dict[str, tuple[int, ...]] = {}
        for name, value in options.items():
            self.set_option(name.replace("_", "-"), value)

    def __enter__(self) -> Adapter:  # noqa: PYI034
        return self

    def __exit__(self, *_: object) -> None:
        self.destroy()

    def destroy(self) -> None:
        """Frees the memory and the threads now, and not when the last reference goes."""
        self._handle.close()

    def set_option(self, name: str, value: object) -> None:
        """From text, a number, a bool, a list, a dict such as {"wall": 0.01}, or None for the default."""
        if isinstance(value, dict):
            value = [f"{key}={item}" for key, item in value.items()]
        if isinstance(value, bool | np.bool_):
            value = "on" if value else "off"
        elif isinstance(value, list | tuple | np.ndarray):
            value = ",".join(map(str, np.ravel(np.array(value, dtype=object))))
        self._handle.call("set_option", name, "default" if value is None else str(value))

    def get_option(self, name: str) -> str:
        return self._handle.text("get_option", name)

    def get_figure(self, name: str) -> float:
        """Such as "estimate", "unit_edges" or "worst_quality"."""
        return self._handle.real("get_figure", name)

    def get_histogram(self, name: str, limits: ArrayLike) -> Reals:
        """The shares of "edge_length" or "quality" below, between and above rising limits."""
        limits = reals("the limits", limits)
        return self._handle.reals((limits.size + 1,), "get_histogram", name, limits.size, limits)

    def get_warnings(self) -> list[str]:
        return self._handle.text("get_warnings").splitlines()

    def set_progress(self, callback: Callable[[str, float], bool | None] | None) -> None:
        """It hears a stage and the share of it that is done, and returns False to cancel."""
        self._handle.set_progress(callback)

    def set_log(self, callback: Callable[[str], object] | None) -> None:
        def log(_: object, line: object) -> None:
            _ = callback and callback(decoded(line))

        self._handle.set_callback("log", callback and log)

    def set_projection(self, callback: Callable[[int, Reals], ArrayLike] | None) -> None:
        """It gets a boundary's tag and a point, and returns the point on the true surface."""

        def project(_: object, tag: int, dim: int, point: object) -> None:
            viewed(point, dim)[:] = callback and callback(tag, viewed(point, dim).copy())

        self._handle.set_callback("projection", callback and project)

    def set_projector(
        self,
        callback: Callable[[ProjectorCall], bool] | None,
        *,
        gives_normals: bool = False,
        is_thread_safe: bool = False,
    ) -> None:
        """It changes the fields of its argument, and returns whether it has projected the point."""

        def project(_: object, count: int, tags: Any, entity: Any, guess: object, dim: int, *vectors: object) -> bool:
            views = [viewed(guess, 2), *(viewed(vector, dim) for vector in vectors)]
            call = ProjectorCall(tuple(tags[0:count]), entity[0], *(view.copy() for view in views))
            is_projected = callback and callback(call)
            entity[0] = call.entity
            for view, values in zip(views, (call.parameters, call.point, call.direction), strict=True):
                view[:] = values
            return not is_projected

        self._handle.set_callback("projector", callback and project, int(gives_normals), int(is_thread_safe))

    # The mesh.

    def set_vertices(self, points: ArrayLike) -> None:
        """Starts a new mesh."""
        points = rows("the points", points)
        if points.shape[1] not in (2, 3):
            raise ArgumentError(f"the points must have a row of 2 or 3 numbers each, not the shape {points.shape}")
        self._handle.call("set_vertices", points.shape[1], len(points), points)

    def get_dimension(self) -> int:
        return int(self._handle.numbers("int", 1, "get_dimension")[0])

    def count_vertices(self) -> int:
        return self._handle.count("count_vertices")

    def count_cells(self, shape: int = c.ANY_SHAPE) -> int:
        return self._handle.count("count_cells", shape)

    def count_facets(self, shape: int = c.ANY_SHAPE) -> int:
        return self._handle.count("count_facets", shape)

    def count_faces(self, shape: int = c.ANY_SHAPE) -> int:
        return self._handle.count("count_faces", shape)

    def get_vertices(self) -> Reals:
        return self._handle.reals((self.count_vertices(), self.get_dimension()), "get_vertices")

    def add_cells(self, vertices: ArrayLike, tags: ArrayLike | None = None) -> None:
        """The width of a row gives its shape. Where shapes are mixed, -1 fills the shorter rows."""
        self._add("cells", self.get_dimension(), vertices, tags)

    def add_facets(self, vertices: ArrayLike, tags: ArrayLike | None = None) -> None:
        """As `add_cells`."""
        self._add("facets", self.get_dimension() - 1, vertices, tags)

    def _add(self, kind: str, dim: int, vertices: ArrayLike, tags: ArrayLike | None) -> None:
        table = indices(f"the {kind}", vertices)
        if dim < 1:
            raise OrderError("there is no mesh yet: call set_vertices first")
        if table.size == 0:
            return
        if table.ndim != 2:
            raise ArgumentError(f"the {kind} must be a table with a row for each, not of shape {table.shape}")
        labels = indices("the tags", 0 if tags is None else tags).ravel()
        if labels.size not in (1, len(table)):
            raise ArgumentError(f"there are {labels.size} tags for {len(table)} {kind}")
        labels = np.broadcast_to(labels, len(table))
        widths = table.shape[1] - np.logical_and.accumulate(table[:, ::-1] == -1, axis=1).sum(axis=1)
        # All is checked before the first of several calls, so that a failure adds nothing.
        is_odd = ~np.isin(widths, list(SHAPES[dim]))
        if is_odd.any():
            row, allowed = int(is_odd.argmax()), " or ".join(map(str, SHAPES[dim]))
            raise ArgumentError(
                f"row {row} of the {kind} has {widths[row]} vertices, and must have {allowed} in this mesh"
            )
        is_wrong = ((table < 0) | (table >= self.count_vertices())) & (np.arange(table.shape[1]) < widths[:, None])
        if is_wrong.any():
            row, last = int(is_wrong.any(axis=1).argmax()), self.count_vertices() - 1
            raise InputError(f"row {row} of the {kind} is {table[row].tolist()}, but the vertices go from 0 to {last}")
        if np.any(labels != labels.astype(np.int32)):
            raise InputError(f"the tags of the {kind} must fit 32 bits")
        ends = [0, *(np.flatnonzero(np.diff(widths)) + 1).tolist(), len(table)]
        for first, end in pairwise(ends):
            block, own = map(np.ascontiguousarray, (table[first:end, : widths[first]], labels[first:end]))
            self._handle.call(f"add_{kind}_i64", SHAPES[dim][block.shape[1]], end - first, block, own)

    def get_cells(self, shape: int = c.ANY_SHAPE) -> tuple[Indices, Indices]:
        """The vertices as `add_cells` takes them, and the tags."""
        return self._get("get_cells_i64", shape, self.get_list(c.CELL_SHAPES))

    def get_facets(self, shape: int = c.ANY_SHAPE) -> tuple[Indices, Indices]:
        """As `get_cells`."""
        return self._get("get_facets_i64", shape, self.get_list(c.FACET_SHAPES))

    def get_faces(self, shape: int = c.ANY_SHAPE) -> tuple[Indices, Indices, Indices]:
        """The vertices as in `get_cells`, a row of two cells for each face, and the tags. No cell is -1."""
        cells = np.zeros((self.count_faces(shape), 2), np.int64)
        vertices, tags = self._get("get_faces_i64", shape, self.get_list(c.FACE_SHAPES), cells.size, cells)
        return vertices, cells, tags

    def _get(self, name: str, shape: int, shapes: Indices, *between: object) -> tuple[Indices, Indices]:
        widths = CORNERS[shapes if shape == c.ANY_SHAPE else shapes[shapes == shape]]
        flat, tags = np.zeros(widths.sum(), np.int64), np.zeros(len(widths), np.int64)
        self._handle.call(name, shape, flat.size, flat, *between, tags.size, tags)
        table = np.full((len(widths), widths.max(initial=CORNERS[shape])), -1, np.int64)
        table[np.arange(table.shape[1]) < widths[:, None]] = flat
        return table, tags

    def set_boundary_name(self, tag: int, name: str) -> None:
        self._handle.call("set_boundary_name", tag, name)

    def get_boundary_name(self, tag: int) -> str:
        return self._handle.text("get_boundary_name", tag)

    def set_region_name(self, tag: int, name: str) -> None:
        self._handle.call("set_region_name", tag, name)

    def get_region_name(self, tag: int) -> str:
        return self._handle.text("get_region_name", tag)

    def add_list(self, which: int, numbers: ArrayLike) -> None:
        """Adds to a list such as CORNERS or FROZEN_CELLS."""
        numbers = indices("the list", numbers)
        self._handle.call("add_list_i64", which, numbers.size, numbers)

    def get_list(self, which: int) -> Indices:
        return self._handle.indices(self._handle.count("count_list", which), "get_list", which)

    def check(self) -> None:
        self._handle.call("check")

    def inspect(self) -> None:
        """Finds figures such as "parts" and "crossing_facets", and warns of what is valid but may not be meant."""
        self._handle.call("inspect")

    # Fields.

    def set_field(self, name: str, values: ArrayLike, location: int | None = None) -> None:
        """Without a location, it is in the cells if it has a row for each of those and not for each vertex."""
        shape, values = reals(f"the field {name}", values).shape[1:], rows(f"the field {name}", values)
        if location is None:
            location = c.AT_CELLS if self.count_cells() == len(values) != self.count_vertices() else c.AT_VERTICES
        self._handle.call("set_field", name, location, values.shape[1], len(values), values)
        self._shapes[name.lower()] = shape

    def get_field(self, name: str) -> Reals:
        """With a row for each vertex or cell, of the shape that it was given in."""
        location, components = self.get_field_layout(name)
        count = self.count_cells() if location == c.AT_CELLS else self.count_vertices()
        shape = self._shapes.get(name.lower(), ())
        return self._handle.reals(
            (count, *(shape if np.prod(shape) == components else [components])), "get_field", name
        )

    def remove_field(self, name: str) -> None:
        self._handle.call("remove_field", name)

    def count_fields(self) -> int:
        return self._handle.count("count_fields")

    def get_field_name(self, index: int) -> str:
        return self._handle.text("get_field_name", index)

    def get_field_layout(self, name: str) -> tuple[int, int]:
        """The location, and the number of components."""
        location, components = self._handle.numbers("int", 2, "get_field_layout", name)
        return location, components

    def get_gradients(self, fields: str = "") -> Reals:
        """By vertex, listed component and axis. One component has no axis of its own."""
        return self._derivatives("get_gradients", fields, self.get_dimension())

    def get_hessians(self, fields: str = "") -> Reals:
        """As `get_gradients`, with xx xy yy, and in 3D xz yz zz, along the last axis."""
        return self._derivatives("get_hessians", fields, max(3 * self.get_dimension() - 3, 0))

    def get_wall_distance(self) -> Reals:
        """A row for each vertex: its distance from the option `walls`, and then the direction away from them."""
        return self._handle.reals((self.count_vertices(), self.get_dimension() + 1), "get_wall_distance")

    def _derivatives(self, name: str, fields: str, width: int) -> Reals:
        layouts = [self.get_field_layout(self.get_field_name(index)) for index in range(self.count_fields())]
        most = (fields.count(",") + 1) * max((layout[1] for layout in layouts), default=1)
        flat = self._handle.reals((self.count_vertices() * most * width,), name, fields)
        values = flat[~np.isnan(flat)].reshape(self.count_vertices(), -1, width)
        return values[:, 0] if values.shape[1] == 1 else values

    # Estimates and metrics.

    def estimate(self, fields: str = "") -> float:
        return self._handle.real("estimate", fields)

    def get_indicators(self) -> Reals:
        return self._handle.reals((self.count_cells(),), "get_indicators")

    def compute_metric(self, fields: str, size_kind: int, size: float) -> None:
        """`fields` is a list such as "Density,Momentum:2=0.5"; `size_kind` is such as VERTICES."""
        self._handle.call("compute_metric", fields, size_kind, size)

    def accumulate(self, fields: str = "") -> None:
        self._handle.call("accumulate", fields)

    def start_window(self, number: int) -> None:
        self._handle.call("start_window", number)

    def adapt_windows(self, size_kind: int, size: float) -> None:
        self._handle.call("adapt_windows", size_kind, size)

    def compute_accumulated_metric(self, size_kind: int, size: float) -> None:
        self._handle.call("compute_accumulated_metric", size_kind, size)

    def compute_implied_metric(self) -> None:
        """The metric of the mesh's present sizes, stretching and directions."""
        self._handle.call("compute_implied_metric")

    def get_metric(self, layout: int = c.MEDIT_LAYOUT) -> Reals:
        """By default each row is xx xy yy, and in 3D xz yz zz. MATRIX_LAYOUT gives a matrix for each vertex."""
        return self._handle.reals(self._metric_shape(layout), "get_metric_as", layout)

    def _metric_shape(self, layout: int) -> tuple[int, ...]:
        dim = self.get_dimension()
        shapes: dict[int, tuple[int, ...]] = {c.MATRIX_LAYOUT: (dim, dim), c.SIZE_LAYOUT: ()}
        return (self.count_vertices(), *shapes.get(layout, (max(3 * dim - 3, 0),)))

    def set_metric(self, values: ArrayLike, layout: int | None = None) -> None:
        """Without a layout, each vertex has a size, a tensor as `get_metric` gives it by default, or a matrix.

        One number is the size everywhere.
        """
        values = rows("the metric", np.full(self.count_vertices(), values) if np.isscalar(values) else values)
        if layout is None:
            layout = {1: c.SIZE_LAYOUT, self.get_dimension() ** 2: c.MATRIX_LAYOUT}.get(values.shape[1], c.MEDIT_LAYOUT)
        width = int(np.prod(self._metric_shape(layout)[1:]))
        if values.shape[1] != width and self.get_dimension():
            raise ArgumentError(f"the metric has {values.shape[1]} numbers at each vertex, and must have {width}")
        self._handle.call("set_metric_as", layout, len(values), values)

    def intersect_metric(self, values: ArrayLike) -> None:
        """Each vertex has a size, or a tensor as `get_metric` gives it by default."""
        values = rows("the metric", values)
        self._handle.call("intersect_metric", values.shape[1], len(values), values)

    def adjust_metric(self, size_kind: int = c.SAME_SIZE, size: float = 0) -> None:
        self._handle.call("adjust_metric", size_kind, size)

    def clear_metric(self) -> None:
        self._handle.call("clear_metric")

    # New meshes.

    def remesh(self) -> None:
        """With no metric, it mends the cells at their present sizes."""
        self._handle.call("remesh")

    def refine(self) -> None:
        self._handle.call("refine")

    def get_marks(self, size_kind: int, size: float) -> Indices:
        return self._handle.indices(self.count_cells(), "get_marks", size_kind, size)

    def refine_marked(self, marks: ArrayLike) -> None:
        marks = indices("the marks", marks)
        self._handle.call("refine_marked_i64", marks.size, marks)

    def transfer(self, to: Adapter) -> None:
        self._handle.call("transfer", to._handle)
        to._shapes |= self._shapes

    def set_geometry(self, source: Adapter | None) -> None:
        self._handle.call("set_geometry", source and source._handle)

    # Equations and goals. Where C has a twin that ends in _from, text names a field or a function.

    def set_equation(self, name: str) -> None:
        self._handle.call("set_equation", name)

    def _set_data(self, name: str, data: ArrayLike, *arguments: object) -> None:
        if isinstance(data, str):
            self._handle.call(f"{name}_from", *arguments, data)
        else:
            values = reals("the values", data)
            self._handle.call(name, *arguments, values.size, values)

    def set_coefficient(self, name: str, data: ArrayLike, regions: str = "") -> None:
        self._set_data("set_coefficient", data, name, regions)

    def set_condition(self, boundaries: str, kind: int, data: ArrayLike = ()) -> None:
        self._set_data("set_condition", data, boundaries, kind)

    def set_function(self, name: str, components: int, function: Callable[[Reals], ArrayLike] | None) -> None:
        """It gets one point at a time, so a field is much faster."""

        def evaluate(_: object, dim: int, point: object, place: object) -> None:
            found = np.asarray(function and function(viewed(point, dim).copy()), dtype=float)
            values = viewed(place, 1 if components == 1 else max(dim, components))
            values[: found.size if found.size > 1 else None] = found

        self._handle.set_callback("function", function and evaluate, name, components)

    def set_goal(self, name: str, kind: int, places: str = "") -> None:
        self._handle.call("set_goal", name, kind, places)

    def set_point_goal(self, name: str, point: ArrayLike) -> None:
        point = reals("the point", point)
        self._handle.call("set_point_goal", name, point.size, point)

    def set_difference_goal(self, name: str, first: ArrayLike, second: ArrayLike) -> None:
        points = rows("the two points", [reals("a point", first), reals("a point", second)])
        self._handle.call("set_difference_goal", name, points.shape[1], points[0], points[1])

    def set_goal_direction(self, name: str, data: ArrayLike) -> None:
        self._set_data("set_goal_direction", data, name)

    def set_goal_weight(self, name: str, data: float | str) -> None:
        self._handle.call("set_goal_weight_from" if isinstance(data, str) else "set_goal_weight", name, data)

    def set_goal_dual(self, name: str, field: str | None) -> None:
        self._handle.call("set_goal_dual", name, field)

    def set_goal_value(self, name: str, value: float) -> None:
        self._handle.call("set_goal_value", name, value)

    def remove_goal(self, name: str) -> None:
        self._handle.call("remove_goal", name)

    def solve(self, field: str) -> None:
        self._handle.call("solve", field)

    def solve_dual(self, goal: str, field: str) -> None:
        self._handle.call("solve_dual", goal, field)

    def evaluate_goal(self, goal: str, solution: str) -> float:
        return self._handle.real("evaluate_goal", goal, solution)

    def assess(self, estimator: str, solution: str) -> float:
        return self._handle.real("assess", estimator, solution)

    def get_goal(self, goal: str, figure: str) -> float:
        return self._handle.real("get_goal", goal, figure)

    def advise(self, tolerance: float) -> int:
        """The number of vertices for the next mesh, or 0 if the tolerance is met."""
        return self._handle.count("advise", tolerance)

    def assess_adjoint(self, equation: str, adjoint: str) -> float:
        return self._handle.real("assess_adjoint", equation, adjoint)

    def assess_dual(self, equation: str, field: str = "") -> float:
        return self._handle.real("assess_dual", equation, field)

    def assess_fluxes(self, fluxes: str, sources: str, adjoint: str) -> float:
        return self._handle.real("assess_fluxes", fluxes, sources, adjoint)

    def refine_into(self, fine: Adapter, stepped: str = "") -> None:
        self._handle.call("refine_into", fine._handle, stepped)

    def assess_residual(
        self, fine: Adapter, solution: str, adjoint: str, residual: str, goal: float, fine_goal: float
    ) -> tuple[float, float]:
        """The signed estimate, and the corrected goal."""
        arguments = fine._handle, solution, adjoint, residual, goal, fine_goal
        estimate, corrected = self._handle.numbers("double", 2, "assess_residual", *arguments)
        return estimate, corrected

    def compute_assessed_metric(self, size_kind: int, size: float) -> None:
        self._handle.call("compute_assessed_metric", size_kind, size)

    def measure_error(self, solution: str, exact: str, norm: str = "l2") -> float:
        return self._handle.real("measure_error", solution, exact, norm)

    def get_cell_stretching(self) -> Reals:
        return self._handle.reals((self.count_cells(),), "get_cell_stretching")

    def get_cell_axes(self) -> tuple[Reals, Reals]:
        """Each cell's lengths, and a unit vector for each length."""
        lengths = np.zeros((self.count_cells(), self.get_dimension()))
        return lengths, self._handle.reals((*lengths.shape, lengths.shape[1]), "get_cell_axes", lengths.size, lengths)

    def get_cell_parameters(self) -> Reals:
        return self._handle.reals((self.count_cells(),), "get_cell_parameters")

    # Files.

    def read_geometry(self, path: Path) -> None:
        self._handle.call("read_geometry", path)

    def read_mesh(self, path: Path) -> None:
        self._handle.call("read_mesh", path)

    def read_fields(self, path: Path) -> None:
        self._handle.call("read_fields", path)

    def read_metric(self, path: Path) -> None:
        self._handle.call("read_metric", path)

    def write_mesh(self, path: Path) -> None:
        self._handle.call("write_mesh", path)

    def write_fields(self, path: Path) -> None:
        self._handle.call("write_fields", path)

    def write_metric(self, path: Path) -> None:
        self._handle.call("write_metric", path)
