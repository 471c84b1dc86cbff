"""riemeshAdapt and riemesh-foam with OpenFOAM's own solver and mesh checker. scripts/openfoam runs this."""

import re
import shutil
import sys
from pathlib import Path

import pytest

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "benches"))
from openfoam import make_case, output_of, run_loop

HEADER = "FoamFile {{ version 2.0; format ascii; class {}; object {}; }}\n"


def test_a_loop_for_the_drag_converges_on_each_mesh_and_nears_the_published_value(tmp_path):
    case = make_case("cylinder", tmp_path)
    first, *adapted = run_loop(case, 2500, 2500)
    for cycle in adapted:
        assert cycle.has_converged and cycle.passes_check
        assert cycle.non_orthogonality <= 65 and abs(cycle.cells - 2500) < 50
    assert abs(500 * adapted[-1].force / 5.5795 - 1) < 0.0125 < abs(500 * first.force / 5.5795 - 1)
    log = tmp_path / "run/cycle-02/log.riemeshAdapt"
    assert float(re.findall(r"up to ([\d.]+)", log.read_text())[0]) == pytest.approx(
        adapted[-1].non_orthogonality, abs=0.01
    )
    written = log.stat().st_mtime_ns
    assert run_loop(case, 2500, 2500)[1:] == adapted and log.stat().st_mtime_ns == written


def test_a_polyhedral_mesh_is_refused_and_left_as_it_is(tmp_path):
    case = make_case("duct", tmp_path)
    output_of(case, "blockMesh")
    output_of(case, "riemeshAdapt", "-overwrite", "-cells", 1500)
    shutil.move(case / "0", case / "fields")
    output_of(case, "polyDualMesh", "-overwrite", "-doNotPreserveFaceZones", 60)
    points = (case / "constant/polyMesh/points").read_bytes()
    with pytest.raises(RuntimeError, match=r"Cell \d+ at .* is a polyhedron"):
        output_of(case, "riemeshAdapt", "-overwrite")
    assert (case / "constant/polyMesh/points").read_bytes() == points


@pytest.mark.parametrize("depth, sides", [(1, "empty"), (6, "wall")])
def test_cyclic_patches_zones_and_fields_are_written_to_the_next_time(tmp_path, depth, sides):
    case = make_case("plate", tmp_path, "fields (T); cells 3000;")
    (case / "system/blockMeshDict").write_text(
        HEADER.format("dictionary", "blockMeshDict")
        + f"""vertices ((0 0 0) (1 0 0) (1 1 0) (0 1 0) (0 0 1) (1 0 1) (1 1 1) (0 1 1) (2 0 0) (2 1 0) (2 0 1) (2 1 1));
        blocks (hex (0 1 2 3 4 5 6 7) porous (8 8 {depth}) simpleGrading (1 1 1)
                hex (1 8 9 2 5 10 11 6) (8 8 {depth}) simpleGrading (1 1 1));
        boundary (left {{ type cyclic; neighbourPatch right; faces ((0 4 7 3)); }}
                  right {{ type cyclic; neighbourPatch left; faces ((8 9 11 10)); }}
                  body {{ type wall; faces ((0 1 5 4) (1 8 10 5) (3 7 6 2) (2 6 11 9)); }});
        defaultPatch {{ name sides; type {sides}; }}"""
    )
    output_of(case, "blockMesh")
    shutil.rmtree(case / "0")
    (case / "0").mkdir()
    values = [((j + 0.5) / 8) ** 3 for _ in range(2 * depth) for j in range(8) for _ in range(8)]
    (case / "0/T").write_text(
        HEADER.format("volScalarField", "T")
        + f"""dimensions [0 0 0 1 0 0 0]; internalField nonuniform List<scalar> ({" ".join(map(str, values))});
        boundaryField {{ ".*" {{ type fixedValue; value uniform 300; }} #includeEtc "caseDicts/setConstraintTypes"\n}}"""
    )
    points = (case / "constant/polyMesh/points").read_bytes()
    output_of(case, "riemeshAdapt")
    assert (case / "constant/polyMesh/points").read_bytes() == points
    check = output_of(case, "checkMesh", "-latestTime")
    assert "Mesh OK" in check and "Time = 1" in check
    assert abs(int(re.findall(r"cells: +(\d+)", check)[0]) - 3000) < 150
    assert float(re.findall(r"porous +\d+ +\d+ +(\S+)", check)[0]) == pytest.approx(1)
    assert "300" in output_of(case, "foamDictionary", "1/T", "-entry", "boundaryField/body/value")
