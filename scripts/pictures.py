"""Draws the manual's pictures with `riemesh plot`, from inputs that it generates. scripts/pictures runs this."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np
import problems
from PIL import Image  # type: ignore[import-not-found, unused-ignore]
from problems import Reals

ROOT = Path(__file__).resolve().parent.parent
PROGRAM = os.environ.get("RIEMESH", str(ROOT / "target/release/riemesh"))

# A palette of this many colours makes a file much smaller, and still holds the colour bar and the smoothed lines.
COLOURS = 192

# Colours a field between -1 and 1 with the pale middle of the colour bar, on which the edges show well.
PALE = "--range -2.5,2.5"

Field = Callable[[Reals], Reals]


def riemesh(line: str) -> None:
    subprocess.run([PROGRAM, *line.split(), "--quiet", "--threads", "1"], check=True)


def draw(name: str, arguments: str, width: int = 640) -> None:
    riemesh(f"plot {arguments} --width {width} -o picture.png")
    small = Image.open("picture.png").quantize(COLOURS, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE)
    small.save(ROOT / f"docs/pictures/{name}.png", optimize=True)


def sample(mesh: str, dim: int, path: str, **fields: Field) -> None:
    """Writes a CSV file with the fields' values at the mesh's vertices."""
    points = problems.points_of(Path(mesh), dim)
    values = np.stack([field(points) for field in fields.values()], axis=1)
    np.savetxt(path, values, delimiter=",", header=",".join(fields), comments="")


def adapt_to(field: Field, flags: str, dim: int = 2, cycles: int = 5) -> str:
    """Adapts a grid to the field, which lies between -1 and 1. Returns the arguments that plot the result."""
    problems.write_grid(Path("loop.mesh"), dim, 20 if dim == 2 else 8)
    for _ in range(cycles):
        sample("loop.mesh", dim, "u.csv", u=field)
        riemesh(f"adapt loop.mesh --fields u.csv {flags} -o next.mesh")
        Path("next.mesh").replace("loop.mesh")
    sample("loop.mesh", dim, "u.csv", u=field)
    return f"loop.mesh --fields u.csv {PALE}"


def solve(arguments: str) -> str:
    """Solves a case. Returns the file with its last mesh and solution."""
    riemesh(f"solve {arguments} -o run")
    return "run/solution.vtu"


def ring(points: Reals) -> Reals:
    """A front along a quarter circle, or an eighth of a sphere."""
    return np.asarray(np.tanh(30 * (np.linalg.norm(points, axis=1) - 0.7)))


def metric() -> None:
    problems.write_grid(Path("grid.mesh"), 2, 24)
    sample("grid.mesh", 2, "u.csv", u=lambda p: np.tanh(10 * (np.linalg.norm(p, axis=1) - 0.7)) + p[:, 0] ** 2)
    draw("indicators", "grid.mesh --fields u.csv --indicators")
    riemesh("metric grid.mesh --fields u.csv --vertices 400 -o m.sol")
    draw("ellipses", "grid.mesh --fields u.csv --metric m.sol --no-edges", 820)


def gradation() -> None:
    draw("gradation-default", adapt_to(ring, "--vertices 800"))
    draw("gradation-low", adapt_to(ring, "--vertices 800 --gradation 1.3"))


def remeshing() -> None:
    draw("frozen-box", adapt_to(ring, "--vertices 800 --freeze-box 0,0,0.31,0.31"))
    draw("tetrahedra", adapt_to(ring, "--vertices 2500", dim=3, cycles=4) + " --cut off --view 215,-25")


def boundary() -> None:
    """A disc that is given by only twelve boundary edges, refined."""
    numbers, angles = np.arange(12), np.arange(12) * np.pi / 6
    rim = np.stack([numbers + 1, (numbers + 1) % 12 + 1], axis=1)
    points = np.vstack([np.stack([np.cos(angles), np.sin(angles), 0 * angles], axis=1), [0, 0, 0]])
    edges, triangles = np.hstack([rim, [[1]] * 12]), np.hstack([rim, [[13, 1]] * 12])
    problems.write(Path("disc.mesh"), 2, {"Vertices\n{}": points, "Edges\n{}": edges, "Triangles\n{}": triangles})
    problems.write_solution(Path("size.sol"), 2, np.full(13, 0.13))
    draw("boundary-input", "disc.mesh --zoom -1.1,-1.1,1.1,1.1", 560)
    for kind in "curved", "straight":
        riemesh(f"remesh disc.mesh --metric size.sol --boundary {kind} -o new.mesh")
        draw(f"boundary-{kind}", "new.mesh --zoom -1.1,-1.1,1.1,1.1", 560)


def transfer() -> None:
    """A peak of height 1, carried ten times to a second mesh and back."""
    problems.write_grid(Path("a.mesh"), 2, 24)
    problems.write_grid(Path("b.mesh"), 2, 29)
    for method in "linear", "quadratic":
        sample("a.mesh", 2, "a.csv", u=lambda p: np.exp(-50 * np.sum((p - 0.5) ** 2, axis=1)))
        for source, target in [("a", "b"), ("b", "a")] * 10:
            files = f"{source}.mesh --fields {source}.csv --to {target}.mesh -o {target}.csv"
            riemesh(f"transfer {files} --transfer {method}")
        draw(f"transfer-{method}", "a.mesh --fields a.csv --range 0,1")


def transport() -> None:
    for estimator in "hessian", "dwr":
        draw(f"layers-{estimator}", solve(f"dmp-g1 --vertices 800 --estimator {estimator}"), 760)


def incompressible() -> None:
    draw("cylinder-drag", solve("cylinder --vertices 1500 --goal drag") + " --use velocity --zoom 0,0,0.9,0.41", 900)
    solve("cylinder-quads --vertices 1500 --goal drag")
    draw("hanging-nodes", "run/mesh.mesh --zoom 0,0,0.7,0.41", 900)


def compressible() -> None:
    draw("wedge", solve("wedge --cells 800 --steps 6") + " --use mach --range 1.35,2.3")


def dual() -> None:
    flow = solve("wedge --estimator uniform --cells 6300")
    riemesh(f"metric {flow} --equation euler --walls 3 --force 0,-1 --vertices 500 -o m.sol --adjoint-out dual.vtu")
    draw("dual", "dual.vtu --use Adjoint_Momentum:y --no-edges")


def flux_hessians() -> None:
    """Three fronts that the velocity (1, 0.4) carries along, and the adjoint of an outflow across the middle one."""

    def across(points: Reals) -> Reals:
        return points[:, 1] - 0.4 * points[:, 0]

    def fronts(points: Reals) -> Reals:
        return np.asarray(sum(np.tanh(30 * (across(points) - at)) for at in (-0.05, 0.3, 0.65)) / 3)

    draw("fronts-hessian", adapt_to(fronts, "--vertices 500 --max-aspect 10"))
    problems.write_grid(Path("loop.mesh"), 2, 20)
    for _ in range(5):
        sample("loop.mesh", 2, "flux.csv", F_x=fronts, F_y=lambda p: 0.4 * fronts(p))
        sample("loop.mesh", 2, "psi.csv", psi=lambda p: np.exp(-100 * (across(p) - 0.3) ** 2))
        riemesh("adapt loop.mesh --adjoint psi.csv --fluxes flux.csv --vertices 500 --max-aspect 10 -o next.mesh")
        Path("next.mesh").replace("loop.mesh")
    sample("loop.mesh", 2, "u.csv", u=fronts)
    draw("fronts-adjoint", f"loop.mesh --fields u.csv {PALE}")


def case_mesh() -> None:
    """The grid that the page on case files describes."""
    table = (ROOT / "docs/reference/case-files.md").read_text().split("```toml\n[mesh]")[1].split("```")[0]
    Path("case.toml").write_text(f'equation = "interpolation"\nexact = "x"\n[mesh]{table}')
    solve("case.toml")
    draw("case-mesh", "run/mesh.mesh", 760)


def wall_layers() -> None:
    subprocess.run([sys.executable, ROOT / "examples/turbulent_aerofoil.py"], check=True)
    command = """
    riemesh remesh outline.su2 --metric sizes.sol --walls wall --wall-height 2e-6 --wall-growth 1.3 --layers hybrid -o mesh.su2
    """
    riemesh(command.replace("riemesh", ""))
    draw("wall-layers-nose", "mesh.su2 --zoom -0.05,-0.06,0.11,0.06")
    draw("wall-layers-tail", "mesh.su2 --zoom 0.94,-0.04,1.05,0.04")


def main() -> None:
    subjects = [metric, gradation, remeshing, boundary, transfer, transport, incompressible, compressible]
    known = {subject.__name__: subject for subject in [*subjects, dual, flux_hessians, case_mesh, wall_layers]}
    if unknown := set(sys.argv[1:]) - set(known):
        sys.exit(f"there are no pictures called {unknown.pop()}; choose from {', '.join(known)}")
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        for name in sys.argv[1:] or known:
            known[name]()


if __name__ == "__main__":
    main()
