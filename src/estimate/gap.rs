//! What the gap between the flat facets and a curved boundary or interface adds to the error of a scalar's goal.
//!
//! Moving a facet by the small step `d` changes the goal by Hadamard's formula (Sokołowski and Zolésio, 1992). Each
//! side of the facet, with its outward normal `n`, adds the integral of
//!
//! ```text
//! (d·n) (μ ∂ₙu ∂ₙz - μ ∇ₜu·∇ₜz - (b·∇ₜu + γ u - f) z + w u),
//! ```
//!
//! where `z` is the dual, `w` the goal's weight in the cell, and `∇ₜ` the gradient along the facet. The boundary data
//! and the goal's own boundary integrals add their change, as they are taken at the moved points and on the true area.

use super::solution::ScalarSolution;
use crate::equations::{CellPoint, Functional, Support};
use crate::error::Result;
use crate::fem::{Enrichment, Moved};
use crate::mesh::{Facet, NONE};
use crate::recovery::Derivatives;
use crate::tensor::Point;
use crate::tensor::vector::{add, add_scaled, dot, norm, scale};

/// The data for one goal.
pub(super) struct Gap<'a, const D: usize> {
    pub u: &'a ScalarSolution<'a, D>,
    /// The recovered derivatives of the solution.
    pub derivatives: &'a Derivatives<D>,
    pub goal: &'a Functional<'a>,
    /// The quadratic dual, and the numbering of its unknowns.
    pub dual: &'a [f64],
    pub enrichment: &'a Enrichment,
}

impl<const D: usize> Gap<'_, D> {
    /// Adds each curved facet's part of the signed error to the elements beside it.
    pub fn add_to(&self, parts: &mut [f64]) -> Result<()> {
        let space = &self.u.problem.space;
        for facet in &space.mesh.facets {
            for moved in space.moved_points(facet, self.u.midpoints) {
                for side in (0..2).filter(|&side| facet.cells[side] != NONE) {
                    parts[space.owner(facet.cells[side])] += moved.weight * self.change(facet, side, &moved)?;
                }
            }
        }
        Ok(())
    }

    /// The integrand on one side, times the facet's area.
    fn change(&self, facet: &Facet, side: usize, moved: &Moved<D>) -> Result<f64> {
        let (problem, area) = (self.u.problem, norm(moved.flat_normal));
        let index = problem.space.owner(facet.cells[side]);
        let element = problem.space.element(index);
        let at = problem.space.on_face(&element, &facet.vertices, moved.at);
        let (place, (coefficients, basis)) = (element.place(at), problem.at(&element, at, true)?);
        let normal = scale(moved.flat_normal, if side == 0 { 1.0 } else { -1.0 } / area);
        let (u, gradient, _) = element.basis(at, false).combine(&element.gather(self.u.values));
        let along_u = add_scaled(gradient, -dot(gradient, normal), normal);
        // The recovered normal derivative is an order more accurate, but not on an interface, where the true one jumps.
        let recovered =
            |i: usize| place.weights[i] * dot(self.derivatives.gradients[place.vertices[i] as usize], normal);
        let grad_u =
            if facet.cells[1] == NONE { add_scaled(along_u, (0..4).map(recovered).sum(), normal) } else { gradient };
        let (z, grad_z) = (0..basis.count).fold((0.0, [0.0; D]), |(z, gradient), i| {
            let value = self.dual[self.enrichment.unknowns[index][i] as usize];
            (z + value * basis.values[i], add_scaled(gradient, value, basis.gradients[i]))
        });

        let [flux_u, flux_z] = [grad_u, grad_z].map(|gradient| coefficients.diffusivity.apply(gradient));
        let weight = match &self.goal.support {
            Support::Domain => self.goal.factor(&place)?,
            Support::Regions(tags) if tags.contains(&element.region) => self.goal.factor(&place)?,
            _ => 0.0,
        };
        let of_cells = dot(flux_u, normal) * dot(grad_z, normal)
            - dot(along_u, flux_z)
            - (dot(coefficients.velocity, along_u) + coefficients.reaction * u - coefficients.source) * z
            + weight * u;

        let condition = problem.equation.condition(facet.tag);
        let area = area * element.ring(at);
        let [inflow_u, inflow_z] = [flux_u, flux_z].map(|flux| area * dot(flux, normal));
        let of_boundary = |place: &CellPoint<D>, normal: Point<D>| -> Result<f64> {
            let ring = if element.is_axisymmetric { std::f64::consts::TAU * place.point[1] } else { 1.0 };
            // A condition or an integral on an interface counts once.
            let normal = scale(normal, ring * f64::from(side == 0));
            let (data, inflow) = match condition {
                Some(condition) if condition.is_dirichlet => (-inflow_z * condition.at(place)?, inflow_u),
                Some(condition) => {
                    let inflow = condition.inflow(place, u)? * norm(normal);
                    (inflow * z, inflow)
                }
                None => (0.0, 0.0),
            };
            let integrand = match &self.goal.support {
                Support::Boundaries(tags) if tags.contains(&facet.tag) => u * norm(normal),
                Support::Flux(tags) if tags.contains(&facet.tag) => {
                    u * dot(problem.equation.velocity.at(place), normal) - inflow
                }
                _ => return Ok(data),
            };
            Ok(data + self.goal.factor(place)? * integrand)
        };
        // The host's functions need not be defined outside its mesh.
        let on_true = of_boundary(&CellPoint { point: add(place.point, moved.step), ..place }, moved.true_normal);
        let on_true = on_true.ok().filter(|value| value.is_finite());
        let on_true = on_true.map_or_else(|| of_boundary(&place, moved.true_normal), Ok)?;
        Ok(area * dot(moved.step, normal) * of_cells + on_true - of_boundary(&place, moved.flat_normal)?)
    }
}
