//! Finds walls that cross each other, and measures the clearance between walls that might.

use super::search::Element;
use super::tuning::sizes::{CROSSING_DEPTH, OPPOSITE_COSINE};
use crate::comm::Team;
use crate::mesh::bvh::{Bounds, BoxTree, bounds_of};
use crate::tensor::vector::{add_scaled, cross, dot, norm, sub, unit};
use crate::tensor::{Point, simplex};

/// Two facets that pass through each other.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Crossing<const D: usize> {
    /// The lower first.
    pub facets: [u32; 2],
    pub point: Point<D>,
}

/// Segments or triangles in a tree of boxes. A segment's third vertex is not read.
pub(super) struct FacetTree<'a, const D: usize> {
    points: &'a [Point<D>],
    facets: &'a [[u32; 3]],
    tree: BoxTree<D>,
}

/// All pairs of facets that cross, ascending. Facets that share a vertex, only touch or coincide do not count.
pub(crate) fn crossings<const D: usize>(points: &[Point<D>], facets: &[[u32; 3]], team: Team) -> Vec<Crossing<D>> {
    if facets.is_empty() {
        return Vec::new();
    }
    let walls = FacetTree::new(points, facets);
    let of_facet = |facet: u32| {
        let (own, mut found) = (walls.corners(facet), Vec::new());
        let [low, high] = bounds_of(own);
        let overlaps = |other: &Bounds<D>| (0..D).all(|i| other[0][i] <= high[i] && low[i] <= other[1][i]);
        walls.tree.visit_where(&overlaps, &mut |other| {
            if other > facet && !facets[facet as usize][..D].iter().any(|&vertex| walls.has(other, vertex)) {
                let theirs = walls.corners(other);
                let point = pierced(own, theirs).or_else(|| pierced(theirs, own));
                found.extend(point.map(|point| Crossing { facets: [facet, other], point }));
            }
        });
        found.sort_unstable_by_key(|crossing| crossing.facets);
        found
    };
    team.map_costly(facets.len(), |facet| of_facet(facet as u32)).concat()
}

impl<'a, const D: usize> FacetTree<'a, D> {
    pub fn new(points: &'a [Point<D>], facets: &'a [[u32; 3]]) -> Self {
        let boxes = facets.iter().map(|facet| bounds_of(facet[..D].iter().map(|&vertex| points[vertex as usize])));
        Self { points, facets, tree: BoxTree::new(boxes.zip(0..)) }
    }

    fn corners(&self, facet: u32) -> [Point<D>; 3] {
        [0, 1, D - 1].map(|corner| self.points[self.facets[facet as usize][corner] as usize])
    }

    fn has(&self, facet: u32, vertex: u32) -> bool {
        self.facets[facet as usize][..D].contains(&vertex)
    }

    /// The nearest facet within `reach` of a vertex, along its unit `normal` to either side, that is roughly parallel
    /// to the vertex's own wall.
    pub fn opposite(&self, vertex: u32, normal: Point<D>, reach: f64) -> Option<u32> {
        let origin = self.points[vertex as usize];
        let [low, high] = self.tree.bounds();
        let reach = reach.min(norm(sub(high, low)));
        let inverse = normal.map(|x| 1.0 / x);
        // The slab test. An axis along which the line does not move gives infinities, or NaN, which min and max ignore.
        let is_hit = |[low, high]: &Bounds<D>| {
            let (mut entry, mut exit) = (-reach, reach);
            for i in 0..D {
                let [a, b] = [low[i], high[i]].map(|side| (side - origin[i]) * inverse[i]);
                if !(a.is_nan() || b.is_nan()) {
                    (entry, exit) = (entry.max(a.min(b)), exit.min(a.max(b)));
                }
            }
            entry <= exit
        };
        let (mut nearest, mut least) = (None, reach);
        self.tree.visit_where(&is_hit, &mut |facet| {
            let corners = self.corners(facet);
            let facing = unit(simplex::normal(corners));
            let cosine = dot(facing, normal);
            if cosine.abs() > OPPOSITE_COSINE && !self.has(facet, vertex) {
                let distance = dot(sub(corners[0], origin), facing) / cosine;
                if distance.abs() < least && depth_in(corners, add_scaled(origin, distance, normal)) > -CROSSING_DEPTH {
                    (nearest, least) = (Some(facet), distance.abs());
                }
            }
        });
        nearest
    }
}

/// The least barycentric coordinate of a point in the plane of a facet.
fn depth_in<const D: usize>([a, b, c]: [Point<D>; 3], point: Point<D>) -> f64 {
    let (u, v, offset) = (sub(b, a), sub(c, a), sub(point, a));
    if D == 2 {
        let share = dot(offset, u) / dot(u, u);
        return share.min(1.0 - share);
    }
    let normal = cross(u, v);
    let [s, t] = [cross(offset, v), cross(u, offset)].map(|part| dot(part, normal) / dot(normal, normal));
    s.min(t).min(1.0 - s - t)
}

/// The point at which an edge of `other` passes through `facet`, with its ends clearly on the two sides.
fn pierced<const D: usize>(facet: [Point<D>; 3], other: [Point<D>; 3]) -> Option<Point<D>> {
    let element = Element::new(facet, D);
    let heights = other.map(|corner| dot(sub(corner, facet[0]), element.direction));
    // Coordinates may have been stored in single precision.
    let margin = CROSSING_DEPTH * element.length
        + 2.0 * f64::from(f32::EPSILON) * norm(element.centre).min(element.length / CROSSING_DEPTH.sqrt());
    (0..if D == 2 { 1 } else { 3 }).find_map(|from| {
        let to = (from + 1) % 3;
        let is_through = heights[from].min(heights[to]) < -margin && heights[from].max(heights[to]) > margin;
        let point = add_scaled(other[from], heights[from] / (heights[from] - heights[to]), sub(other[to], other[from]));
        (is_through && depth_in(facet, point) > CROSSING_DEPTH).then_some(point)
    })
}
