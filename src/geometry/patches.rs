//! Smooth patches through linked triangles: a cubic Bézier triangle over each.

use std::array::from_fn;

use super::facet_graph::FacetGraph;
use super::search::Element;
use super::tuning::patches::{BULGE_LIMIT, IDLE_STEPS, LAST_STEP_SQUARED, MOST_STEPS, OFFSET_RATIO, RIDGE_INTRUSION};
use crate::mesh::NONE;
use crate::tensor::simplex::nearest_weights;
use crate::tensor::vector::{add, add_scaled, cross, dot, norm, scale, sub, unit};
use crate::tensor::{Point, Sym};

/// The cubic over one triangle, as its departure from the flat one.
#[derive(Clone, Copy, Debug)]
pub(super) struct BezierTriangle<const D: usize> {
    /// `control_offsets[i][k]` moves the control point next to corner `i` on the edge to corner `i + 1 + k`.
    pub control_offsets: [[Point<D>; 2]; 3],
    /// Each corner's place in [`Patches::curvatures`].
    pub sectors: [u32; 3],
}

/// Linked triangles with their cubics.
#[derive(Clone, Debug, Default)]
pub(super) struct Patches<const D: usize> {
    pub graph: FacetGraph,
    /// Each triangle's place in `cubics`, or [`NONE`] if it is flat.
    pub places: Vec<u32>,
    pub cubics: Vec<BezierTriangle<D>>,
    /// The signed curvature tensors, with the noise taken out.
    pub curvatures: Vec<Sym<D>>,
}

/// The point of a patch that is nearest to another.
#[derive(Clone, Copy)]
pub(super) struct PatchPoint<const D: usize> {
    pub triangle: usize,
    pub weights: [f64; 3],
    pub point: Point<D>,
    /// Not of unit length. It has the triangle's orientation.
    pub normal: Point<D>,
}

impl<const D: usize> BezierTriangle<D> {
    /// The offset from the flat triangle at the barycentric coordinates `w`, and its derivatives by `w[1]` and `w[2]`.
    #[inline]
    fn at(&self, w: [f64; 3]) -> [Point<D>; 3] {
        // The central control point is the one that reproduces quadratics.
        let centre = scale(
            self.control_offsets.as_flattened().iter().fold([0.0; D], |sum, &control_offset| add(sum, control_offset)),
            0.5,
        );
        let mut slopes: [Point<D>; 3] = from_fn(|i| scale(centre, w[(i + 1) % 3] * w[(i + 2) % 3]));
        for i in 0..3 {
            for k in 0..2 {
                let j = (i + 1 + k) % 3;
                slopes[i] = add_scaled(slopes[i], 2.0 * w[i] * w[j], self.control_offsets[i][k]);
                slopes[j] = add_scaled(slopes[j], w[i] * w[i], self.control_offsets[i][k]);
            }
        }
        let value = (0..3).fold([0.0; D], |sum, i| add_scaled(sum, w[i], slopes[i]));
        [value, scale(sub(slopes[1], slopes[0]), 3.0), scale(sub(slopes[2], slopes[0]), 3.0)]
    }
}

impl<const D: usize> Patches<D> {
    #[inline]
    pub fn cubic(&self, triangle: usize) -> Option<&BezierTriangle<D>> {
        let place = self.places[triangle];
        (place != NONE).then(|| &self.cubics[place as usize])
    }

    /// Keeps each cubic within the sag that the bends round it suggest. The tessellations of CAD programs have needles,
    /// along which a slight error of a normal would raise a bulge far above the error of the flat triangles.
    pub fn limit_control_offsets(&mut self, points: &[Point<D>]) {
        let graph = &self.graph;
        let element = |triangle: usize| Element::new(graph.corners(points, triangle), 3);
        let normal = |triangle: usize| element(triangle).direction;
        let largest_bend = |triangle: usize| {
            let neighbours = (0..3).filter_map(|side| graph.across(triangle, side));
            neighbours.map(|(other, _)| norm(sub(normal(triangle), normal(other)))).fold(0.0, f64::max)
        };
        let bends: Vec<f64> = (0..graph.len()).map(largest_bend).collect();
        let heights: Vec<f64> = (0..graph.len()).map(|triangle| element(triangle).height).collect();
        for triangle in (0..graph.len()).filter(|&triangle| self.places[triangle] != NONE) {
            let offsets = &mut self.cubics[self.places[triangle] as usize].control_offsets;
            for side in 0..3 {
                let Some((other, _)) = graph.across(triangle, side) else {
                    // A needle cannot follow a ridge that strays by much of its height. It runs on straight under it.
                    let corners = [0, 1].map(|end| (side + 1 + end) % 3);
                    if (0..2).any(|end| norm(offsets[corners[end]][end]) > RIDGE_INTRUSION * heights[triangle]) {
                        (0..2).for_each(|end| offsets[corners[end]][end] = [0.0; D]);
                    }
                    continue;
                };
                let limit = BULGE_LIMIT * bends[triangle].max(bends[other]) * heights[triangle].min(heights[other]);
                let [first, second] = [0, 1].map(|end| norm(offsets[(side + 1 + end) % 3][end]));
                let limit = limit.min(OFFSET_RATIO * first.min(second));
                for end in 0..2 {
                    let offset = &mut offsets[(side + 1 + end) % 3][end];
                    if norm(*offset) > limit {
                        *offset = scale(unit(*offset), limit);
                    }
                }
            }
        }
    }

