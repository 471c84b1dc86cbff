//! The perfect gas at a point: its state, the Euler flux and the viscous stress. Any consistent units may be used.
//!
//! The solver and the estimators share these formulas. The solver evaluates them on dual numbers, for its Jacobian.

use std::array::from_fn;

use super::dual_number::Real;
use crate::tensor::vector::{dot, scale};
use crate::tensor::{Point, Sym};

/// Mass, momentum and total energy per unit volume, or their fluxes in one direction.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Conserved<const D: usize, T = f64> {
    pub density: T,
    pub momentum: [T; D],
    pub energy: T,
}

impl<const D: usize> Conserved<D> {
    /// From components in the order density, momentum, energy.
    #[inline]
    pub fn from_components(values: &[f64]) -> Self {
        Self { density: values[0], momentum: from_fn(|i| values[1 + i]), energy: values[D + 1] }
    }

    /// The components in the order density, momentum, energy.
    #[inline]
    pub fn components(self) -> impl Iterator<Item = f64> {
        [self.density].into_iter().chain(self.momentum).chain([self.energy])
    }

    #[inline]
    pub fn velocity(&self) -> Point<D> {
        scale(self.momentum, 1.0 / self.density)
    }

    /// The kinetic energy in a unit of volume.
    #[inline]
    pub fn kinetic_energy(&self) -> f64 {
        0.5 * dot(self.momentum, self.velocity())
    }

    /// The internal energy in a unit of volume. It has the sign of the pressure, whatever the gas.
    #[inline]
    pub fn internal_energy(&self) -> f64 {
        self.energy - self.kinetic_energy()
    }
}

/// The primitive variables at one place. The pressure of an incompressible flow may have any sign.
#[derive(Clone, Copy, Debug)]
pub(crate) struct FlowState<const D: usize> {
    pub density: f64,
    pub velocity: Point<D>,
    pub pressure: f64,
}

impl<const D: usize> FlowState<D> {
    #[cfg_attr(not(feature = "solver"), allow(dead_code))]
    pub fn sound_speed(&self, gas: Gas) -> f64 {
        (gas.gamma * self.pressure / self.density).sqrt()
    }

    /// The static enthalpy per unit mass.
    #[cfg_attr(not(feature = "solver"), allow(dead_code))]
    pub fn enthalpy(&self, gas: Gas) -> f64 {
        gas.gamma / (gas.gamma - 1.0) * self.pressure / self.density
    }

    /// The Euler flux through a face with this normal, which may have any length. Without a `gas`, that of energy has no
    /// meaning.
    pub fn flux(&self, gas: Option<Gas>, normal: Point<D>) -> Conserved<D> {
        let (momentum, internal) =
            (scale(self.velocity, self.density), gas.map_or(0.0, |gas| self.pressure / (gas.gamma - 1.0)));
        let conserved =
            Conserved { density: self.density, momentum, energy: internal + 0.5 * dot(momentum, self.velocity) };
        euler_flux(&conserved, self.velocity, self.pressure, normal)
    }
}

/// A gas with constant specific heats.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Gas {
    /// The ratio of the specific heats.
    pub gamma: f64,
}

impl Gas {
    #[inline]
    pub fn pressure<const D: usize>(&self, state: &Conserved<D>) -> f64 {
        (self.gamma - 1.0) * state.internal_energy()
    }

    /// Pressure over density: the temperature times the gas constant.
    #[inline]
    pub fn temperature<const D: usize>(&self, state: &Conserved<D>) -> f64 {
        self.pressure(state) / state.density
    }

    #[inline]
    pub fn sound_speed<const D: usize>(&self, state: &Conserved<D>) -> f64 {
        (self.gamma * self.temperature(state)).sqrt()
    }

    #[inline]
    pub fn mach<const D: usize>(&self, state: &Conserved<D>) -> f64 {
        let velocity = state.velocity();
        dot(velocity, velocity).sqrt() / self.sound_speed(state)
    }
}

/// The component of a vector along a direction of any length.
#[inline(always)]
pub(crate) fn along<const D: usize, T: Real>(vector: [T; D], direction: Point<D>) -> T {
    (1..D).fold(vector[0] * direction[0], |sum, i| sum + vector[i] * direction[i])
}

/// The Euler flux `[ρ v·n, ρ v (v·n) + p n, (E + p) v·n]` of a state that has this velocity and pressure.
#[inline(always)]
pub(crate) fn euler_flux<const D: usize, T: Real>(
    state: &Conserved<D, T>,
    velocity: [T; D],
    pressure: T,
    normal: Point<D>,
) -> Conserved<D, T> {
    let speed = along(velocity, normal);
    Conserved {
        density: along(state.momentum, normal),
        momentum: from_fn(|i| state.momentum[i] * speed + pressure * normal[i]),
        energy: (state.energy + pressure) * speed,
    }
}

/// The viscous stress `μ (∇v + ∇vᵀ - ⅔ (∇·v) I)` of a Newtonian fluid under Stokes' hypothesis. `gradients` holds the
/// gradient of each component of the velocity.
#[inline(always)]
pub(crate) fn viscous_stress<const D: usize, T: Real>(viscosity: T, gradients: [[T; D]; D]) -> [[T; D]; D] {
    let strain = |i: usize, j: usize| gradients[i][j] + gradients[j][i];
    let dilatation = (1..D).fold(strain(0, 0), |sum, i| sum + strain(i, i)) / T::from(3.0);
    from_fn(|i| from_fn(|j| if i == j { strain(i, i) - dilatation } else { strain(i, j) } * viscosity))
}

/// [`viscous_stress`] as a symmetric tensor.
#[inline]
pub(crate) fn stress<const D: usize>(viscosity: f64, gradients: [Point<D>; D]) -> Sym<D> {
    let rows = viscous_stress(viscosity, gradients);
    Sym::from_fn(|i, j| rows[i][j])
}
