//! The exact distance from the walls' facets, by a search in a tree of boxes.

use std::array::from_fn;

use crate::comm::{Team, wire};
use crate::error::Result;
use crate::mesh::bvh::{BoxTree, bounds_of};
use crate::mesh::{Facet, NONE, Simplices};
use crate::tensor::vector::{add, add_scaled, cross, dot, norm, scale, sub, unit};
use crate::tensor::{Point, simplex};

/// The cosine of the largest angle between a facet and the mean normal at its vertex, for the wall to count as smooth
/// there. It is 25 degrees, a little over half of the default feature angle.
pub(super) const SMOOTH: f64 = 0.9;

/// A point is on a feature if its barycentric coordinates at the other corners of its facet sum to less than this.
const FEATURE_MARGIN: f64 = 0.01;

/// A height below this share of the largest coordinate has fewer than three digits.
const RESOLUTION: f64 = 1e-13;

/// One facet of a wall, as it goes from rank to rank. In 2D the last corner repeats the second.
#[derive(Clone, Debug)]
struct WallFacet {
    corners: [[f64; 3]; 3],
    /// The unit normal into the fluid at each corner: the wall's where it is smooth, and else the facet's own.
    normals: [[f64; 3]; 3],
    /// What the caller attached to each corner.
    values: [f64; 3],
    /// Whether each corner is on a ridge or a corner of the wall.
    features: [bool; 3],
}

wire!(WallFacet { corners, normals, values, features });

/// The point of the walls that is nearest to another point.
#[derive(Clone, Copy, Debug)]
pub(crate) struct WallPoint<const D: usize> {
    /// Its facet's place in [`WallDistance::facets`], on a mesh that is not distributed.
    pub facet: u32,
    /// Its barycentric coordinates in that facet.
    pub weights: [f64; 3],
    pub point: Point<D>,
    pub distance: f64,
}

/// How a vertex stands to the walls.
#[derive(Clone, Copy, Debug)]
pub(crate) struct WallVertex<const D: usize> {
    pub nearest: WallPoint<D>,
    /// The gradient of the distance. On a wall it is the mean normal of the facets there, into the fluid.
    pub gradient: Point<D>,
    /// The normal of the smooth wall that the facets stand for. Far from the wall it is the gradient.
    pub normal: Point<D>,
    /// Whether its nearest point lies on a ridge or a corner of the wall, where there is no one normal.
    pub is_on_feature: bool,
}

impl<const D: usize> WallVertex<D> {
    /// The weight with which to interpolate a tangential quantity, in place of the barycentric `weight`. Over a feature
    /// the wall has no one tangent plane, so the vertex counts only in a cell that has no other kind.
    pub fn tangential_weight(&self, weight: f64) -> f64 {
        (weight + f64::EPSILON) * if self.is_on_feature { f64::EPSILON.powi(2) } else { 1.0 }
    }
}

/// The facets of the walls, on all ranks.
pub(crate) struct WallDistance<const D: usize> {
    /// This rank's own, by their places in the mesh's facets.
    pub facets: Vec<u32>,
    all: Vec<WallFacet>,
    tree: BoxTree<D>,
    /// The mean normal at each vertex of this rank, or zero off the walls.
    vertex_normals: Vec<Point<D>>,
}

/// The normal of a facet into the cell behind it, of length `(D - 1)!` times its measure.
pub(crate) fn inward_normal<const D: usize>(mesh: &Simplices<D>, facet: &Facet) -> Point<D> {
    scale(simplex::normal(from_fn(|i| mesh.points[facet.vertices[i.min(D - 1)] as usize])), -1.0)
}

fn widened<const D: usize>(point: Point<D>) -> [f64; 3] {
    from_fn(|i| point.get(i).copied().unwrap_or(0.0))
}

fn narrowed<const D: usize>(point: [f64; 3]) -> Point<D> {
    from_fn(|i| point[i])
}

impl<const D: usize> WallDistance<D> {
    /// The facets with these tags. `value` gives a number at each of their vertices, for [`Self::value`].
    pub fn new(mesh: &Simplices<D>, walls: &[i32], value: impl Fn(usize) -> f64, team: Team) -> Result<Self> {
        let on_walls = || (0..).zip(&mesh.facets).filter(|(_, facet)| walls.contains(&facet.tag));
        let mut vertex_normals = vec![[0.0; D]; mesh.points.len()];
        for (_, facet) in on_walls() {
            let normal = unit(inward_normal(mesh, facet));
            for corner in 0..D {
                let sum = &mut vertex_normals[facet.vertices[corner] as usize];
                // A baffle has fluid on both sides, so its facets face either way.
                let sign = if facet.cells[1] != NONE && dot(*sum, normal) < 0.0 { -1.0 } else { 1.0 };
                *sum = add_scaled(*sum, sign * corner_angle(mesh, facet, corner), normal);
            }
        }
        vertex_normals.iter_mut().for_each(|normal| *normal = unit(*normal));
        mesh.share(&mut vertex_normals, team);
        let (mut facets, mut own) = (Vec::new(), Vec::new());
        for (index, facet) in on_walls() {
            let vertices: [usize; 3] = from_fn(|i| facet.vertices[i.min(D - 1)] as usize);
            let flat = unit(inward_normal(mesh, facet));
            let features = vertices.map(|vertex| dot(vertex_normals[vertex], flat).abs() <= SMOOTH);
            let normals = from_fn(|i| widened(if features[i] { flat } else { vertex_normals[vertices[i]] }));
            if mesh.owns_facet(facet) {
                facets.push(index);
                let corners = vertices.map(|vertex| widened(mesh.points[vertex]));
                own.push(WallFacet { corners, normals, values: vertices.map(&value), features });
            }
        }
        let all: Vec<WallFacet> = team.ranks.combine(own, |parts| parts.concat())?;
        let boxes = all.iter().map(|facet| bounds_of(facet.corners.map(narrowed)));
        Ok(Self { facets, tree: BoxTree::new(boxes.zip(0..)), all, vertex_normals })
    }

