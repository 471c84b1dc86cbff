//! The shape of a boundary whose file had elements of higher order.
//!
//! Each facet is divided at its nodes, and the finer surface is then a true geometry like any other. Points inside a facet
//! are blended from its edges (Gordon and Hall 1973; for triangles, Szabó and Babuška 1991), and then move to the file's
//! own node there, if it has one. That is found by its place, since each format lists such nodes in its own order.

use std::cell::LazyCell;

use rustc_hash::{FxHashMap, FxHashSet};

use super::tuning::true_geometry::{LEAST_NODE_OFFSET, NODE_REACH, NODE_ROUNDING};
use crate::mesh::bvh::BoxTree;
use crate::mesh::{Facet, Mesh, Shape, Simplices};
use crate::tensor::Point;
use crate::tensor::vector::{add, add_scaled, dot, norm, sub, unit};

/// The face of the host's cell that a facet is, or is a half of. It faces as the facet does.
pub(crate) fn whole_face<const D: usize>(mesh: &Mesh, simplices: &Simplices<D>, facet: &Facet) -> Vec<u32> {
    let (own, (shape, corners, _)) = (&facet.vertices[..D], mesh.cells.at(simplices.parent(facet.cells[0] as usize)));
    let quadrilaterals = shape.faces().filter(|face| face.len() == 4);
    for mut face in quadrilaterals.map(|face| face.iter().map(|&corner| corners[corner]).collect::<Vec<_>>()) {
        let places: Vec<usize> =
            own.iter().filter_map(|vertex| face.iter().position(|other| other == vertex)).collect();
        if places.len() == 3 {
            if (0..3).filter(|&at| places[at] > places[(at + 1) % 3]).count() == 2 {
                face.reverse();
            }
            return face;
        }
    }
    own.to_vec()
}

/// The corners of a facet, and its tag.
type Face = (Vec<u32>, i32);

/// The nodes on the edges between vertices of the boundary.
struct EdgeNodes<'a, const D: usize> {
    points: &'a [Point<D>],
    /// By the lower end and the higher, and in that direction.
    inner: FxHashMap<[u32; 2], Vec<Point<D>>>,
}

impl<'a, const D: usize> EdgeNodes<'a, D> {
    fn new(mesh: &'a Mesh, faces: &[Face]) -> Self {
        let (nodes, points) = (mesh.as_read.nodes.as_chunks::<D>().0, mesh.coordinates.as_chunks::<D>().0);
        let on_facets = faces.iter().flat_map(|face| &face.0);
        let vertex_of: FxHashMap<u32, u32> =
            on_facets.map(|&vertex| (mesh.as_read.corner_nodes[vertex as usize], vertex)).collect();
        let (mut inner, mut rest) = (FxHashMap::default(), &mesh.as_read.edges[..]);
        while let [count, a, b, tail @ ..] = rest {
            let between;
            (between, rest) = tail.split_at(*count as usize);
            let (Some(&a), Some(&b)) = (vertex_of.get(a), vertex_of.get(b)) else { continue };
            inner.entry([a.min(b), a.max(b)]).or_insert_with(|| {
                let mut between: Vec<_> = between.iter().map(|&node| nodes[node as usize]).collect();
                let chord = sub(points[a.max(b) as usize], points[a.min(b) as usize]);
                if dot(sub(between[between.len() - 1], between[0]), chord) < 0.0 {
                    between.reverse();
                }
                between
            });
        }
        Self { points, inner }
    }

    fn of(&self, a: u32, b: u32) -> Option<&Vec<Point<D>>> {
        self.inner.get(&[a.min(b), a.max(b)])
    }

    fn is_curved(&self, a: u32, b: u32) -> bool {
        let start = self.points[a as usize];
        let chord = sub(self.points[b as usize], start);
        let (least, along) = (LEAST_NODE_OFFSET * norm(chord) + NODE_ROUNDING * norm(start), unit(chord));
        let is_off = |arm: Point<D>| norm(add_scaled(arm, -dot(arm, along), along)) > least;
        self.of(a, b).is_some_and(|nodes| nodes.iter().any(|&node| is_off(sub(node, start))))
    }

    /// The offset of an edge from its chord at the share `t` of the way from `a` to `b`, divided by t (1 - t).
    fn bulge(&self, a: u32, b: u32, t: f64) -> Point<D> {
        let Some(nodes) = self.of(a, b) else { return [0.0; D] };
        let (start, t) = (self.points[a.min(b) as usize], if a < b { t } else { 1.0 - t });
        let chord = sub(self.points[a.max(b) as usize], start);
        let share = |node: usize| (node + 1) as f64 / (nodes.len() + 1) as f64;
        (0..nodes.len()).fold([0.0; D], |sum, node| {
            let (own, others) = (share(node), (0..nodes.len()).filter(|&other| other != node));
            let weight: f64 = others.map(|other| (t - share(other)) / (own - share(other))).product();
            add_scaled(sum, weight / (own * (1.0 - own)), add_scaled(sub(nodes[node], start), -own, chord))
        })
    }

