"""The installed wheel. scripts/test runs this."""

import gc
import itertools
import os
import re
import signal
import subprocess
import sys
import threading
import weakref
from pathlib import Path

import meshio
import numpy as np
import pytest
import riemesh

ROOT = Path(__file__).resolve().parents[2]


def square(n=20):
    points = np.array([(i / n, j / n) for j in range(n + 1) for i in range(n + 1)])
    corners = np.array([i + (n + 1) * j for j in range(n) for i in range(n)])
    return points, (corners[:, None] + [0, 1, n + 2, 0, n + 2, n + 1]).reshape(-1, 3)


def cube(n=5):
    points = np.array(list(itertools.product(range(n + 1), repeat=3)))
    corners = np.flatnonzero(points.max(axis=1) < n)
    paths = [np.cumsum([0, *steps]) for steps in itertools.permutations([1, n + 1, (n + 1) ** 2])]
    return points / n, (corners[:, None, None] + paths).reshape(-1, 4)


def holding(points, cells, **options):
    adapter = riemesh.Adapter(**options)
    adapter.set_vertices(points)
    adapter.add_cells(cells)
    adapter.set_field("u", np.exp(3 * points[:, 0] * points[:, 1]))
    return adapter


def test_the_adapter_mirrors_the_header():
    names = set(re.findall(r"^(?:int|void) riemesh_(\w+)\(", (ROOT / "include/riemesh.h").read_text(), re.MULTILINE))
    merged = {re.sub("(_strided)?(_i64)?$|_from$|_as$", "", name) for name in names}
    needless = {"create", "fail", "abi_version", "set_index_base", "set_integer", "set_real", "count_list"}
    of_ranks = {"set_communicator", "set_global_numbers", "get_global_numbers"}
    assert {name for name in dir(riemesh.Adapter) if name[0] != "_"} == merged - needless - of_ranks
    assert riemesh.version().endswith(f"+abi.{riemesh.ABI_VERSION}")


def test_a_metric_and_derivatives_of_a_quadratic_in_any_array():
    points, cells = square()
    u = points[:, 0] ** 2 + 100 * points[:, 1] ** 2
    for mesh in (
        (points, cells),
        (np.asfortranarray(points), cells.astype(np.uint16)),
        (points.tolist(), cells.tolist()),
    ):
        assert np.allclose(riemesh.metric(mesh, u, complexity=1000), [100, 0, 10000], atol=1, rtol=0.01)
    matrices = riemesh.metric(mesh, {"a,b": u}, complexity=1000, layout=riemesh.MATRIX_LAYOUT, max_aspect=2)
    assert np.allclose(matrices, np.diag([500, 2000]), atol=1, rtol=0.01)
    assert np.allclose(riemesh.gradients(mesh, u), points * [2, 200])
    assert np.allclose(riemesh.hessians(mesh, {"p": points**2, "u": u}, use="u,p:2"), [[2, 0, 200], [0, 0, 2]])
    value, indicators = riemesh.estimate(mesh, u)
    assert value == pytest.approx(np.linalg.norm(indicators)) and value > 0


@pytest.mark.parametrize("mesh", [square(), cube()])
def test_adapting_keeps_counts_and_linear_fields(mesh):
    points, cells = mesh
    fields = {"u": np.tanh(8 * points[:, 0] - 4 * points[:, 1]), "x": points, "c": points[cells].mean(axis=1)[:, 0]}
    new = riemesh.adapt(mesh, fields, use="u", vertices=700, threads=2, gradation=False)
    assert len(new.points) == pytest.approx(700, rel=0.02) and riemesh.check(new)["volume"] == pytest.approx(1)
    assert np.allclose(new.fields["x"], new.points)
    assert np.allclose(new.cell_fields["c"], new.points[new.cells].mean(axis=1)[:, 0])
    assert np.allclose(riemesh.transfer(new, mesh).fields["x"], points)
    even = riemesh.remesh(new, np.full(len(new.points), 0.15))
    assert riemesh.check(even, np.eye(points.shape[1]) / 0.15**2 + 0 * even.points[:, :1, None])["unit_edges"] > 0.9