    /// The nearest point over one triangle, by Gauss-Newton steps that stay in it.
    #[inline]
    fn project_on_triangle(&self, points: &[Point<D>], triangle: usize, target: Point<D>) -> PatchPoint<D> {
        let corners = self.graph.corners(points, triangle);
        let (u, v, offset) = (sub(corners[1], corners[0]), sub(corners[2], corners[0]), sub(target, corners[0]));
        let span = |u, v, weights: [f64; 3]| add_scaled(scale(u, weights[1]), weights[2], v);
        let mut weights = nearest_weights(u, v, offset);
        let (mut place, mut normal) = (span(u, v, weights), cross(u, v));
        if let Some(cubic) = self.cubic(triangle) {
            let small = LAST_STEP_SQUARED * (dot(u, u) + dot(v, v));
            for _ in 0..MOST_STEPS {
                let [control_offset, du, dv] = cubic.at(weights);
                let (here, du, dv) = (add(span(u, v, weights), control_offset), add(u, du), add(v, dv));
                let old = span(du, dv, weights);
                weights = nearest_weights(du, dv, add(sub(offset, here), old));
                let step = sub(span(du, dv, weights), old);
                (place, normal) = (here, cross(du, dv));
                if dot(step, step) < small {
                    place = add(here, step);
                    break;
                }
            }
        }
        let point = weights.iter().position(|&weight| weight == 1.0).map_or(add(corners[0], place), |i| corners[i]);
        PatchPoint { triangle, weights, point, normal }
    }

    /// The triangle round a corner whose edge leads most directly to `target`, if any leads nearer.
    fn steepest_triangle(
        &self,
        points: &[Point<D>],
        triangle: usize,
        corner: usize,
        target: Point<D>,
    ) -> Option<usize> {
        let origin = points[self.graph.elements[triangle][corner] as usize];
        let (mut best, mut steepest) = (None, 0.0);
        for (triangle, corner) in self.graph.sector(triangle, corner) {
            for k in 0..2 {
                let edge = sub(points[self.graph.elements[triangle][(corner + 1 + k) % 3] as usize], origin);
                let tangent =
                    self.cubic(triangle).map_or(edge, |cubic| add_scaled(edge, 3.0, cubic.control_offsets[corner][k]));
                let slope = dot(unit(tangent), sub(target, origin));
                if slope > steepest {
                    (best, steepest) = (Some(triangle), slope);
                }
            }
        }
        best
    }

    /// Walks over a patch from `start` as long as that leads nearer to `target`.
    pub fn project(&self, points: &[Point<D>], start: usize, target: Point<D>) -> PatchPoint<D> {
        let gap = |nearest: &PatchPoint<D>| dot(sub(nearest.point, target), sub(nearest.point, target));
        let mut nearest = self.project_on_triangle(points, start, target);
        let (mut best, mut previous, mut idle) = (nearest, start, 0);
        while idle < IDLE_STEPS {
            let PatchPoint { triangle, weights, .. } = nearest;
            let next = if let Some(corner) = weights.iter().position(|&weight| weight == 1.0) {
                self.steepest_triangle(points, triangle, corner, target).filter(|&next| next != triangle)
            } else if let Some(side) = weights.iter().position(|&weight| weight == 0.0) {
                self.graph.across(triangle, side).map(|(next, _)| next).filter(|&next| next != previous)
            } else {
                None
            };
            let Some(next) = next else { break };
            (nearest, previous, idle) = (self.project_on_triangle(points, next, target), triangle, idle + 1);
            if gap(&nearest) < gap(&best) {
                (best, idle) = (nearest, 0);
            }
        }
        best
    }
}
