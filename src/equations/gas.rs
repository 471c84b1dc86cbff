//! The perfect gas at a point: what follows from the conserved variables, and their fluxes. Any consistent units do.

use std::array::from_fn;

use crate::tensor::vector::{add_scaled, dot, scale};
use crate::tensor::{Point, Sym};

/// Mass, momentum and total energy in a unit of volume; or their fluxes in one direction.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Conserved<const D: usize> {
    pub density: f64,
    pub momentum: Point<D>,
    pub energy: f64,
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

    /// The Euler flux through a face with this normal, which may have any length.
    #[inline]
    pub fn flux<const D: usize>(&self, state: &Conserved<D>, normal: Point<D>) -> Conserved<D> {
        let (pressure, speed) = (self.pressure(state), dot(state.velocity(), normal));
        Conserved {
            density: dot(state.momentum, normal),
            momentum: add_scaled(scale(state.momentum, speed), pressure, normal),
            energy: (state.energy + pressure) * speed,
        }
    }
}

/// The viscous stress of a Newtonian fluid without bulk viscosity, from the gradient of each component of its velocity.
#[inline]
pub(crate) fn stress<const D: usize>(viscosity: f64, slopes: [Point<D>; D]) -> Sym<D> {
    let strain = Sym::from_fn(|i, j| slopes[i][j] + slopes[j][i]);
    (strain - Sym::isotropic(strain.trace() / 3.0)) * viscosity
}
