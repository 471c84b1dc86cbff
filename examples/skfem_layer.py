"""Adapts a scikit-fem solve to its layers. It needs `pip install scikit-fem`.

The equation is -eps^2 laplace(u) + u = 0 on the unit square, whose solution is exp(-x / eps) + exp(-y / eps).
"""

import sys
from typing import Any

import numpy as np
import riemesh
import skfem  # type: ignore[import-untyped, import-not-found, unused-ignore]
from skfem.models import laplace, mass  # type: ignore[import-untyped, import-not-found, unused-ignore]

EPS = 0.005


def exact(x: Any) -> Any:
    return np.exp(-x[0] / EPS) + np.exp(-x[1] / EPS)


def solve(mesh: Any) -> tuple[Any, float]:
    """The solution, and its L2 error."""
    basis = skfem.Basis(mesh, skfem.ElementTriP1(), intorder=10)
    matrix = EPS**2 * laplace.assemble(basis) + mass.assemble(basis)
    u = skfem.solve(*skfem.condense(matrix, x=exact(mesh.p), D=basis.get_dofs()))
    square = skfem.Functional(lambda w: (w.u - exact(w.x)) ** 2).assemble(basis, u=basis.interpolate(u))
    return u, float(np.sqrt(square))


def main() -> int:
    mesh = skfem.MeshTri().refined(5)
    u, first = solve(mesh)
    error = first
    print(f"cycle 0: {mesh.nvertices} vertices, L2 error {error:.2e}")
    for cycle in range(1, 7):
        new = riemesh.adapt((mesh.p.T, mesh.t.T), u, vertices=1000)
        mesh = skfem.MeshTri(new.points.T.copy(), new.cells.T.copy())
        u, error = solve(mesh)
        print(f"cycle {cycle}: {mesh.nvertices} vertices, L2 error {error:.2e}")
    return 0 if error < first / 100 else 1


if __name__ == "__main__":
    sys.exit(main())
