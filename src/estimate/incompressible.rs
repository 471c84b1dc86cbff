//! The errors in the goals of an incompressible flow, and the anisotropic metric that lowers them.

use std::array::from_fn;

use super::Estimate;
use super::becker::{Bound, Dual, Residuals};
use super::goal::{GoalDual, ImpliedMetric, ModelPowers, at_vertices, for_each_corner, importance};
use crate::error::Result;
use crate::fem::{FlowGap, NavierStokes, PointState};
use crate::geometry::MidpointOffsets;
use crate::recovery::{Method, recover};
use crate::refine::Forest;
use crate::tensor::Sym;
use crate::tensor::vector::{add, add_scaled, dot, scale};

/// A signed error may be small by luck. When a mesh is sized for a tolerance, it is therefore taken to be at least this
/// fraction of Becker's bound.
const MIN_UNCANCELLED: f64 = 0.03;

/// What the gap to a curved boundary adds to a goal is known only to leading order, so the bound has it this many times.
const GAP_MARGIN: f64 = 2.0;

/// The empirical weights of convection, of pressure and divergence, and of stabilisation in the metric, relative to
/// viscosity. They stand for the interpolation constants of these terms.
const ADVECTION_WEIGHT: f64 = 1.0;
const PRESSURE_WEIGHT: f64 = 0.5;
const STABILISATION_WEIGHT: f64 = 3.0;

/// The weight of the velocity's energy error in the metric. At 1 it would ask for as many vertices as the goals do.
const ENERGY_WEIGHT: f64 = 0.01;

/// A flow solution, with what the estimators need to know about its mesh.
pub(crate) struct FlowEstimator<'a, const D: usize> {
    pub problem: &'a NavierStokes<'a, D>,
    pub state: &'a [f64],
    pub forest: &'a Forest,
    pub midpoints: &'a MidpointOffsets<D>,
    pub recovery: Method,
}