    /// The point of a face at two parameters, which run from its first corner to the second and to the last. Also
    /// gives its distance from the flat face's point.
    fn point(&self, face: &[u32], u: f64, v: f64) -> (Point<D>, f64) {
        let weights = match face.len() {
            4 => [(1.0 - u) * (1.0 - v), u * (1.0 - v), u * v, (1.0 - u) * v],
            _ => [1.0 - u - v, u, v, 0.0],
        };
        let origin = self.points[face[0] as usize];
        let (mut offset, mut bulge) = ([0.0; D], [0.0; D]);
        for (at, &vertex) in face.iter().enumerate() {
            let next = (at + 1) % face.len();
            let (t, weight) = match face.len() {
                2 => (weights[next], 0.5 * weights[at] * weights[next]),
                3 => (0.5 * (1.0 + weights[next] - weights[at]), weights[at] * weights[next]),
                _ => {
                    let t = [u, v, 1.0 - u, 1.0 - v][at];
                    (t, t * (1.0 - t) * (weights[at] + weights[next]))
                }
            };
            offset = add_scaled(offset, weights[at], sub(self.points[vertex as usize], origin));
            bulge = add_scaled(bulge, weight, self.bulge(vertex, face[next], t));
        }
        (add(origin, add(offset, bulge)), norm(bulge))
    }
}

/// The boundaries that have a curved edge, divided at their nodes, as a mesh without cells. There is none unless the mesh
/// is still the one that was read from elements of higher order.
pub(crate) fn divided_boundary<const D: usize>(mesh: &Mesh, simplices: &Simplices<D>) -> Option<Mesh> {
    if !mesh.has_extra_nodes() {
        return None;
    }
    let (faces, mut seen) =
        (simplices.facets.iter().map(|facet| (whole_face(mesh, simplices, facet), facet.tag)), FxHashSet::default());
    let faces: Vec<Face> = faces.filter(|(face, _)| face.len() < 4 || seen.insert(face.clone())).collect();
    let edges = EdgeNodes::<D>::new(mesh, &faces);
    let sides = |face: &[u32]| (0..face.len()).map(|at| [face[at], face[(at + 1) % face.len()]]).collect::<Vec<_>>();
    let tags_where = |test: &dyn Fn([u32; 2]) -> bool| -> FxHashSet<i32> {
        faces.iter().filter(|(face, _)| sides(face).into_iter().any(test)).map(|face| face.1).collect()
    };
    // A chord among curved edges would be a dent.
    let curved = &tags_where(&|[a, b]| edges.is_curved(a, b)) - &tags_where(&|[a, b]| edges.of(a, b).is_none());
    divide(mesh, &edges, faces.iter().filter(|face| curved.contains(&face.1)))
}

/// As [`divided_boundary`], for all the facets of a mesh that has no cells.
pub(crate) fn divided_surface<const D: usize>(mesh: &Mesh) -> Option<Mesh> {
    let faces: Vec<Face> = mesh.facets.iter().map(|(_, corners, tag)| (corners.to_vec(), tag)).collect();
    mesh.has_extra_nodes().then(|| divide(mesh, &EdgeNodes::<D>::new(mesh, &faces), faces.iter())).flatten()
}

fn divide<'a, const D: usize>(
    mesh: &Mesh,
    edges: &EdgeNodes<D>,
    faces: impl Iterator<Item = &'a Face>,
) -> Option<Mesh> {
    let (order, mut surface) = (edges.inner.values().map(Vec::len).max()? + 1, Mesh::new(D, Vec::new()));
    let nodes = mesh.as_read.nodes.as_chunks::<D>().0;
    let tree = LazyCell::new(|| BoxTree::of_points(nodes));
    for (face, tag) in faces {
        let point = |[i, j]: [usize; 2]| {
            let (point, bulge) = edges.point(face, i as f64 / order as f64, j as f64 / order as f64);
            let is_inside = i.min(j) > 0 && if face.len() == 4 { i.max(j) < order } else { i + j < order };
            let distance = |node: u32| norm(sub(nodes[node as usize], point));
            let nearest = is_inside.then(|| tree.nearest(point, NODE_REACH * bulge, distance)).flatten();
            nearest.filter(|found| found.1 <= NODE_REACH * bulge).map_or(point, |(node, _)| nodes[node as usize])
        };
        let mut add = |corners: &[[usize; 2]]| {
            let first = surface.vertex_count() as u32;
            surface.coordinates.extend(corners.iter().copied().flat_map(point));
            surface.facets.push(Shape::simplex(D - 1), &[first, first + 1, first + 2][..D], *tag);
        };
        for i in 0..order {
            let rows = [0, order - i, order][face.len() - 2];
            if D == 2 {
                add(&[[i, 0], [i + 1, 0]]);
            }
            for j in 0..rows {
                add(&[[i, j], [i + 1, j], [i, j + 1]]);
                if face.len() == 4 || j + 1 < rows {
                    add(&[[i + 1, j], [i + 1, j + 1], [i, j + 1]]);
                }
            }
        }
    }
    (!surface.facets.is_empty()).then_some(surface)
}
