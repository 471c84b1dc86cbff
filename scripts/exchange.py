#!/usr/bin/env python3
"""Other programs read our files, and mesh to our metrics. scripts/exchange starts it."""

import contextlib
import io
import re
import sys
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import meshio  # type: ignore[import-untyped, import-not-found, unused-ignore]
import numpy as np
import problems
from acceptance import Findings, hold, riemesh, run

MSH = [f"msh --gmsh-version {version} --encoding {way}" for version in ("4.1", "2.2") for way in ("ascii", "binary")]
VTK = [f"vtk --encoding {way}" for way in ("ascii", "binary")]
VTU = [f"vtu --encoding {way}" for way in ("ascii", "binary", "appended", "compressed")]
MESHB = [f"meshb --medit-version {version}" for version in (1, 2, 3, 4)]
CORNERS = {"line": 2, "triangle": 3, "quad": 4, "tetra": 4, "pyramid": 5, "wedge": 6, "hexahedron": 8}
DIMENSIONS = {"vertex": 0, "line": 1, "triangle": 2, "quad": 2}
# For VTK's xx yy zz xy yz xz, the place in a whole matrix.
SYMMETRIC = [0, 4, 8, 1, 5, 2]


def read(path: str | Path) -> Any:
    with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
        return meshio.read(path)


def top(mesh: Any) -> int:
    return max(DIMENSIONS.get(block.type, 3) for block in mesh.cells)


def elements(mesh: Any, array: str, depths: tuple[int, ...] = (0, 1)) -> Counter[Any]:
    """Each element that is so many dimensions below the cells: its shape, its points, and its value in `array`."""
    points = np.pad(mesh.points, ((0, 0), (0, 3 - mesh.points.shape[1])))
    arrays = mesh.cell_data[array] if array else [np.zeros(len(block)) for block in mesh.cells]
    return Counter(
        (block.type, frozenset(map(tuple, points[corners])), float(np.ravel(value)[0]))
        for block, values in zip(mesh.cells, arrays, strict=True)
        for corners, value in zip(block.data, values, strict=True)
        if top(mesh) - DIMENSIONS.get(block.type, 3) in depths
    )


def sample(dim: int, lacks: tuple[str, ...]) -> Any:
    """Has meshio write source.msh, with every shape, tags, names and random fields, and returns what it holds."""
    random = np.random.default_rng(dim)
    # In single precision, which Medit's version 1 can hold.
    points = np.pad(random.random((120, dim), dtype=np.float32), ((0, 0), (0, 3 - dim))).astype(float)
    shapes = [shape for shape in CORNERS if dim - DIMENSIONS.get(shape, 3) in (0, 1) and shape not in lacks]
    cells = [(shape, random.permutation(120).reshape(-1, CORNERS[shape])) for shape in shapes]
    tags = [random.choice([1, 2, 3], len(corners)) for _, corners in cells]
    p = [random.random(len(corners)) * (DIMENSIONS.get(shape, 3) == dim) for shape, corners in cells]
    matrices = random.random((120, 3, 3))
    nodal = {"=1+1<b>&,c": random.random(120), "v": points / 3}
    nodal |= {"S": (matrices + matrices.swapaxes(1, 2)).reshape(120, 9)} if dim == 3 else {}
    names = {"far field": np.array([2, dim - 1]), "fluid": np.array([3, dim])}
    on_cells = {"gmsh:physical": tags, "gmsh:geometrical": tags} | ({} if "p" in lacks else {"p": p})
    mesh = meshio.Mesh(points, cells, nodal, on_cells, names)
    meshio.write("source.msh", mesh, "gmsh22")
    return mesh


def conversions(ways: list[str], gaps: dict[str, tuple[str, ...]]) -> Iterator[tuple[str, str, Any]]:
    """Writes a sample in each way, without the reader's `gaps`. Gives a label, the file's name, and the sample."""
    for dim in 2, 3:
        for way in ways:
            source = sample(dim, gaps.get(way, ()))
            extension, *flags = way.split()
            riemesh("convert", "source.msh", "-o", f"ours.{extension}", *flags)
            yield f"{dim}D {way}", f"ours.{extension}", source


def verdict(program: str, results: dict[str, bool]) -> tuple[str, bool]:
    wrong = [label for label, is_same in results.items() if not is_same]
    text = f"{program} reads back {len(results) - len(wrong)} of {len(results)} files"
    return "; not ".join([text, *wrong]), not wrong


