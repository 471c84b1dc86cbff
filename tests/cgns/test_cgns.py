"""CGNS, UGRID and Gmsh files, through the command, against Gmsh, the CGNS library's own tools, meshio and SU2.

scripts/exchange runs this. The command is $RIEMESH, and it must have the component cgns.
"""

import csv
import json
import os
import random
import re
import subprocess
import sys
from pathlib import Path

import gmsh
import meshio
import numpy as np
import pytest

COMMAND = os.environ.get("RIEMESH", "riemesh")
BINARY_UGRID = ["b8", "b4", "lb8", "lb4", "r8", "r4", "lr8", "lr4", "b8l", "lb8l"]


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    gmsh.initialize(interruptible=False)
    gmsh.option.setNumber("General.Terminal", 0)
    yield
    gmsh.finalize()


def run(*words):
    done = subprocess.run(list(map(str, words)), capture_output=True, text=True, errors="replace", timeout=120)
    assert done.returncode == 0, done.stdout[-2000:] + done.stderr
    return done.stdout


def riemesh(*words):
    return json.loads(run(COMMAND, *words, "--json"))


def described(name):
    """What `check` finds that every format keeps. Boundaries and regions go by their names."""
    found = riemesh("check", name)
    counts = {key: found[key] for key in ("dimension", "vertices", "shapes", "parts", "unlisted_facets")}
    boundaries = {row.get("name"): row["facets"] for row in found["boundaries"]}
    regions = {row.get("name"): row["cells"] for row in found["regions"]}
    return counts | {"volume": round(found["volume"], 5), "boundaries": boundaries, "regions": regions}


def duct(dim, order=1):
    """A duct of two regions with every shape. Its walls have facets of two shapes in 3D."""
    geo = gmsh.model.geo
    corners = [geo.addPoint(x, y, 0, 0.3) for x, y in [(0, 0), (1, 0), (2, 0), (2, 1), (1, 1), (0, 1)]]
    lines = [geo.addLine(corners[a], corners[b]) for a, b in [(0, 1), (1, 2), (2, 3), (3, 4), (4, 5), (5, 0), (1, 4)]]
    left = geo.addPlaneSurface([geo.addCurveLoop([lines[0], lines[6], lines[4], lines[5]])])
    right = geo.addPlaneSurface([geo.addCurveLoop([lines[1], lines[2], lines[3], -lines[6]])])
    geo.mesh.setRecombine(2, left)
    if dim == 3:
        layer = geo.extrude([(2, left), (2, right)], 0, 0, 0.3, [2], recombine=True)
        geo.extrude([layer[0], layer[6]], 0, 0, 0.7)
    geo.synchronize()
    cells = gmsh.model.getEntities(dim)
    gmsh.model.addPhysicalGroup(dim, [tag for _, tag in cells[::2]], name="fluid")
    gmsh.model.addPhysicalGroup(dim, [tag for _, tag in cells[1::2]], name="porous")
    sides = {"inlet": [], "outlet": [], "wall": []}
    for _, tag in gmsh.model.getBoundary(cells, oriented=False):
        box = gmsh.model.getBoundingBox(dim - 1, tag)
        sides["inlet" if box[3] < 0.1 else "outlet" if box[0] > 1.9 else "wall"].append(tag)
    for name, tags in sides.items():
        gmsh.model.addPhysicalGroup(dim - 1, tags, name=name)
    gmsh.model.mesh.generate(dim)
    gmsh.model.mesh.setOrder(order)
    gmsh.write("duct.msh")
    return described("duct.msh")


def assert_checked(name):
    report = run("cgnscheck", name)
    assert "checking complete" in report and "ERROR" not in report, report


def least_jacobian(name, dim):
    gmsh.clear()
    gmsh.open(name)
    return min(gmsh.model.mesh.getElementQualities(np.concatenate(gmsh.model.mesh.getElements(dim)[1]), "minDetJac"))


@pytest.mark.parametrize(("dim", "order", "parts"), [(2, 1, 0), (3, 1, 0), (2, 3, 0), (3, 2, 0), (2, 1, 3), (3, 1, 3)])
def test_files_of_gmsh_are_read(dim, order, parts):
    wanted = duct(dim, order)
    assert len(wanted["shapes"]) == (2 if dim == 2 else 4)
    if parts:
        gmsh.model.mesh.partition(parts)
    gmsh.write("duct.cgns")
    run("cgnsconvert", "-a", "duct.cgns", "adf.cgns")
    assert described("duct.cgns") == described("adf.cgns") == wanted


