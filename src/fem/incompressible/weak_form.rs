//! The stabilised weak form and its exact Jacobian. With the test functions `φ` for momentum and `ξ` for continuity, it
//! is
//!
//! ```text
//! (ν ∇v, ∇φ) + (v·∇v - f, φ) - (p, ∇·φ) + (∇·v, ξ) + Σ τ (v·∇v - ν Δv + ∇p - f, v·∇φ + ∇ξ).
//! ```
//!
//! The sum over the elements holds the SUPG term (`v·∇φ`) and the PSPG term (`∇ξ`).
//!
//! An axisymmetric flow has no swirl. Its velocity gradient has one more diagonal entry, the hoop strain `v_r / r`.

use std::array::from_fn;

use super::boundary::ConstrainedSpace;
use super::{NavierStokes, PointState};
use crate::error::Result;
use crate::fem::assembly::assemble;
use crate::fem::element::MAX_SHAPE_FUNCTIONS;
use crate::linalg::Matrix;
use crate::tensor::Point;
use crate::tensor::vector::{dot, scale};

/// The stabilisation parameter of quadratic elements relative to that of linear ones, as their nodes are half as far
/// apart.
const ENRICHED_TAU: f64 = 0.5;

impl<const D: usize> NavierStokes<'_, D> {
    /// The weak form for each test function, before the Dirichlet rows are replaced; and its derivative, if `jacobian`
    /// is given. The convective terms are multiplied by `inertia`.
    pub(super) fn residual(
        &self,
        constrained: &ConstrainedSpace,
        state: &[f64],
        inertia: f64,
        jacobian: Option<&mut Matrix>,
    ) -> Result<Vec<f64>> {
        let kernel = |index, _: &mut _, vector: &mut [f64], matrix: &mut [f64]| {
            self.element_terms(index, constrained, state, inertia, vector, matrix)
        };
        let mut residual = assemble(&self.space, constrained.enrichment.as_ref(), D + 1, jacobian, &kernel, self.team)?;
        constrained.load.iter().for_each(|&(unknown, load)| residual[unknown as usize] += load);
        Ok(residual)
    }

    fn element_terms(
        &self,
        index: usize,
        constrained: &ConstrainedSpace,
        state: &[f64],
        inertia: f64,
        vector: &mut [f64],
        matrix: &mut [f64],
    ) -> Result<()> {
        let (element, values) = (self.space.element(index), self.values(index, constrained.enrichment.as_ref(), state));
        let (is_enriched, width, size) = (constrained.enrichment.is_some(), D + 1, vector.len());
        let tau_factor = if is_enriched { ENRICHED_TAU } else { 1.0 };
        let (tau, tau_gradient) = self.parameter(index, &element, &values, inertia);
        let (tau, tau_gradient) = (tau_factor * tau, scale(tau_gradient, tau_factor / element.corner_count() as f64));
        // The stabilising terms without their factor `τ`. The Jacobian needs them again, since `τ` depends on the
        // velocity.
        let mut stabilising = [0.0; 4 * MAX_SHAPE_FUNCTIONS];
        for &(at, weight) in
            if is_enriched { element.reference_cell().fine() } else { element.reference_cell().coarse() }
        {
            let (basis, (viscosity, source)) = (element.basis(at, is_enriched), self.equation.at(&element.place(at))?);
            let (local, weight, count) = (PointState::new(&basis, &values), weight * basis.measure, size / width);
            let (carrier, excess) = (scale(local.velocity, inertia), viscosity - self.min_viscosity);
            let (convection, momentum_residual) =
                (local.along(carrier), local.momentum_residual(carrier, viscosity, source));
            let stress: [Point<D>; D] = from_fn(|c| {
                let pressure = |k: usize| if k == c { local.pressure } else { 0.0 };
                from_fn(|k| viscosity * local.gradients[c][k] + excess * local.gradients[k][c] - pressure(k))
            });
            let along: [f64; MAX_SHAPE_FUNCTIONS] = from_fn(|j| dot(carrier, basis.gradients[j]));
            let velocity_gradient = local.gradients.map(|gradient| scale(gradient, inertia));
            for i in 0..count {
                let (value, test_gradient, streamwise) =
                    (weight * basis.values[i], scale(basis.gradients[i], weight), weight * along[i]);
                for c in 0..D {
                    vector[i * width + c] += dot(stress[c], test_gradient) + (convection[c] - source[c]) * value;
                    stabilising[i * width + c] += momentum_residual[c] * streamwise;
                }
                vector[i * width + 1] +=
                    ((viscosity + excess) * local.hoop_strain - local.pressure) * basis.hoop * value;
                vector[i * width + D] += local.divergence() * value;
                stabilising[i * width + D] += dot(momentum_residual, test_gradient);
                if matrix.is_empty() {
                    continue;
                }
                let supg_test = value + tau * streamwise;
                // The coefficients of the trial function's value in the momentum rows and in the continuity row.
                let momentum: [Point<D>; D] = from_fn(|c| {
                    from_fn(|k| {
                        supg_test * velocity_gradient[c][k] + tau * inertia * momentum_residual[c] * test_gradient[k]
                    })
                });
                let mass: Point<D> =
                    from_fn(|k| tau * (0..D).map(|c| velocity_gradient[c][k] * test_gradient[c]).sum::<f64>());
                let rows = &mut matrix[i * width * size..][..width * size];
                for j in 0..count {
                    let (trial, trial_gradient) = (basis.values[j], basis.gradients[j]);
                    let (operator, stiffness) =
                        (tau * (along[j] - viscosity * basis.laplacians[j]), dot(test_gradient, trial_gradient));
                    let diagonal = viscosity * stiffness + value * along[j] + streamwise * operator;
                    for c in 0..D {
                        let row = &mut rows[c * size + j * width..][..width];
                        (0..D).for_each(|k| {
                            row[k] += momentum[c][k] * trial + excess * trial_gradient[c] * test_gradient[k]
                        });
                        row[c] += diagonal;
                        row[D] += tau * streamwise * trial_gradient[c] - trial * test_gradient[c];
                    }
                    let row = &mut rows[D * size + j * width..][..width];
                    (0..D).for_each(|k| {
                        row[k] += value * trial_gradient[k] + test_gradient[k] * operator + mass[k] * trial
                    });
                    row[D] += tau * stiffness;
                    if basis.hoop > 0.0 {
                        let strain = basis.hoop * trial;
                        let strong = tau * viscosity * basis.hoop * strain;
                        row[1] += value * strain + test_gradient[1] * strong;
                        let radial = &mut rows[size + j * width..][..width];
                        radial[1] += (viscosity + excess) * basis.hoop * value * strain + streamwise * strong;
                        radial[D] -= value * strain;
                    }
                }
            }
        }
        vector.iter_mut().zip(stabilising).for_each(|(sum, term)| *sum += tau * term);
        for (row, term) in matrix.chunks_exact_mut(size).zip(stabilising) {
            for corner in row.chunks_exact_mut(width).take(element.corner_count()) {
                corner.iter_mut().zip(tau_gradient).for_each(|(sum, derivative)| *sum += term * derivative);
            }
        }
        Ok(())
    }
}