def read_by_meshio() -> Findings:
    tags = {"msh": "gmsh:physical", "vtk": "CellEntityIds", "vtu": "CellEntityIds", "su2": "su2:tag"}
    results = {}
    # In version 2.2, meshio fails on values on cells of several shapes, in its own files too.
    gaps: dict[str, tuple[str, ...]] = {way: ("p",) for way in MSH if "2.2" in way}
    for label, name, source in conversions([*MSH, *VTK, *VTU, *MESHB, "mesh", "su2"], gaps):
        found, extension = read(name), name.split(".")[1]
        same = [len(found.points) == len(source.points), elements(found, "") == elements(source, "")]
        if extension == "su2":
            # It has no regions.
            same += [elements(found, "su2:tag", (1,)) == elements(source, "gmsh:physical", (1,))]
        else:
            same += [elements(found, tags.get(extension, "medit:ref")) == elements(source, "gmsh:physical")]
        if extension in ("msh", "vtk", "vtu"):
            same += ["p" not in source.cell_data or elements(found, "p") == elements(source, "p")]
            for key in source.point_data:
                wanted, values = (mesh.point_data[key].reshape(len(mesh.points), -1) for mesh in (source, found))
                same += [np.array_equal(values, wanted[:, SYMMETRIC] if values.shape[1] == 6 else wanted)]
        if extension == "msh":
            same += [all(np.array_equal(found.field_data[key], tag) for key, tag in source.field_data.items())]
        results[label] = all(same)
    yield verdict("meshio", results)


