//! Shock capturing for a scalar: crosswind diffusion in proportion to the residual (Codina, 1993).
//!
//! SUPG adds diffusion only along the flow, so a layer that runs along it keeps its overshoots. In each element this adds
//!
//! ```text
//! ν = max(0, STRENGTH h min(|L u - f| / |∇u|, |b|) / 2 - μ)
//! ```
//!
//! across the flow, where `h` is the element's extent along `∇u`. It vanishes where the solution is resolved.

use super::TransportProblem;
use crate::error::Result;
use crate::fem::assembly::map_elements;
use crate::linalg::{Solver, Strategy};
use crate::tensor::Point;
use crate::tensor::vector::{add_scaled, dot, norm, scale};

/// Codina's constant for linear elements.
const STRENGTH: f64 = 0.7;

/// Each fixed-point iteration moves the added diffusion this fraction of the way, as a whole step makes it oscillate.
const RELAXATION: f64 = 0.5;

/// The iteration ends when no value changes by more than this fraction of the solution's range. Every iterate is a
/// consistent stabilised solution, so the last one serves if that takes too long.
const TOLERANCE: f64 = 1e-3;
const MAX_ITERATIONS: usize = 30;

impl<const D: usize> TransportProblem<'_, D> {
    /// The problem with its shock capturing, if it has any, frozen at the solution `u`.
    pub fn linearised_at(mut self, u: &[f64]) -> Result<Self> {
        if self.equation.captures_shocks {
            self.move_capturing(u, 1.0)?;
        }
        Ok(self)
    }

    /// Solves the problem. `cache` is as for [`Self::solver`].
    pub fn solve(mut self, strategy: Strategy, cache: &mut Option<Solver>) -> Result<Vec<f64>> {
        let mut u = self.solve_linear(self.solver(strategy, cache)?)?;
        for _ in 0..if self.equation.captures_shocks { MAX_ITERATIONS } else { 0 } {
            self.move_capturing(&u, RELAXATION)?;
            let old = std::mem::replace(&mut u, self.solve_linear(self.solver(strategy, cache)?)?);
            let range = self.team.max(u.len(), |v| u[v]) + self.team.max(u.len(), |v| -u[v]);
            if self.team.max(u.len(), |v| (u[v] - old[v]).abs()) <= TOLERANCE * range {
                break;
            }
        }
        Ok(u)
    }

    /// The flux that the added diffusion drives in an element, for this gradient, where the flow has this velocity.
    #[inline]
    pub fn captured_flux(&self, index: usize, velocity: Point<D>, gradient: Point<D>) -> Point<D> {
        match (self.capturing.get(index), dot(velocity, velocity)) {
            (Some(&added), square) if square > 0.0 => {
                scale(add_scaled(gradient, -dot(gradient, velocity) / square, velocity), added)
            }
            _ => [0.0; D],
        }
    }

    /// Moves the added diffusion this `fraction` of the way to that for the solution `u`.
    fn move_capturing(&mut self, u: &[f64], fraction: f64) -> Result<()> {
        let moved = |index: usize, _: &mut _| {
            let element = self.space.element(index);
            let (coefficients, basis) = self.at(&element, element.centre(), false)?;
            let corners = element.gather(u);
            let (value, gradient, laplacian) = basis.combine(&corners);
            let operator = coefficients.operator(self.diffusivity_gradient(&element), value, gradient, laplacian);
            let speed = ((operator - coefficients.source).abs() / norm(gradient)).min(norm(coefficients.velocity));
            let rise = corners.into_iter().fold(f64::MIN, f64::max) - corners.into_iter().fold(f64::MAX, f64::min);
            let extent = if norm(gradient) > 0.0 { rise / norm(gradient) } else { 0.0 };
            let wanted = 0.5 * STRENGTH * extent * speed - coefficients.diffusivity.along(gradient);
            let old = self.capturing.get(index).copied().unwrap_or(0.0);
            Ok(old + fraction * (wanted.max(0.0) - old))
        };
        self.capturing = map_elements(self.space.len(), moved, self.team)?;
        self.system.take();
        Ok(())
    }
}