    /// The length of the diagonal of the box round the walls.
    pub fn extent(&self) -> f64 {
        let [low, high] = self.tree.bounds();
        norm(sub(high, low))
    }

    /// The least height above the walls that their coordinates can tell from rounding.
    pub fn resolution(&self) -> f64 {
        RESOLUTION
            * self.all.iter().flat_map(|facet| facet.corners.as_flattened()).fold(0.0, |most: f64, x| most.max(x.abs()))
    }

    /// The nearest point of a facet that faces along `side`, or of any facet if that is zero. At a thin trailing edge
    /// this tells the upper surface from the lower.
    pub fn nearest(&self, point: Point<D>, side: Point<D>) -> Option<WallPoint<D>> {
        let distance = |facet: u32| {
            let faces_away = self.all[facet as usize].normals.iter().all(|&normal| dot(narrowed(normal), side) < 0.0);
            if faces_away { f64::INFINITY } else { self.nearest_in(facet, point).distance }
        };
        self.tree.nearest(point, f64::INFINITY, distance).map(|(facet, _)| self.nearest_in(facet, point))
    }

    /// The interpolant of the values that were given at the walls' vertices.
    pub fn value(&self, at: &WallPoint<D>) -> f64 {
        dot(self.all[at.facet as usize].values, at.weights)
    }

    /// How each vertex stands to the walls. It is empty if no rank has a wall.
    pub fn vertices(&self, mesh: &Simplices<D>, team: Team) -> Vec<WallVertex<D>> {
        let found = team.map(mesh.points.len(), |vertex| {
            let point = mesh.points[vertex];
            let mut nearest = self.nearest(point, [0.0; D])?;
            let features = self.all[nearest.facet as usize].features.map(f64::from);
            let is_on_feature = dot(features, nearest.weights) > 1.0 - FEATURE_MARGIN;
            if self.vertex_normals[vertex] != [0.0; D] || nearest.distance == 0.0 {
                nearest.distance = 0.0;
                let own = self.vertex_normals[vertex];
                let normal = if own == [0.0; D] { self.smooth_normal(&nearest) } else { own };
                return Some(WallVertex { nearest, gradient: normal, normal, is_on_feature });
            }
            let gradient = unit(sub(point, nearest.point));
            let smooth = self.smooth_normal(&nearest);
            let corners = self.all[nearest.facet as usize].corners;
            let is_close = nearest.distance < norm(sub(corners[1], corners[0]));
            let alignment = dot(smooth, gradient);
            let normal =
                if is_close && alignment.abs() > SMOOTH { scale(smooth, alignment.signum()) } else { gradient };
            Some(WallVertex { nearest, gradient, normal, is_on_feature })
        });
        found.into_iter().flatten().collect()
    }

    fn smooth_normal(&self, at: &WallPoint<D>) -> Point<D> {
        let normals = self.all[at.facet as usize].normals;
        unit((0..3).fold([0.0; D], |sum, corner| add_scaled(sum, at.weights[corner], narrowed(normals[corner]))))
    }

    fn nearest_in(&self, facet: u32, point: Point<D>) -> WallPoint<D> {
        let corners: [Point<D>; 3] = self.all[facet as usize].corners.map(narrowed);
        let (u, v, target) = (sub(corners[1], corners[0]), sub(corners[2], corners[0]), sub(point, corners[0]));
        let weights = simplex::nearest_weights(u, v, target);
        let offset = add(scale(u, weights[1]), scale(v, weights[2]));
        WallPoint { facet, weights, point: add(corners[0], offset), distance: norm(sub(target, offset)) }
    }
}

/// The weight of a facet in the mean normal at one of its corners: its angle there (Thürmer and Wüthrich, 1998).
fn corner_angle<const D: usize>(mesh: &Simplices<D>, facet: &Facet, corner: usize) -> f64 {
    if D == 2 {
        return 1.0;
    }
    let point = |offset: usize| mesh.points[facet.vertices[(corner + offset) % 3] as usize];
    let (u, v) = (sub(point(1), point(0)), sub(point(2), point(0)));
    norm(cross(u, v)).atan2(dot(u, v))
}