def corners_of(line: str) -> frozenset[Any]:
    """Each corner's point and values in a row of a view. Their order is left out, since a negative cell is mirrored."""
    points, values = (np.array(part.split(","), float) for part in re.findall(r"[({](.*?)[)}]", line))
    return frozenset(map(tuple, np.hstack([points.reshape(-1, 3), values.reshape(len(points) // 3, -1)])))


def through_gmsh(name: str | Path) -> tuple[Any, set[Any]]:
    """The mesh as Gmsh saves it again, and the rows of its views that are on cells."""
    script = f"""Merge "{name}"; Mesh.MshFileVersion = 2.2; Mesh.Binary = 1; Save "again.msh";
        For view In {{0:PostProcessing.NbViews - 1}} Save View[view] Sprintf("view%g.pos", view); EndFor\n"""
    Path("again.geo").write_text(script)
    run("gmsh", "again.geo", "-", "-v", 1)
    mesh, rows = read("again.msh"), set()
    for path in Path().glob("view*.pos"):
        title, *lines = path.read_text().splitlines()
        rows |= {
            (title, corners_of(line))
            for line in lines
            if re.match(".[SHIY][(]" if top(mesh) == 3 else ".[TQ][(]", line)
        }
        path.unlink()
    return mesh, rows


def read_by_gmsh() -> Findings:
    results: dict[str, bool] = {}
    views: dict[int, set[Any]] = {}
    # Gmsh 4.15 reads no binary VTK file, not even its own, and passes over two shapes in a Medit file.
    for label, name, source in conversions([*MSH, "vtk", "mesh"], {"mesh": ("pyramid", "wedge")}):
        found, rows = through_gmsh(name)
        same = [len(found.points) == len(source.points), elements(found, "") == elements(source, "")]
        # Of a VTK file, Gmsh reads the mesh alone.
        if not name.endswith(".vtk"):
            tags = "gmsh:physical" if name.endswith(".msh") else "gmsh:geometrical"
            same += [elements(found, tags) == elements(source, "gmsh:physical")]
        if name.endswith(".msh"):
            views[top(source)] = views.get(top(source)) or through_gmsh("source.msh")[1]
            same += [rows == views[top(source)] != set()]
            same += [all(np.array_equal(found.field_data[key], tag) for key, tag in source.field_data.items())]
        results[label] = all(same)
    yield verdict("Gmsh", results)


def generate(tool: str, dim: int, metric: str) -> None:
    """Makes out.mesh."""
    if tool == "Mmg":
        run(
            f"mmg{dim}d_O3", "in.meshb" if metric.endswith("b") else "in.mesh", "-met", metric, "out.mesh", "-hgrad", -1
        )
    elif tool == "BAMG":
        run("ffbamg", "-b", "in.mesh", "-M", metric, "-o", "out.mesh", "-ratio", 0, "-hmax", 10, "-anisomax", 1e9)
    else:
        shape = "Box(1) = {0, 0, 0, 1, 1, 1};" if dim == 3 else "Rectangle(1) = {0, 0, 0, 1, 1};"
        sizes = "Mesh.MeshSizeFromPoints = 0; Mesh.MeshSizeExtendFromBoundary = 0;"
        Path("shape.geo").write_text(f'SetFactory("OpenCASCADE"); {shape} {sizes}\n')
        run("gmsh", "shape.geo", f"-{dim}", "-bgm", metric, *tool.split()[1:], "-o", "out.msh")
        riemesh("convert", "out.msh", "-o", "out.mesh")


class GeneratorJob(NamedTuple):
    tool: str
    dim: int
    file: str
    is_stretched: bool
    least_unit_edges: float


GENERATOR_JOBS = [
    GeneratorJob("Mmg", 2, "m.sol", True, 0.95),
    GeneratorJob("Mmg", 2, "m.solb", True, 0.95),
    GeneratorJob("Mmg", 3, "m.solb", True, 0.75),
    GeneratorJob("BAMG", 2, "m.mtr", True, 0.95),
    GeneratorJob("Gmsh -algo bamg", 2, "m.pos", True, 0.95),
    GeneratorJob("Gmsh", 2, "m.pos", False, 0.95),
    GeneratorJob("Gmsh", 3, "m.pos", False, 0.65),
]


def generated_mesh(job: GeneratorJob) -> Any:
    """The summary of `riemesh check` on the generator's mesh for a metric of 1,500 vertices."""
    # A layer along no axis, so that components or vertices in a wrong order would show.
    points = problems.write_grid(Path("grid.mesh"), job.dim, 20 if job.dim == 2 else 8)
    across = points @ [0.9, -0.5, 0.25][: job.dim]
    problems.write_solution(Path("u.sol"), job.dim, np.exp(4 * across) + 0.5 * np.sum(points**2, axis=1))
    words = "grid.mesh", "--fields", "u.sol", "--vertices", 1500, "--max-aspect", 6 if job.is_stretched else 1
    for path in {job.file, "m.sol"}:
        riemesh("metric", *words, "-o", path)
    for path in "in.mesh", "in.meshb":
        riemesh("convert", "grid.mesh", "-o", path)
    generate(job.tool, job.dim, job.file)
    riemesh("transfer", "in.mesh", "--fields", "m.sol", "--to", "out.mesh", "-o", "wanted.sol")
    return riemesh("check", "out.mesh", "--metric", "wanted.sol")


def generators() -> Findings:
    for job in GENERATOR_JOBS:
        found = generated_mesh(job)
        vertices, unit_edges = found["vertices"], found["unit_edges"]
        text = f"{job.tool} in {job.dim}D on {job.file}: {vertices} vertices for 1500, {unit_edges:.1%} unit edges"
        yield text, unit_edges > job.least_unit_edges and abs(np.log(vertices / 1500)) < (0.1 if job.dim == 2 else 0.5)


def radial_error(half_axes: list[float], order: int, is_extruded: bool) -> float:
    """The largest error of the radius after a remesh of an ellipse or an ellipsoid that Gmsh has meshed in this order."""
    shape = f"Sphere(1) = {{0, 0, 0, 1}}; Dilate {{{{0, 0, 0}}, {{{str(half_axes)[1:-1]}}}}} {{ Volume{{1}}; }}"
    if len(half_axes) == 2:
        shape = f"Disk(1) = {{0, 0, 0, {half_axes[0]}, {half_axes[1]}}};"
    if is_extruded:
        shape += "Recombine Surface{1}; Extrude {0, 0, 1} { Surface{1}; Layers{2}; Recombine; }"
    Path("shape.geo").write_text(f'SetFactory("OpenCASCADE"); {shape}\n')
    dim = len(half_axes) + is_extruded
    run("gmsh", "shape.geo", f"-{dim}", "-order", order, "-clmin", 0.4, "-clmax", 0.4, "-o", "shape.msh")
    riemesh("remesh", "shape.msh", "--vertices", 400 if dim == 2 else 700, "--split", "-o", "new.mesh")
    mesh = read("new.mesh")
    points = mesh.points[np.unique(mesh.cells_dict["line" if dim == 2 else "triangle"])]
    if is_extruded:
        points = points[np.abs(points[:, 2] - 0.5) < 0.499, :2]
    return float(np.abs(np.linalg.norm(points / half_axes, axis=1) - 1).max())


def higher_orders() -> Findings:
    for name, half_axes in ("ellipse", [1, 0.5]), ("ellipsoid", [1, 0.7, 0.5]), ("elliptic cylinder", [1, 0.5]):
        first, second, third = (radial_error(half_axes, order, "cylinder" in name) for order in (1, 2, 3))
        text = f"the {name} of order 1, 2 and 3 is off by {first:.0e}, {second:.0e} and {third:.0e} after a remesh"
        yield text, max(second, third) < first / 5


if __name__ == "__main__":
    sys.exit(hold(read_by_meshio, read_by_gmsh, generators, higher_orders))