@pytest.mark.parametrize("encoding", ["hdf5", "adf"])
@pytest.mark.parametrize("dim", [2, 3])
def test_our_files_pass_cgnscheck_and_come_back(dim, encoding):
    wanted = duct(dim)
    mesh = meshio.read("duct.msh")
    nodal = {"Density": mesh.points[:, 0] + 1, "Momentum": mesh.points / 3}
    on_cells = {"Pressure": [mesh.points[block.data].mean(axis=1)[:, 1] for block in mesh.cells]}
    meshio.write("fields.vtu", meshio.Mesh(mesh.points, mesh.cells, nodal, on_cells))
    riemesh("convert", "duct.msh", "--fields", "fields.vtu", "-o", "ours.cgns", "--cgns-format", encoding)
    assert (Path("ours.cgns").read_bytes()[1:4] == b"HDF") == (encoding == "hdf5")
    assert_checked("ours.cgns")
    assert described("ours.cgns") == wanted
    riemesh("convert", "duct.msh", "--fields", "fields.vtu", "-o", "a.mesh", "--fields-out", "a.sol")
    riemesh("convert", "duct.msh", "--fields", "ours.cgns", "-o", "b.mesh", "--fields-out", "b.sol")
    assert Path("a.sol").read_text() == Path("b.sol").read_text()
    assert not list(Path().glob(".*"))
    if encoding == "hdf5" and dim == 2:
        assert least_jacobian("ours.cgns", dim) > 0


def drag(mesh):
    kind = {"su2": "SU2", "cgns": "CGNS"}[mesh.split(".")[1]]
    Path("flow.cfg").write_text(
        f"""SOLVER= EULER\nMACH_NUMBER= 0.5\nAOA= 5\nMESH_FILENAME= {mesh}\nMESH_FORMAT= {kind}\nITER= 5
        MARKER_EULER= (wall)\nMARKER_FAR= (inlet, outlet)\nMARKER_MONITORING= (wall)\nCONV_NUM_METHOD_FLOW= ROE
        MUSCL_FLOW= NO\nTIME_DISCRE_FLOW= EULER_EXPLICIT\nCFL_NUMBER= 0.5\nOUTPUT_FILES= NONE
        HISTORY_OUTPUT= (AERO_COEFF)\n"""
    )
    log = run("SU2_CFD", "flow.cfg")
    # SU2 reads a prism of CGNS as it stands, and then mirrors it.
    assert "All volume elements are correctly orient" in log or kind == "CGNS", log
    titles, *rows = csv.reader(Path("history.csv").read_text().splitlines(), skipinitialspace=True)
    return float(rows[-1][[title.strip(' "') for title in titles].index("CD")])


@pytest.mark.parametrize("dim", [2, 3])
def test_su2_gives_the_same_flow_on_each_of_our_files(dim):
    duct(dim)
    drags = []
    for name, *flags in ["a.su2"], ["hdf5.cgns"], ["adf.cgns", "--cgns-format", "adf"]:
        riemesh("convert", "duct.msh", "-o", name, *flags)
        drags.append(drag(name))
    assert abs(drags[0]) > 1e-3 and drags == pytest.approx([drags[0]] * 3, rel=1e-7)


@pytest.mark.parametrize("name", ["ours.msh", "ours.vtk"])
def test_gmsh_finds_our_cells_positive_whatever_order_they_came_in(name):
    duct(3)
    gmsh.model.mesh.reverse(gmsh.model.getEntities(3)[::2])
    gmsh.write("mixed.msh")
    assert least_jacobian("mixed.msh", 3) < 0
    riemesh("convert", "mixed.msh", "-o", name)
    assert least_jacobian(name, 3) > 0


@pytest.mark.parametrize(("version", "binary"), [(2.2, 0), (2.2, 1), (4.1, 0), (4.1, 1)])
def test_periodic_pairs_pass_between_gmsh_and_us(version, binary):
    gmsh.model.occ.addRectangle(0, 0, 0, 1, 1)
    gmsh.model.occ.synchronize()
    gmsh.model.mesh.setPeriodic(1, [2], [4], [1, 0, 0, 1, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1])
    gmsh.model.mesh.generate(2)
    gmsh.option.setNumber("Mesh.MshFileVersion", version)
    gmsh.option.setNumber("Mesh.Binary", binary)
    gmsh.write("theirs.msh")
    riemesh(
        "convert", "theirs.msh", "-o", "ours.msh", "--gmsh-version", version, "--encoding", ["ascii", "binary"][binary]
    )
    gmsh.clear()
    gmsh.open("ours.msh")
    original, copies, nodes, _ = gmsh.model.mesh.getPeriodicNodes(1, 2)
    shifts = [gmsh.model.mesh.getNode(a)[0] - gmsh.model.mesh.getNode(b)[0] for a, b in zip(copies, nodes, strict=True)]
    assert original == 4 and len(shifts) > 5 and np.allclose(shifts, [1, 0, 0])


