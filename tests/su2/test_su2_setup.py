"""What the loop refuses, and what it would tell riemesh, before any flow is solved."""

import math
import re
import shutil
import sys
from pathlib import Path

import pytest
from su2_cases import ROOT, SCRIPT, run, write_config, write_mesh
from su2_loop import command, record
from su2_loop.config import Config
from su2_loop.flags import value_of
from su2_loop.loop import Loop
from su2_loop.messages import Failure

VISCOUS = {"SOLVER": "NAVIER_STOKES", "REYNOLDS_NUMBER": "100", "MARKER_EULER": None, "MARKER_HEATFLUX": "wall, 0"}
USE, OWN = "--use Mach", "--dual riemesh"


@pytest.fixture
def given(monkeypatch):
    def give(flags, **options):
        write_config(**options)
        monkeypatch.setattr(sys, "argv", ["riemesh-su2", "flow.cfg", "-o", "run", "--vertices", "100", *flags.split()])

    return give


@pytest.mark.parametrize(
    ("flags", "options", "message"),
    [
        (USE, {"MULTIZONE": "YES"}, "single zone"),
        (USE, {"MESH_FILENAME": "zones"}, "2 zones"),
        (USE, {"MESH_FORMAT": "CGNS"}, "SU2_DEF converts"),
        (USE, {"SOLVER": "FEM_EULER"}, "the solver must be"),
        (USE, {"TIME_DOMAIN": "( YES )"}, "steady"),
        (USE, {"TIME_MARCHING": "HARMONIC_BALANCE"}, "steady"),
        (USE, {"GRID_MOVEMENT": "RIGID_MOTION"}, "must not move"),
        (USE, {"DEFORM_MESH": "YES"}, "must not move"),
        (USE, {"RESTART_SOL": "YES"}, "no file solution.dat"),
        (USE, {"SPECIFIED_INLET_PROFILE": "YES"}, "no file inlet.dat"),
        (USE, {"MARKER_PERIODIC": "wall, top, 0,0,0, 0,0,0, 0,1,0"}, "do not match"),
        (USE, {"MESH_FILENAME": "tilted", "MARKER_ACTDISK": "disk, back, 1,0,0, 1,0,0"}, "not normal to x"),
        (USE, {"OBJECTIVE_FUNCTION": "INVERSE_DESIGN_PRESSURE"}, "belong to one mesh"),
        (f"{USE} -- --hmx 1", {}, "--hmx"),
        ("--use Vorticity", {}, "no field Vorticity"),
        ("", {"AXISYMMETRIC": "YES"}, "AXISYMMETRIC= YES"),
        ("", {"FLUID_MODEL": "PR_GAS"}, "FLUID_MODEL= PR_GAS"),
        ("", {"GRID_MOVEMENT": "ROTATING_FRAME"}, "does not model"),
        ("", {"CONV_NUM_METHOD_FLOW": "TURKEL_PREC"}, "cannot be converted"),
        ("", {"MARKER_MONITORING": "flap"}, "MARKER_MONITORING"),
        ("", VISCOUS | {"CONDUCTIVITY_MODEL": "CONSTANT_CONDUCTIVITY"}, "Prandtl"),
        ("--goal SURFACE_MACH", {}, "MARKER_ANALYZE"),
        ("--set-adjoint LINEAR_SOLVR=FGMRES", {}, "LINEAR_SOLVR"),
        (OWN, {"FIXED_CL_MODE": "YES"}, "--dual su2"),
        (f"{OWN} --goal MOMENT_Z", {"MARKER_MONITORING": "wall, top", "REF_ORIGIN_MOMENT_X": "0, 1"}, "one centre"),
    ],
)
def test_refusal_comes_before_the_first_solve(given, capsys, flags, options, message):
    Path("zones.su2").write_text("NZONE= 2\n" + Path("mesh.su2").read_text())
    write_mesh("tilted.su2", disk=[(3, 2), (4, 3), (5, 4)])
    given(flags, **options)
    assert command.main([]) == 2
    assert message in capsys.readouterr().err
    assert not Path("run/cycle-00/flow.log").exists()


def test_old_line_ends_are_named_as_the_fault():
    Path("flow.cfg").write_bytes(Path("flow.cfg").read_bytes().replace(b"\n", b"\r"))
    with pytest.raises(Failure, match="carriage return"):
        Config.read(Path("flow.cfg"))


def planned():
    return Loop(*command.arguments(), shutil.which("true"))


def test_the_gas_and_the_walls_are_those_that_su2_uses(given):
    walls = {"MARKER_HEATFLUX": "flap, 0", "MARKER_HEATTRANSFER": "{wall 10 300}"}
    given("", **VISCOUS | walls, GAMMA_VALUE="1.2", PRANDTL_LAM="0.3")
    assert [value_of(flag, planned().flags) for flag in ("--walls", "--gamma", "--prandtl")] == ["wall", "1.4", "0.3"]


@pytest.mark.parametrize(
    ("options", "degrees"),
    [({}, 13), (VISCOUS | {"SOLVER": "INC_NAVIER_STOKES", "INC_VELOCITY_INIT": "2, 2, 0"}, 48)],
)
def test_drag_is_along_the_stream(given, options, degrees):
    write_mesh(head="AOA_OFFSET= 3\n")
    given(OWN, AOA="10", **options)
    x, y = re.fullmatch(r"force\(wall:(.*),(.*)\)", value_of("--goals", planned().flags)).groups()
    assert math.degrees(math.atan2(float(y), float(x))) == pytest.approx(degrees)


def test_each_marker_keeps_its_centre_of_moments(given):
    objectives = {"OBJECTIVE_FUNCTION": "DRAG, LIFT, DRAG", "MARKER_MONITORING": "wall, wall, top"}
    given("--goal MOMENT_Z", **objectives, REF_ORIGIN_MOMENT_X="1, 1, 2")
    config = planned().config
    assert (config.words("MARKER_MONITORING"), config.numbers("REF_ORIGIN_MOMENT_X")) == (["wall", "top"], [1, 2])


def test_a_run_resumes_only_with_the_same_words_and_inputs():
    def claim(text):
        record.claim(Path("run"), {}, Config.parse(text.splitlines()), {"profile": Path("inlet.dat")}, [100])

    Path("inlet.dat").write_text("1")
    claim("MARKER_FAR= (a, b)\nCONV_NUM_METHOD_FLOW= ROE\nINNER_ITER= 5")
    Path("run/cycle-00").mkdir()
    Path("run/cycle-00/flow.json").touch()
    claim("marker_far= {a b}\nCONV_NUM_METHOD_FLOW= ROE\nITER= 9")
    Path("inlet.dat").write_text("2")
    with pytest.raises(Failure, match="differs in MARKER_FAR, CONV_NUM_METHOD_FLOW, profile"):
        claim("MARKER_FAR= (a)\nCONV_NUM_METHOD_FLOW= JST")


def test_the_command_finds_its_package_when_installed_or_linked():
    shutil.copytree(ROOT / "tools/su2_loop", "prefix/share/riemesh/su2_loop")
    Path("prefix/bin").mkdir()
    shutil.copy(SCRIPT, "prefix/bin/riemesh-su2")
    Path("to-installed").symlink_to("prefix/bin/riemesh-su2")
    Path("to-source").symlink_to(SCRIPT)
    for script in "prefix/bin/riemesh-su2", "to-installed", "to-source":
        assert "--vertices" in run(sys.executable, "-I", script, "--help").stdout