@pytest.mark.filterwarnings("ignore::riemesh.AdaptWarning")
@pytest.mark.parametrize("name", ["square", "solids"])
def test_a_meshio_mesh_is_read_as_its_file_is(name, tmp_path):
    ours = riemesh.read(ROOT / f"tests/samples/{name}.msh")
    riemesh.write(tmp_path / "a.msh", ours)

    def elements(mesh):
        tables = (mesh.cells, mesh.cell_tags), (mesh.facets, mesh.facet_tags)
        return [{(frozenset(map(tuple, mesh.points[r[r >= 0]])), t) for r, t in zip(*pair)} for pair in tables]

    for other in meshio.read(tmp_path / "a.msh"), ours.to_meshio():
        theirs = riemesh.read(other)
        assert elements(theirs) == elements(ours) and theirs.boundary_names == ours.boundary_names != {}
        assert (set(theirs.fields), set(theirs.cell_fields)) == (set(ours.fields), set(ours.cell_fields))
        assert riemesh.check(other)["volume"] == pytest.approx(riemesh.check(ours)["volume"])


def test_a_flat_meshio_mesh_adapts_to_its_field_and_keeps_its_tags():
    points, cells = square()
    blocks = [("line", np.arange(20)[:, None] + [0, 1]), ("triangle", cells)]
    tags = {"gmsh:physical": [np.full(20, 7), np.full(len(cells), 2)]}
    fields, names = {"u": np.exp(-9 * points[:, 1])}, {"wall": np.array([7, 1])}
    new = riemesh.adapt(meshio.Mesh(np.pad(points, [(0, 0), (0, 1)]), blocks, fields, tags, names), vertices=300)
    assert new.boundary_names == {7: "wall"} and set(new.cell_tags) == {2}
    assert set(new.points[new.facets[new.facet_tags == 7], 1].ravel()) == {0}


def test_flat_points_are_2d_and_fields_keep_their_shapes():
    points, cells = square(6)
    points = np.pad(points, [(0, 0), (0, 1)])
    fields = {"u": np.exp(points[:, :1]), "s": points[:, :, None] * np.ones(3)}
    new = riemesh.adapt((points, cells), fields, use=["u"], vertices=90)
    assert new.fields["u"].shape == (len(new.points), 1) and np.allclose(new.fields["s"][:, :2, 2], new.points)
    assert riemesh.transfer(new, (points, cells)).fields["s"].shape == (49, 3, 3)
    with pytest.warns(riemesh.AdaptWarning, match="z = 2"):
        assert riemesh.check(riemesh.remesh((points + [0, 0, 2], cells), 0.05), 0.05)["unit_edges"] > 0.99


def test_bad_input_raises_and_changes_nothing():
    points, cells = square(3)
    adapter = holding(points, cells)
    for kind, words, call in [
        (riemesh.InputError, "row 1 of the cells", lambda: adapter.add_cells([[0, 1, 5, 4], [0, 1, 99, -1]])),
        (riemesh.ArgumentError, "has 2 vertices", lambda: adapter.add_cells([[0, 1]])),
        (riemesh.ArgumentError, "integers", lambda: adapter.add_cells(cells + 0.5)),
        (riemesh.ArgumentError, "one length", lambda: adapter.add_cells([[0, 1, 5, 4], [0, 1, 2]])),
        (riemesh.ArgumentError, "2 tags", lambda: adapter.add_cells(cells, [1, 2])),
        (riemesh.InputError, "NaN at vertex 0", lambda: adapter.set_field("u", np.full(16, np.nan))),
        (riemesh.InputError, "16", lambda: adapter.set_field("u", np.ones(5))),
        (riemesh.ArgumentError, "real numbers", lambda: adapter.set_field("u", points * 1j)),
        (riemesh.ArgumentError, "masked", lambda: adapter.set_field("u", np.ma.masked_less(points, 0.5))),
        (riemesh.ArgumentError, "must have 3", lambda: adapter.set_metric(np.ones((16, 2)))),
        (riemesh.ArgumentError, "gradation", lambda: adapter.set_option("gradaton", 2)),
        (riemesh.ArgumentError, "holds a zero", lambda: adapter.get_field("u\0v")),
        (riemesh.ArgumentError, "rise", lambda: adapter.get_histogram("quality", [0.5, 0.2])),
        (riemesh.ArgumentError, "shape .2, 16.", lambda: adapter.set_vertices(points.T)),
        (riemesh.ArgumentError, "types .* tuple", lambda: adapter.write_mesh((1.5, 2))),
        (riemesh.OrderError, "no metric", adapter.get_metric),
        (OSError, "none.mesh", lambda: adapter.read_mesh("none.mesh")),
        (ValueError, "one of vertices", lambda: riemesh.adapt((points, cells), points, vertices=9, cells=9)),
        (riemesh.LimitError, "ask for fewer", lambda: riemesh.adapt((points, cells), points**2, vertices=1e12)),
        (riemesh.InputError, "triangle6", lambda: riemesh.read(meshio.Mesh(points, [("triangle6", [range(6)])]))),
    ]:
        with pytest.raises(kind, match=words):
            call()
    assert np.array_equal(adapter.get_cells()[0], cells) and adapter.estimate() > 0
    with adapter:
        pass
    with pytest.raises(riemesh.OrderError, match="closed"):
        adapter.estimate()
    with pytest.warns(riemesh.AdaptWarning, match="bounds"):
        riemesh.metric((points, cells), points**2, vertices=1000, hmin=0.3)


