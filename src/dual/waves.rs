//! The flow equations linearised about one state, in symmetrising variables (Abarbanel and Gottlieb, 1981).
//!
//! A change of the flow is described by its *waves* `s = (δp / (ρ U), δv, δT / T - δp / (ρ h))`, where `h` is the
//! enthalpy and `U` a reference speed. The last is the change of entropy, and an incompressible flow lacks it. The
//! adjoint `ψ` has the *weights* `z = (a / U, ψ_m + v ψ_E, h ψ_E - a)`, with `a = ψ_ρ + v·ψ_m + H ψ_E` and the total
//! enthalpy `H`. The change of the flux through a face with the normal `n` is then `ψ·δ(F n) = ρ sᵀ B z`, where
//!
//! ```text
//!     | β² v·n   U nᵀ    0   |
//! B = |  U n     v·n I   0   |        β = U / c.
//!     |   0       0     v·n  |
//! ```
//!
//! Any `U` gives the same equations, but not the same upwinding `|B|`. With the speed of sound `c` that is Roe's. With
//! the flow's own speed it is Turkel's (1987), which stays accurate at low Mach numbers, down to `β = 0`.

use nalgebra::{SMatrix, SVector};

use super::flow::Scales;
use crate::equations::gas::FlowState;
use crate::tensor::Point;
use crate::tensor::vector::{dot, norm};

/// The coupling of the `N` equations at one vertex to the `N` unknowns at another.
pub(super) type Block<const N: usize> = SMatrix<f64, N, N>;

/// One value for each equation or unknown.
pub(super) type Column<const N: usize> = SVector<f64, N>;

/// The equations about one state. `N` is `D + 2` for a gas, and `D + 1` for an incompressible flow.
pub(super) struct Waves<const D: usize, const N: usize> {
    pub state: FlowState<D>,
    /// The reference speed `U`.
    pub speed: f64,
    /// `β²`.
    mach_squared: f64,
    /// Turns a form in the waves into the scaled equations, which belong to pressure, velocity and temperature.
    pub to_equations: Block<N>,
    /// Turns the scaled unknowns into the weights `z`.
    pub to_weights: Block<N>,
}

impl<const D: usize, const N: usize> Waves<D, N> {
    pub const IS_GAS: bool = N == D + 2;

    /// For upwinding: `U` is the largest speed in the flow, or the speed of sound if that is less.
    pub fn preconditioned(state: FlowState<D>, scales: &Scales) -> Self {
        Self::new(state, scales, scales.speed)
    }

    /// For characteristic boundary conditions: in a gas, `U` is the speed of sound.
    pub fn physical(state: FlowState<D>, scales: &Scales) -> Self {
        Self::new(state, scales, if Self::IS_GAS { f64::INFINITY } else { scales.speed })
    }

    fn new(state: FlowState<D>, scales: &Scales, speed_limit: f64) -> Self {
        let FlowState { density, velocity, .. } = state;
        let sound = scales.gas.map_or(f64::INFINITY, |gas| state.sound_speed(gas));
        let (speed, momentum) = (sound.min(speed_limit), scales.density * scales.speed);
        let (mut to_equations, mut to_weights) = (Block::zeros(), Block::zeros());
        to_equations[(0, 0)] = 1.0 / (density * speed);
        to_weights[(0, 0)] = scales.speed / speed;
        for i in 0..D {
            to_equations[(1 + i, 1 + i)] = 1.0 / momentum;
            to_weights[(0, 1 + i)] = velocity[i] / speed;
            to_weights[(1 + i, 1 + i)] = 1.0;
        }
        if let Some(gas) = scales.gas.filter(|_| Self::IS_GAS) {
            let (enthalpy, energy) = (state.enthalpy(gas), scales.speed / scales.enthalpy);
            let total_enthalpy = enthalpy + 0.5 * dot(velocity, velocity);
            to_weights[(0, N - 1)] = (total_enthalpy - scales.enthalpy) * energy / speed;
            (0..D).for_each(|i| to_weights[(1 + i, N - 1)] = velocity[i] * energy);
            (0..N).for_each(|k| to_weights[(N - 1, k)] = -speed * to_weights[(0, k)]);
            to_weights[(N - 1, N - 1)] += enthalpy * energy;
            to_equations[(0, N - 1)] = -1.0 / (density * enthalpy);
            to_equations[(N - 1, N - 1)] = 1.0 / (enthalpy * energy * momentum);
        }
        Self { state, speed, mach_squared: (speed / sound).powi(2), to_equations, to_weights }
    }

    /// `B` for a normal of any length.
    pub fn jacobian(&self, normal: Point<D>) -> Block<N> {
        let convection = dot(self.state.velocity, normal);
        let mut jacobian = Block::from_diagonal_element(convection);
        jacobian[(0, 0)] *= self.mach_squared;
        for i in 0..D {
            (jacobian[(0, 1 + i)], jacobian[(1 + i, 0)]) = (self.speed * normal[i], self.speed * normal[i]);
        }
        jacobian
    }

    /// `|B|`: the same eigenvectors, with each eigenvalue `λ` replaced by `√(λ² + floor²)`.
    pub fn absolute_jacobian(&self, normal: Point<D>, floor: f64) -> Block<N> {
        let magnitude = |eigenvalue: f64| (eigenvalue * eigenvalue + floor * floor).sqrt();
        let (convection, length) = (dot(self.state.velocity, normal), norm(normal));
        // The two acoustic eigenvalues are `mean ± spread`.
        let (mean, difference) =
            (0.5 * (1.0 + self.mach_squared) * convection, 0.5 * (1.0 - self.mach_squared) * convection);
        let spread = (difference * difference + (self.speed * length).powi(2)).sqrt();
        let (fast, slow) = (magnitude(mean + spread), magnitude(mean - spread));
        let (even, odd) = (0.5 * (fast + slow), 0.5 * (fast - slow) / spread);
        let mut absolute = Block::from_diagonal_element(magnitude(convection));
        absolute[(0, 0)] = even - odd * difference;
        let along_normal = (even + odd * difference - magnitude(convection)) / (length * length);
        for i in 0..D {
            absolute[(0, 1 + i)] = odd * self.speed * normal[i];
            absolute[(1 + i, 0)] = absolute[(0, 1 + i)];
            (0..D).for_each(|j| absolute[(1 + i, 1 + j)] += along_normal * normal[i] * normal[j]);
        }
        absolute
    }

    /// The wave of unit pressure part that changes neither the velocity nor the temperature.
    pub fn isothermal_wave(&self) -> Column<N> {
        self.to_equations.row(0).transpose() / self.to_equations[(0, 0)]
    }

    /// A wave with this pressure part and this velocity part, and no change of entropy.
    pub fn wave(pressure: f64, velocity: Point<D>) -> Column<N> {
        Column::from_fn(|k, _| if k == 0 { pressure } else { velocity.get(k - 1).copied().unwrap_or(0.0) })
    }
}