impl<const D: usize> FlowEstimator<'_, D> {
    /// Becker's indicator of the error in the energy norm. Its metric is isotropic.
    pub fn energy(&self) -> Result<Estimate<D>> {
        let (space, team) = (&self.problem.space, self.problem.team);
        let (squares, implied) =
            (Residuals::new(self.problem, self.state)?.energies(self.problem), ImpliedMetric::new(space, team));
        let density =
            |index: usize| squares[index] / (implied.volumes[index] * space.element(index).inverse_metric().trace());
        let tensors =
            at_vertices(space, &team.map(space.len(), |index| Sym::isotropic(density(index))), &implied.volumes).0;
        let value = team.sum(squares.len(), |index| squares[index]).sqrt();
        let indicators = space.sum_in_cells(&squares).into_iter().map(f64::sqrt).collect();
        Ok(Estimate { value, indicators, model: implied.model(tensors, ModelPowers::ENERGY, value, team)? })
    }

    /// Returns the estimate, and Becker's bound for each goal. The estimate's value comes from the signed `errors`, or
    /// from the bounds if that list is empty.
    pub fn goals(&self, goals: &[GoalDual], errors: &[f64], form: Bound) -> Result<(Estimate<D>, Vec<f64>)> {
        let (&Self { problem, state, forest, .. }, space, team) = (self, &self.problem.space, self.problem.team);
        let (residuals, implied) = (Residuals::new(problem, state)?, ImpliedMetric::new(space, team));
        let hessians = |values: &[f64]| recover(space.mesh, values, D + 1, self.recovery, team).hessians;
        let (primal, mut bounds) = (hessians(state), Vec::new());
        let (mut sums, mut tensors) = (vec![0.0; space.len()], vec![Sym::ZERO; space.size(None)]);
        let (mut value, mut safe_value) = (0.0, 0.0);
        for (index, goal) in goals.iter().enumerate() {
            team.report("estimate", index as f64 / goals.len() as f64)?;
            let dual = Dual { values: &goal.dual, hessians: &hessians(&goal.dual), forest };
            let mut parts = residuals.bounds(problem, state, &dual, self.midpoints, form)?;
            let gap = FlowGap { problem, enrichment: None, state, midpoints: self.midpoints };
            gap.gains(&goal.functional)?
                .into_iter()
                .for_each(|(element, gain)| parts[element] += GAP_MARGIN * gain.abs());
            let bound = team.sum(parts.len(), |i| parts[i]);
            let (error, least) = (errors.get(index).map_or(bound, |error| error.abs()), MIN_UNCANCELLED * bound);
            let factor = importance(goals, goal, least);
            (value, safe_value) = (value + factor * error, safe_value + factor * error.max(least));
            // A goal that is a small difference, as a lift is, would otherwise take all the vertices.
            let factor = importance(goals, goal, bound);
            sums.iter_mut().zip(&parts).for_each(|(sum, part)| *sum += factor * part);
            let error_tensors = self.error_tensors(&primal, &dual, &implied);
            tensors.iter_mut().zip(error_tensors).for_each(|(sum, tensor)| *sum += tensor * factor);
            bounds.push(bound);
        }
        // Far from the goals the flow must still be resolved well enough for Newton's method to converge.
        let own = team.map(tensors.len(), |vertex| {
            let each = primal[vertex * (D + 1)..][..D].iter();
            each.fold(Sym::ZERO, |sum, hessian| sum + hessian.map(f64::abs) * hessian.contract(hessian).sqrt())
        });
        let ratio = ENERGY_WEIGHT
            * (implied.complexity_integral(&tensors, team) / implied.complexity_integral(&own, team))
                .powf(1.0 + 2.0 / D as f64);
        tensors.iter_mut().zip(own).filter(|_| ratio.is_normal()).for_each(|(sum, own)| *sum += own * ratio);
        let model = implied.model(tensors, ModelPowers::GOAL, safe_value, team)?;
        Ok((Estimate { value, indicators: space.sum_in_cells(&sums), model }, bounds))
    }

    /// At each vertex, the tensor `A` such that the goal's error density is proportional to `trace(M⁻¹ A)`:
    ///
    /// ```text
    /// A = Σₖ Rₖ(z) |H(uₖ)| + Rₖ(u) |H(zₖ)|  +  STABILISATION_WEIGHT τ |ν Δv · (v·∇z_v + ∇z_p)| S.
    /// ```
    ///
    /// The sum is over the velocity components and the pressure. `H` is the recovered Hessian, `Rₖ` estimates the
    /// residual that linear interpolation leaves in equation `k`, and `S` is the sensitivity of `τ` to the metric.
    fn error_tensors(&self, primal: &[Sym<D>], dual: &Dual<D>, implied: &ImpliedMetric<D>) -> Vec<Sym<D>> {
        let (problem, space, team) = (self.problem, &self.problem.space, self.problem.team);
        let both = [primal, dual.hessians];
        let of_elements = team.map(space.len(), |index| {
            let (element, corners) = (space.element(index), space.corners(index));
            let (basis, inverse_metric) = (element.basis(element.centre(), false), element.inverse_metric());
            let [u, z] =
                [self.state, dual.values].map(|state| PointState::new(&basis, &problem.values(index, None, state)));
            let (carrier, place) = (scale(u.velocity, problem.inertia()), element.place(element.centre()));
            let viscosity = problem.equation.viscosity.scalar(&place);
            let hessians = both.map(|all| -> [Sym<D>; 4] {
                let sum = |k: usize| corners.iter().fold(Sym::ZERO, |sum, &v| sum + all[v as usize * (D + 1) + k]);
                from_fn(|k| sum(k.min(D)) * (1.0 / corners.len() as f64))
            });
            // The interpolation error of the derivative along a vector `a`: `√(aᵀ H M⁻¹ H a)`.
            let derivative_error = |hessian: &Sym<D>, along| inverse_metric.form(hessian.apply(along)).max(0.0).sqrt();
            let axis = |k: usize| from_fn(|i| f64::from(i == k));
            let residuals = hessians.map(|own| -> [f64; 4] {
                let momentum = |k: usize| {
                    viscosity * own[k].contract(&own[k]).sqrt()
                        + ADVECTION_WEIGHT * derivative_error(&own[k], carrier)
                        + PRESSURE_WEIGHT * derivative_error(&own[D], axis(k))
                };
                from_fn(|k| {
                    if k < D {
                        momentum(k)
                    } else {
                        PRESSURE_WEIGHT * (0..D).map(|i| derivative_error(&own[i], axis(i))).sum::<f64>()
                    }
                })
            });
            // Linear elements have no Laplacian, so the stabilising term lacks `ν Δv` and is inconsistent by that much.
            let viscous_term = from_fn(|k| viscosity * hessians[0][k].trace());
            let inconsistency =
                problem.tau(index, self.state) * dot(viscous_term, add(z.along(carrier), z.pressure_gradient)).abs();
            let sensitivity = problem.metric(index).map(|value| value * value);
            let ring = element.ring(element.centre());
            (
                residuals.map(|own| scale(own, ring)),
                sensitivity * (ring * STABILISATION_WEIGHT * inconsistency / inverse_metric.contract(&sensitivity)),
            )
        });
        let (inconsistencies, shares) =
            at_vertices(space, &team.map(space.len(), |index| of_elements[index].1), &implied.volumes);
        let mut residuals = vec![[[0.0; 4]; 2]; shares.len()];
        for_each_corner(space, &implied.volumes, &shares, |vertex, index, share| {
            residuals[vertex] = from_fn(|side| add_scaled(residuals[vertex][side], share, of_elements[index].0[side]));
        });
        team.map(shares.len(), |vertex| {
            let term =
                |side: usize, k: usize| both[side][vertex * (D + 1) + k].map(f64::abs) * residuals[vertex][1 - side][k];
            (0..=D).fold(inconsistencies[vertex], |sum, k| sum + term(0, k) + term(1, k))
        })
    }
}