def test_callbacks_cancel_raise_and_project():
    # A shell's background job starts with it ignored.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    adapter, lines = holding(*square()), []
    adapter.set_log(lines.append)
    adapter.compute_metric("u", riemesh.VERTICES, 900)
    for callback, kind in [
        (lambda stage, done: done < 0.5, riemesh.CancelledError),
        (lambda stage, done: 1 // 0, ZeroDivisionError),
        (lambda stage, done: adapter.check(), riemesh.OrderError),
        (lambda stage, done: os.kill(os.getpid(), signal.SIGINT), KeyboardInterrupt),
    ]:
        adapter.set_progress(callback)
        with pytest.raises(kind):
            adapter.remesh()
        assert adapter.count_vertices() == 441
    adapter.set_progress(None)
    tags = set()
    adapter.set_projection(lambda tag, point: tags.add(tag) or point)
    adapter.remesh()
    assert tags == {0} and lines[-1].startswith("remesh: ")
    assert adapter.get_histogram("edge_length", [0.5**0.5, 2**0.5])[1] == pytest.approx(
        adapter.get_figure("unit_edges")
    )


def test_a_projector_bends_a_side_and_gets_its_guesses_back():
    adapter, guesses = holding(*square(6)), []

    def project(call):
        x, y = call.point
        if y > 0.01 or not 0 < x < 1:
            return False
        guesses.append(call.entity and abs(call.parameters[0] - x))
        call.entity, call.parameters[0], call.point = 5, x, [x, 0.02 * x * (x - 1)]
        return True

    adapter.set_projector(project)
    adapter.set_metric(np.full(adapter.count_vertices(), 0.05))
    adapter.remesh()
    x, y = adapter.get_vertices().T
    assert (y < 0).sum() > 10 and np.allclose(y[y < 0], (0.02 * x * (x - 1))[y < 0], rtol=0, atol=1e-15)
    assert guesses[:6] == [0] * 6 and 0 < max(guesses) < 0.2


def test_a_goal_is_corrected_with_a_python_function():
    adapter = holding(*square(12), threads=2)
    adapter.set_equation("advection-diffusion")
    adapter.set_function("f", 1, lambda p: 2 * np.pi**2 * np.prod(np.sin(np.pi * p)))
    adapter.set_coefficient("source", "f")
    adapter.set_condition("0", riemesh.GIVEN_VALUE, 0)
    adapter.set_goal("mean", riemesh.REGION_INTEGRAL)
    adapter.solve("u")
    adapter.assess("dwr", "u")
    value, corrected = (adapter.get_goal("mean", figure) - 4 / np.pi**2 for figure in ("value", "corrected"))
    assert abs(corrected) < abs(value) / 50
    adapter.compute_assessed_metric(riemesh.VERTICES, 300)
    assert adapter.get_figure("predicted_vertices") == pytest.approx(300, rel=0.02)
    lengths, directions = adapter.get_cell_axes()
    assert np.allclose(lengths[:, 0] / lengths[:, 1], adapter.get_cell_stretching()) and directions.shape == (288, 2, 2)
    assert set(adapter.get_marks(riemesh.SHARE, 0.5)) == {0, 1}


def test_a_hosts_loop_meets_a_tolerance_with_a_tensor_and_a_robin_condition():
    # u = x², and what diffuses in through x = 1 is 4 = 2 (3 - u).
    points, cells = square(6)
    adapter = holding(points, cells)
    adapter.add_facets(np.arange(6)[:, None] * 7 + [6, 13], np.full(6, 1))
    adapter.set_equation("advection-diffusion")
    adapter.set_function("k", 3, lambda p: [2, 0, 1 + p[1]])
    adapter.set_function("h", 1, lambda p: 2)
    adapter.set_function("a", 1, lambda p: 3)
    adapter.set_coefficient("diffusivity", "k")
    adapter.set_coefficient("source", -4)
    adapter.set_condition("1", riemesh.ROBIN, "h, a")
    adapter.set_goal("mean", riemesh.REGION_INTEGRAL)
    while True:
        adapter.solve("u")
        adapter.assess("dwr", "u")
        if not (vertices := adapter.advise(1e-3)):
            break
        adapter.compute_assessed_metric(riemesh.VERTICES, vertices)
        adapter.remesh()
    assert adapter.get_goal("mean", "low") < 1 / 3 < adapter.get_goal("mean", "high")
    assert abs(adapter.get_goal("mean", "value") - 1 / 3) < 1e-3


def test_the_dual_of_a_mass_flow_counts_a_source_of_mass_once():
    points, cells = square()
    adapter = holding(points, cells, goals="mass-flow(2)", symmetry="1")
    left = np.arange(20)[:, None] * 21 + [0, 21]
    bottom = np.arange(20)[:, None] + [0, 1]
    for tag, edges in (1, bottom), (1, bottom + 420), (2, left + 20), (3, left):
        adapter.add_facets(edges, np.full(20, tag))
    adapter.set_field("w", np.tile([1.4, 2.8, 0, 5.3], (len(points), 1)))
    adapter.set_option("conserved", "w")
    adapter.assess_dual("euler", "psi")
    assert np.allclose(adapter.get_field("psi"), [1, 0, 0, 0], atol=0.01)


def test_threads_take_turns_and_the_handle_goes_with_its_last_reference():
    adapter, values = holding(*square(40)), []
    threads = [threading.Thread(target=lambda a: values.append(a.estimate()), args=[adapter]) for _ in range(6)]
    [thread.start() for thread in threads]
    [thread.join() for thread in threads]
    assert values == [adapter.estimate()] * 6
    gc.disable()
    handle = weakref.ref(adapter._handle)
    del adapter
    assert handle() is None
    gc.enable()


def test_the_example_gains_a_hundredfold():
    assert subprocess.run([sys.executable, ROOT / "examples/skfem_layer.py"], check=False).returncode == 0


def test_faces_have_their_two_cells_and_windows_share_a_count():
    points, cells = square()
    with riemesh.Adapter() as rm:
        rm.set_vertices(points)
        rm.add_cells(cells)
        ends, sides, _ = rm.get_faces()
        assert len(ends) == rm.count_faces() == 1240 and (sides[:, 1] == -1).sum() == 80
        along, out = points[ends[:, 1]] - points[ends[:, 0]], points[ends[:, 0]] - points[cells[sides[:, 0]]].mean(1)
        assert (along[:, 1] * out[:, 0] - along[:, 0] * out[:, 1] > 0).all()
        for window in 0, 1:
            rm.start_window(window)
            rm.set_field("u", (1 + 3 * window) * (points**2).sum(axis=1))
            rm.accumulate("u")
        rm.adapt_windows(riemesh.VERTICES, 1000)
        counts = [rm.start_window(window) or rm.count_vertices() for window in (0, 1)]
    assert counts[1] > 2 * counts[0] and abs(sum(counts) - 1000) < 40
