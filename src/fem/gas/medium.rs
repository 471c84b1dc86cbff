//! The gas and its fluxes, in numbers that may carry derivatives.

use std::array::from_fn;

use crate::equations::gas::{Conserved, Gas};
use crate::fem::jet::Real;
use crate::tensor::Point;
use crate::tensor::vector::{dot, norm};

/// Density, the two components of the velocity, and pressure over density, which is called the temperature here.
pub(crate) type State<T = f64> = [T; 4];

/// Mass, momentum and energy: amounts, fluxes or residuals.
pub(crate) type Balance<T = f64> = [T; 4];

/// A perfect gas.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Medium {
    pub gamma: f64,
    pub prandtl: f64,
    pub viscosity: Viscosity,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Viscosity {
    None,
    Constant(f64),
    /// `value` at `temperature`.
    Sutherland {
        value: f64,
        temperature: f64,
        constant: f64,
    },
}

pub(super) fn along<T: Real>(vector: [T; 2], direction: Point<2>) -> T {
    vector[0] * direction[0] + vector[1] * direction[1]
}

pub(super) fn gradient<T: Real>(states: &[State<T>; 3], slopes: &[Point<2>; 3], k: usize) -> [T; 2] {
    let (first, second) = (states[1][k] - states[0][k], states[2][k] - states[0][k]);
    from_fn(|i| first * slopes[1][i] + second * slopes[2][i])
}

impl Medium {
    pub fn conserved<T: Real>(&self, [density, u, v, temperature]: State<T>) -> Balance<T> {
        let energy = temperature * (self.gamma - 1.0).recip() + (u * u + v * v) * 0.5;
        [density, density * u, density * v, density * energy]
    }

    pub fn state(&self, conserved: Balance) -> State {
        let conserved = Conserved::<2>::from_components(&conserved);
        let [u, v] = conserved.velocity();
        [conserved.density, u, v, Gas { gamma: self.gamma }.temperature(&conserved)]
    }

    pub fn mach(&self, [_, u, v, temperature]: State) -> f64 {
        u.hypot(v) / (self.gamma * temperature).sqrt()
    }

    /// A speed against which changes of the velocity count, whether the gas is fast or at rest.
    pub fn speed(&self, [_, u, v, temperature]: State) -> f64 {
        (u * u + v * v + self.gamma * temperature).sqrt()
    }

    /// The Euler flux through a face with this normal, which may have any length.
    pub fn flux<T: Real>(&self, state: State<T>, conserved: Balance<T>, normal: Point<2>) -> Balance<T> {
        let (speed, pressure) = (along([state[1], state[2]], normal), state[0] * state[3]);
        let [mass, x, y, energy] = conserved;
        [mass * speed, x * speed + pressure * normal[0], y * speed + pressure * normal[1], (energy + pressure) * speed]
    }

    /// The dynamic viscosity at a temperature.
    pub fn viscosity<T: Real>(&self, at: T) -> Option<T> {
        match self.viscosity {
            Viscosity::None => None,
            Viscosity::Constant(value) => Some(value.into()),
            Viscosity::Sutherland { value, temperature, constant } => {
                let ratio = at * temperature.recip();
                Some(ratio * ratio.sqrt() * (value * (temperature + constant)) / (at + constant))
            }
        }
    }

    /// What stress and heat carry against each axis, in a triangle whose shape functions have these gradients.
    pub fn viscous_flux<T: Real>(&self, states: &[State<T>; 3], slopes: &[Point<2>; 3]) -> Option<[Balance<T>; 2]> {
        let mean = |k: usize| (states[0][k] + states[1][k] + states[2][k]) * (1.0 / 3.0);
        let viscosity = self.viscosity(mean(3))?;
        let ([du, dv, dt], [u, v]) = ([1, 2, 3].map(|k| gradient(states, slopes, k)), [1, 2].map(mean));
        let (swelling, shear) = ((du[0] + dv[1]) * (2.0 / 3.0), viscosity * (du[1] + dv[0]));
        let stress = [[viscosity * (du[0] * 2.0 - swelling), shear], [shear, viscosity * (dv[1] * 2.0 - swelling)]];
        let conductivity = viscosity * (self.gamma / ((self.gamma - 1.0) * self.prandtl));
        Some(from_fn(|i| {
            [0.0.into(), stress[i][0], stress[i][1], stress[i][0] * u + stress[i][1] * v + conductivity * dt[i]]
        }))
    }

    /// The rate at which waves cross a triangle.
    pub fn pace(&self, [_, u, v, temperature]: State, slopes: &[Point<2>; 3]) -> f64 {
        let sound = (self.gamma * temperature).sqrt();
        slopes.iter().map(|&slope| dot([u, v], slope).abs() + sound * norm(slope)).sum::<f64>() / 2.0
    }
}
