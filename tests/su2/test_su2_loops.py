"""Short loops, against SU2 run by itself or against what must hold for the flow."""

import math
import re
from pathlib import Path

import pytest
from su2_cases import loop, su2, table, write_config, write_mesh
from su2_loop.mesh import Mesh


def test_offsets_names_weights_and_a_restart_are_as_in_su2():
    write_mesh(head="AOA_OFFSET= 3.0\n", wall="lower wall")
    markers = {"MARKER_EULER": "{lowerwall, flap}", "MARKER_MONITORING": "lowerwall, lowerwall"}
    options = markers | {"OBJECTIVE_FUNCTION": "LIFT, DRAG", "OBJECTIVE_WEIGHT": "-100, 2"}
    write_config(**options)
    alone = su2()
    write_config(**options, RESTART_SOL="YES", SOLUTION_FILENAME="restart.csv")
    first, second = loop("--goal DRAG --use Mach")
    assert float(first["goal"]) == pytest.approx(alone["CD"], rel=1e-5)
    assert float(table("run/cycle-00/history-flow.csv")[0]["rms[Rho]"]) < -9
    Path("new.su2").write_text(re.sub("AOA_OFFSET.*\n", "", Path("run/cycle-01/mesh.su2").read_text()))
    write_config(**options, AOA="3", MESH_FILENAME="new.su2")
    assert float(second["goal"]) == pytest.approx(su2()["CD"], rel=1e-5)


def test_a_fixed_lift_gives_the_drag_and_hands_on_the_angle():
    write_config(FIXED_CL_MODE="YES", TARGET_CL="0.2", DCL_DALPHA="0.1", CONV_CAUCHY_EPS="1e-6", ITER_DCL_DALPHA="20")
    alone = su2()
    first, _ = loop("--use Mach")
    assert float(first["goal"]) == pytest.approx(alone["CD"], rel=1e-5)
    angle = float(re.search("AOA= (.*)", Path("flow.meta").read_text())[1])
    start = re.search(r"AoA in the solution file \((\S+)", Path("run/cycle-01/flow.log").read_text())
    assert float(start[1]) == pytest.approx(angle, rel=1e-4)


def test_a_viscous_flow_in_inches_has_the_dual_of_that_in_metres():
    viscous = {"SOLVER": "NAVIER_STOKES", "REYNOLDS_NUMBER": "50", "MARKER_EULER": None, "MARKER_HEATFLUX": "wall, 0"}
    write_config(**viscous)
    metres = loop("--dual riemesh -- --adjoint-out dual.csv", output="metres")
    write_mesh(scale=12)
    write_config(
        **viscous, SYSTEM_MEASUREMENTS="US", FREESTREAM_TEMPERATURE="518.67", REYNOLDS_LENGTH="12", REF_AREA="12"
    )
    inches = loop("--dual riemesh -- --adjoint-out dual.csv", output="inches")
    assert int(inches[1]["vertices"]) == pytest.approx(int(metres[1]["vertices"]), rel=0.1)
    a, b = ([float(list(row.values())[4]) for row in table(f"{run}/cycle-00/dual.csv")] for run in ("metres", "inches"))
    assert math.dist(a, b) < 1e-3 * math.hypot(*a)


def test_an_inlet_profile_is_found_and_still_fits():
    Path("my case").mkdir()
    write_mesh("my case/mesh.su2")
    rows = "".join(f"0 {j / 6!r} 297 {112000 + 300 * j} 1 0 0\n" for j in range(7))
    Path("my case/total.dat").write_text(f"NMARK= 1\nMARKER_TAG= inlet\nNROW= 7\nNCOL= 7\n{rows}")
    markers = {"MARKER_FAR": "top, outlet", "MARKER_INLET": "inlet, 297, 1e5, 1, 0, 0"}
    write_config("my case/flow.cfg", **markers, SPECIFIED_INLET_PROFILE="YES", INLET_FILENAME="total.dat")
    history = loop("--use Mach -- --freeze-boundaries top", "my case/flow.cfg")
    assert [row["converged"] for row in history] == ["True", "True"]
    markers = Mesh(Path("run/cycle-01/mesh.su2")).markers
    assert (len(markers["inlet"]), len(markers["top"])) == (6, 12)


def test_a_disk_of_one_surface_keeps_its_jump_and_slow_solves_go_on():
    write_mesh(disk=[(3, j) for j in range(2, 6)])
    disk = {"MARKER_ACTDISK": "disk, back, 2000, 0, 0, 2000, 0, 0", "ACTDISK_TYPE": "VARIABLES_JUMP"}
    write_config(**disk, ACTDISK_JUMP="DIFFERENCE", ITER="40", CFL_NUMBER="5")
    history = loop("--use Mach")
    assert int(history[0]["iterations"]) > 40 and history[0]["goal"]
    flow, count = table("run/cycle-01/flow.csv"), int(history[1]["vertices"])
    fronts = {(row["x"], row["y"]): row for row in flow[:count]}
    jumps = [float(back["Energy"]) - float(fronts[back["x"], back["y"]]["Energy"]) for back in flow[count:]]
    assert jumps and min(jumps) > 0.02


def polar_adjoint(run):
    """For each ring of vertices, the adjoint at each of them with its momentum turned to the radius."""
    rings = {}
    for row in table(f"{run}/cycle-00/psi.csv"):
        _, x, y, density, u, v, energy = map(float, row.values())
        radius = math.hypot(x, y)
        turned = [density, (u * x + v * y) / radius, (v * x - u * y) / radius, energy]
        rings.setdefault(round(radius, 6), []).append(turned)
    return list(rings.values())


def test_the_adjoint_of_a_radial_flow_depends_only_on_the_radius():
    """Neither the periodic boundaries nor the options of the pseudo-time step may show in it."""
    write_mesh(
        place=lambda u, v: ((2 - u) * math.cos(v * math.pi / 6), (2 - u) * math.sin(v * math.pi / 6)),
        quadrilaterals=True,
    )
    options = dict.fromkeys(["MARKER_EULER", "MARKER_FAR", "MARKER_MONITORING"]) | {
        "MARKER_PERIODIC": "wall, top, 0, 0, 0, 0, 0, 30, 0, 0, 0",
        "MARKER_INLET": "inlet, 290, 110000, 1, 0, 0",
        "INLET_USE_NORMAL": "YES",
        "MARKER_OUTLET": "outlet, 101325",
        "MARKER_ANALYZE": "outlet",
        "CFL_NUMBER": "20",
    }
    flags = "--goal SURFACE_MASSFLOW --set-adjoint CONV_RESIDUAL_MINVAL=-8"
    write_config(**options)
    loop(flags, output="plain")
    write_config(**options, LOW_MACH_PREC="YES", MAX_DELTA_TIME="1", ITER=None, INNER_ITER="2000")
    loop(flags, output="capped")
    assert len(table("capped/cycle-00/history-steps.csv")) == 1
    for plain, capped in zip(polar_adjoint("plain"), polar_adjoint("capped"), strict=True):
        middle = plain[len(plain) // 2]
        assert max(math.dist(psi, middle) for psi in plain + capped) < 0.02 * math.hypot(*middle)
