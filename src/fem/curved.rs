//! Quadrature on a flat facet, with the step from each point to the curved boundary that the facet stands for.

use std::array::from_fn;

use super::element::RefPoint;
use super::quadrature::ReferenceCell;
use super::space::Space;
use crate::geometry::MidpointOffsets;
use crate::mesh::{Facet, edge};
use crate::tensor::vector::{add_scaled, scale};
use crate::tensor::{Point, simplex};

/// A quadrature point of a facet. The two normals point out of its first side, and are as long as the facet's area
/// would be with the tangents at this point.
#[derive(Clone, Copy)]
pub(crate) struct Moved<const D: usize> {
    pub at: RefPoint,
    pub weight: f64,
    pub step: Point<D>,
    pub flat_normal: Point<D>,
    pub true_normal: Point<D>,
}

impl<const D: usize> Space<'_, D> {
    /// The quadrature points of a facet, or none if it lies on its boundary. The true facet is the quadratic patch
    /// through the corners and the edges' moved `midpoints`.
    pub fn moved_points(&self, facet: &Facet, midpoints: &MidpointOffsets<D>) -> Vec<Moved<D>> {
        let offset = |i: usize, j: usize| midpoints.get(&edge(facet.vertices[i], facet.vertices[j]));
        let pairs = (1..D).flat_map(|i| (0..i).map(move |j| (i, j)));
        let offsets: Vec<_> = pairs.filter_map(|(i, j)| Some(([i, j], *offset(i, j)?))).collect();
        if offsets.is_empty() {
            return Vec::new();
        }
        let corners = from_fn(|i| self.mesh.points[facet.vertices[i.min(D - 1)] as usize]);
        let normal = |corners| scale(simplex::normal(corners), 1.0 / (D - 1) as f64);
        let moved = |&(at, weight): &(RefPoint, f64)| {
            let weights = [1.0 - at[0] - at[1], at[0], at[1]];
            let (mut step, mut tilted) = ([0.0; D], corners);
            for &([i, j], offset) in &offsets {
                step = add_scaled(step, 4.0 * weights[i] * weights[j], offset);
                // Each corner moves by the step's derivative with respect to its barycentric coordinate.
                tilted[i] = add_scaled(tilted[i], 4.0 * weights[j], offset);
                tilted[j] = add_scaled(tilted[j], 4.0 * weights[i], offset);
            }
            Moved { at, weight, step, flat_normal: normal(corners), true_normal: normal(tilted) }
        };
        ReferenceCell::simplex(D - 1).fine().iter().map(moved).collect()
    }
}
