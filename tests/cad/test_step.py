"""The command with a STEP file as its geometry. The variable RIEMESH names a command that has the component cad."""

import os
import re
import subprocess
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest
import shapes
from shapes import BODY, SHAPES


@dataclass
class Mesh:
    points: np.ndarray
    # Vertices from 1, and then a tag.
    triangles: np.ndarray
    tetrahedra: np.ndarray

    @staticmethod
    def read(path):
        words = path.read_text().split()

        def section(keyword, width, kind):
            start = words.index(keyword) + 2
            return np.array(words[start : start + int(words[start - 1]) * width], dtype=kind).reshape(-1, width)

        return Mesh(section("Vertices", 4, float)[:, :3], section("Triangles", 4, int), section("Tetrahedra", 5, int))

    def write(self, path):
        sections = {
            "Vertices": [[*point, 0] for point in self.points.tolist()],
            "Triangles": self.triangles.tolist(),
            "Tetrahedra": self.tetrahedra.tolist(),
        }
        lines = ["MeshVersionFormatted 2", "Dimension 3"]
        for keyword, rows in sections.items():
            lines += [keyword, str(len(rows)), *(" ".join(map(repr, row)) for row in rows)]
        path.write_text("\n".join([*lines, "End", ""]))

    def wall(self):
        return self.points[np.unique(self.triangles[self.triangles[:, 3] == BODY, :3]) - 1]

    def volume(self):
        corners = self.points[self.tetrahedra[:, :4] - 1]
        return abs(np.linalg.det(corners[:, 1:] - corners[:, :1])).sum() / 6


def remesh(mesh, geometry, size, *flags, environment=None):
    """Remeshes to a uniform size, beside the geometry's file. Returns the process, and the new mesh if there is one."""
    folder, count = geometry.parent, len(mesh.points)
    mesh.write(folder / "in.mesh")
    sizes = f"{size}\n" * count
    (folder / "in.sol").write_text(f"MeshVersionFormatted 2\nDimension 3\nSolAtVertices\n{count}\n1 1\n{sizes}End\n")
    output = folder / "out.mesh"
    output.unlink(missing_ok=True)
    line = [
        "remesh",
        "in.mesh",
        "--metric",
        "in.sol",
        "--geometry",
        geometry.name,
        "-o",
        output.name,
        "--quiet",
        *flags,
    ]
    variables = os.environ | (environment or {})
    done = subprocess.run(
        [os.environ["RIEMESH"], *line], cwd=folder, env=variables, check=False, capture_output=True, text=True
    )
    assert done.stdout == ""
    return done, Mesh.read(output) if output.exists() else None


def remeshed(*arguments):
    done, mesh = remesh(*arguments)
    assert done.returncode == 0, done.stderr
    return mesh


def refusal(*arguments, **keywords):
    done, mesh = remesh(*arguments, **keywords)
    assert (done.returncode, mesh) == (2, None), done.stderr
    return done.stderr


def made(name, folder):
    shapes.write(name, folder)
    return Mesh.read(folder / f"{name}.mesh"), folder / f"{name}.step"


@pytest.mark.parametrize("name", SHAPES)
def test_walls_lie_on_the_true_surface_over_several_cycles(name, tmp_path):
    mesh, step = made(name, tmp_path)
    shape = SHAPES[name]
    first_error = abs(64 - mesh.volume() - shape.volume)
    for size in 0.6, 0.4, 0.4:
        mesh = remeshed(mesh, step, size)
        assert abs(shape.distance(mesh.wall())).max() < 1e-9
    assert abs(64 - mesh.volume() - shape.volume) < 0.5 * first_error


def test_the_tip_and_the_rim_of_a_cone_are_kept(tmp_path):
    wall = remeshed(*made("cone", tmp_path), 0.4).wall()
    assert np.linalg.norm(wall, axis=1).min() < 1e-12
    rim = wall[np.hypot(shapes.radius(wall) - 1.5, wall[:, 2] + 1) < 1e-9]
    angles = np.sort(np.arctan2(rim[:, 1], rim[:, 0]))
    assert np.diff(angles, append=angles[0] + 2 * np.pi).max() < 0.6


def test_any_number_of_threads_gives_the_same_bits(tmp_path):
    mesh, step = made("ellipsoid", tmp_path)
    mesh = remeshed(mesh, step, 0.2)
    one, three = (remeshed(mesh, step, 0.17, "--threads", threads) for threads in ("1", "3"))
    assert np.array_equal(one.points, three.points)
    assert np.array_equal(one.tetrahedra, three.tetrahedra)


def test_lengths_are_the_files_own_numbers_whatever_its_unit(tmp_path):
    mesh, step = made("cylinder", tmp_path)
    step.write_text(step.read_text().replace("SI_UNIT(.MILLI.,.METRE.)", "SI_UNIT($,.METRE.)"))
    assert abs(shapes.radius(remeshed(mesh, step, 0.6).wall()) - 1).max() < 1e-9


def test_a_mesh_in_another_unit_is_refused_until_the_geometry_is_scaled(tmp_path):
    mesh, step = made("cylinder", tmp_path)
    mesh.points /= 1000
    assert "geometry-scale to 0.001" in refusal(mesh, step, 6e-4)
    wall = remeshed(mesh, step, 6e-4, "--geometry-scale", "0.001").wall()
    assert abs(1000 * shapes.radius(wall) - 1).max() < 1e-9


def test_a_body_of_another_size_is_refused(tmp_path):
    mesh, step = made("cylinder", tmp_path)
    mesh.points[np.unique(mesh.triangles[mesh.triangles[:, 3] == BODY, :3]) - 1, :2] *= 0.75
    assert re.search(r"not the mesh's shape: .* on boundary 7 is 2.50e-1 away", refusal(mesh, step, 0.6))


JOINED = pytest.mark.xfail(strict=True, reason="it meets the far field, so it is taken to be left out of the model")


@pytest.mark.parametrize("body", ["sphere", pytest.param("cylinder", marks=JOINED)])
def test_another_body_in_the_same_far_field_is_refused(body, tmp_path):
    mesh, _ = made(body, tmp_path)
    assert "not the mesh's shape" in refusal(mesh, made("cone", tmp_path)[1], 0.6)


DAMAGES = {
    "empty": (lambda text: "", "not a STEP file"),
    "cut short": (lambda text: text[: len(text) // 2], "cut short"),
    "syntax": (lambda text: text.replace("DIRECTION(", "DIRECTION)(", 1), r"damaged at line \d+"),
    "lost entity": (lambda text: re.sub(r"#\d+ = VERTEX_POINT.*\n", "", text, count=1), r"damaged at entity #\d+"),
    "huge number": (lambda text: text.replace("(2.,2.,2.)", "(2.,1.E300,2.)", 1), "out of range"),
}


@pytest.mark.parametrize("damage", DAMAGES)
def test_a_damaged_file_is_refused_with_the_reason(damage, tmp_path):
    mesh, step = made("cylinder", tmp_path)
    spoil, reason = DAMAGES[damage]
    step.write_text(spoil(step.read_text()))
    message = refusal(mesh, step, 0.6)
    assert step.name in message
    assert re.search(reason, message), message


def test_a_missing_component_is_explained(tmp_path):
    absent = {"RIEMESH_CAD_LIBRARY": str(Path(tmp_path, "absent.so"))}
    assert "-DRIEMESH_CAD=ON" in refusal(*made("cylinder", tmp_path), 0.6, environment=absent)
