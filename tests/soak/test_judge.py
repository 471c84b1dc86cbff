"""Each check of the soak test must pass a sound mesh, and find the fault that is put into it."""

import itertools
import unittest

import judge
import numpy as np
from meshes import SIMPLEX, Block, Mesh


def grid(dim, side=4):
    """The unit square or cube. Its boundary has the tag 1, but for the side x = 1, which has 2."""
    lattice = np.indices([side + 1] * dim).reshape(dim, -1).T
    first = np.flatnonzero((lattice < side).all(axis=1))
    strides = itertools.permutations((side + 1) ** np.arange(dim))
    cells = np.concatenate([first[:, None] + np.cumsum([0, *order]) for order in strides])
    faces = np.concatenate([cells[:, corners] for corners in itertools.combinations(range(dim + 1), dim)])
    facets = faces[((lattice[faces] == 0).all(axis=1) | (lattice[faces] == side).all(axis=1)).any(axis=1)]
    tags = 1 + (lattice[facets, 0] == side).all(axis=1)
    blocks = {SIMPLEX[dim]: Block(cells, np.ones(len(cells), int)), SIMPLEX[dim - 1]: Block(facets, tags)}
    return Mesh(lattice / side, blocks)


def shifted(mesh, start, end):
    """With the vertex that is at `start` moved to `end`. A third coordinate is a half."""
    start, end = ([*point, 0.5][: mesh.dim] for point in (start, end))
    return mesh.moved(lambda points: np.where((points == start).all(axis=1)[:, None], end, points))


class Judge(unittest.TestCase):
    def expect(self, kinds, check):
        for dim in 2, 3:
            self.assertEqual([fault.kind for fault in check(grid(dim))][:1], kinds, f"in {dim}D")

    def test_validity(self):
        def unlisted(mesh):
            name, block = next(iter(mesh.facets.items()))
            return Mesh(mesh.points, mesh.blocks | {name: Block(block.vertices[1:], block.tags[1:])})

        self.expect([], judge.validity)
        self.expect(["invalid"], lambda mesh: judge.validity(shifted(mesh, (0.5, 0.5), (0.9, 0.53))))
        self.expect(["invalid"], lambda mesh: judge.validity(unlisted(mesh)))

    def test_crossing_walls(self):
        self.expect([], judge.crossing_walls)
        self.expect([], lambda mesh: judge.crossing_walls(shifted(mesh, (0, 0.5), (0.99, 0.53))))
        self.expect(["crossing"], lambda mesh: judge.crossing_walls(shifted(mesh, (0, 0.5), (1.1, 0.53))))

    def test_quality(self):
        def check(mesh, fixed, warnings):
            metric = np.tile(np.eye(mesh.dim), (len(mesh.points), 1, 1))
            return judge.quality(mesh, metric, np.full(len(mesh.points), fixed), warnings)

        def crushed(mesh):
            return shifted(mesh, (0.5, 0.5), (0.74999, 0.5))

        self.expect([], lambda mesh: check(mesh, False, []))
        self.expect(["quality"], lambda mesh: check(crushed(mesh), False, ["some cells are crushed"]))
        self.expect(["unwarned"], lambda mesh: check(crushed(mesh), True, []))
        self.expect([], lambda mesh: check(crushed(mesh), True, ["some cells are crushed"]))

    def test_layers_may_be_thin_but_hold_no_sliver(self):
        def check(mesh):
            metric = np.tile(np.eye(mesh.dim), (len(mesh.points), 1, 1))
            return judge.quality(mesh, metric, np.zeros(len(mesh.points), bool), [], has_layers=True)

        self.expect([], lambda mesh: check(mesh.moved(lambda points: points * [1, 1e-4, 1][: mesh.dim])))
        self.expect(["quality"], lambda mesh: check(shifted(mesh, (0.5, 0.5), (0.62499, 0.37501))))

    def test_shape(self):
        def check(mesh, dent, has_true_geometry):
            return judge.shape(shifted(mesh, (0, 0.5), (dent, 0.5)), mesh.surface, mesh.surface, has_true_geometry)

        self.expect([], lambda mesh: check(mesh, 0.01, False))
        self.expect(["shape"], lambda mesh: check(mesh, 0.01, True))
        self.expect(["shape"], lambda mesh: check(mesh, 0.05, False))

    def test_frozen_parts(self):
        def frozen(mesh):
            return {name: judge.element_set(mesh, block.vertices) for name, block in mesh.cells.items()}

        self.expect([], lambda mesh: judge.kept(mesh, frozen(mesh)))
        self.expect(["frozen"], lambda mesh: judge.kept(shifted(mesh, (0.5, 0.5), (0.5, 0.5001)), frozen(mesh)))

    def test_count_and_layers(self):
        self.expect([], lambda mesh: judge.count(mesh, 1.01 * len(mesh.points)))
        self.expect(["count"], lambda mesh: judge.count(mesh, 1.03 * len(mesh.points)))
        self.expect([], lambda mesh: judge.wall_layer(mesh, [2], 0.25))
        self.expect(["layer"], lambda mesh: judge.wall_layer(mesh, [2], 0.1))