def test_structured_blocks_of_the_cgns_tools_are_read():
    blocks = [np.stack(np.meshgrid([0, 0.5, 1], [0, 0.3, 0.6, 1], x, indexing="ij")[::-1]) for x in ([0, 1], [1, 2, 3])]
    numbers = [len(blocks), *(size for block in blocks for size in block.shape[:0:-1])]
    rows = [" ".join(map(str, numbers[:1])), " ".join(map(str, numbers[1:]))]
    Path("grid.xyz").write_text("\n".join(rows + [" ".join(map(str, block.ravel())) for block in blocks]) + "\n")
    run("plot3d_to_cgns", "-f", "grid.xyz", "blocks.cgns")
    found = riemesh("check", "blocks.cgns", "--join-vertices")
    assert (found["shapes"], found["parts"], found["volume"]) == ({"hexahedron": 18}, 1, pytest.approx(3))


@pytest.mark.parametrize("suffix", ["", *BINARY_UGRID])
def test_meshio_and_we_agree_on_ugrid(suffix):
    wanted, name = duct(3), f"ours.{suffix}.ugrid".replace("..", ".")
    riemesh("convert", "duct.msh", "-o", name)
    assert described(name) == wanted | {"regions": {None: wanted["regions"]["porous"]}}
    mesh = meshio.read(name)
    meshio.write("again.msh", meshio.Mesh(mesh.points.astype(float), mesh.cells), "gmsh22", binary=False)
    assert least_jacobian("again.msh", 3) > 0
    # The faces' normals point into the domain, so by the divergence theorem they give minus its volume.
    faces = [mesh.points[block.data].astype(float) for block in mesh.cells if block.dim == 2]
    fluxes = [np.cross(face[:, 2] - face[:, 0], face[:, -1] - face[:, 1]) * face.mean(axis=1) for face in faces]
    assert sum(flux.sum() for flux in fluxes) / 6 == pytest.approx(-2, rel=1e-5)


def test_ugrid_of_the_cgns_tools_is_read():
    wanted = duct(3)
    riemesh("convert", "duct.msh", "-o", "ours.cgns")
    riemesh("convert", "duct.msh", "-o", "ours.ugrid")
    run("aflr3_to_cgns", "-f", "ours.ugrid", "theirs.cgns")
    run("cgns_to_aflr3", "-f", "ours.cgns", "theirs.ugrid")
    for name in "theirs.cgns", "theirs.ugrid":
        found = described(name)
        assert all(found[key] == wanted[key] for key in ("vertices", "shapes", "volume", "unlisted_facets")), name


@pytest.mark.parametrize("encoding", ["hdf5", "adf"])
def test_a_damaged_file_gets_its_cause(encoding):
    duct(2)
    riemesh("convert", "duct.msh", "-o", "ours.cgns", "--cgns-format", encoding)
    whole, chance, refused = Path("ours.cgns").read_bytes(), random.Random(1), 0
    trials = int(os.environ.get("RIEMESH_DAMAGES", "30"))
    for trial in range(trials):
        data, place = bytearray(whole), chance.randrange(len(whole))
        if trial % 3 == 0:
            del data[place:]
        else:
            data[place : place + 4] = chance.randbytes(4) if trial % 3 == 1 else b"\xff\xff\xff\x7f"
        Path("bad.cgns").write_bytes(data)
        done = subprocess.run([COMMAND, "check", "bad.cgns", "--quiet"], capture_output=True, timeout=10)
        # Some bytes are padding, or only move a vertex.
        assert done.returncode in (0, 2) and not done.stdout, (trial, place, done)
        assert re.fullmatch(rb"error: bad.cgns: [^\n]{15,}\n" if done.returncode else b"", done.stderr), (trial, done)
        refused += done.returncode == 2
    assert refused > trials / 3


def test_threads_of_a_host_share_the_library_and_it_prints_nothing():
    vertices = duct(2)["vertices"]
    riemesh("convert", "duct.msh", "-o", "ours.cgns")
    Path("bad.cgns").write_bytes(Path("ours.cgns").read_bytes().replace(b"outlet", b"outLet"))
    host = f"""if True:
        import concurrent.futures, ctypes
        library = ctypes.CDLL("{Path(COMMAND).with_name("libriemesh.so")}")
        def work(number):
            handle, name = ctypes.c_void_p(), b"%d.cgns" % number
            library.riemesh_create(ctypes.byref(handle))
            assert library.riemesh_read_mesh(handle, b"bad.cgns") and not library.riemesh_read_mesh(handle, b"ours.cgns")
            assert not library.riemesh_write_mesh(handle, name) and not library.riemesh_read_mesh(handle, name)
            return library.riemesh_count_vertices(handle)
        print(set(concurrent.futures.ThreadPoolExecutor(4).map(work, range(12))))"""
    done = subprocess.run([sys.executable, "-c", host], capture_output=True, text=True, timeout=60)
    assert (done.stdout, done.stderr) == (f"{{{vertices}}}\n", "")


def test_without_the_component_the_message_says_how_to_get_it():
    duct(2)
    words = [COMMAND, "convert", "duct.msh", "-o", "a.cgns"]
    done = subprocess.run(words, capture_output=True, text=True, env=os.environ | {"RIEMESH_CGNS_LIBRARY": "none.so"})
    assert done.returncode == 2 and "-DRIEMESH_CGNS=ON" in done.stderr
