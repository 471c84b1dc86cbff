//! The flux through the boundary, by which every condition but a fixed velocity or temperature is imposed.

use std::array::from_fn;

use super::medium::{Balance, Medium, State, along};
use super::waves::{Mean, inner};
use crate::fem::jet::Real;
use crate::tensor::Point;
use crate::tensor::vector::{dot, norm};

/// Cells resolve viscosity if their Reynolds number, on the speed of sound, is below about this.
const RESOLVED: f64 = 10.0;

/// What holds at one end of a boundary edge.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Side {
    /// The gas outside, of which the waves that run inwards are taken.
    Inflow(State),
    /// The pressure acts where the gas leaves more slowly than sound, and the temperature where it flows back. Unless
    /// it `is_firm`, the pressure lets go where the cells resolve viscosity: a supersonic boundary layer has its own.
    Outflow {
        pressure: f64,
        temperature: f64,
        is_firm: bool,
    },
    Slip,
    /// Without a temperature, no heat passes.
    Wall {
        velocity: Point<2>,
        temperature: Option<f64>,
    },
}

impl Side {
    pub(super) fn is_open(&self) -> bool {
        matches!(self, Self::Inflow(_) | Self::Outflow { .. })
    }
}

impl Medium {
    /// What leaves through a boundary edge at one corner of its triangle, less the Euler flux of that corner's state.
    /// `normal` has unit length and points out.
    pub(super) fn edge<T: Real>(
        &self,
        states: &[State<T>; 3],
        slopes: &[Point<2>; 3],
        corner: usize,
        side: Side,
        normal: Point<2>,
    ) -> Balance<T> {
        let (state, zero) = (states[corner], T::from(0.0));
        let own = self.flux(state, self.conserved(state), normal);
        let inside = state[0] * state[3];
        let closed = |push: T| [-own[0], push * normal[0] - own[1], push * normal[1] - own[2], -own[3]];
        let euler = match side {
            Side::Inflow(outside) => self.inflow(state, outside.map(T::from), normal),
            Side::Outflow { pressure, temperature, is_firm } => {
                let mut rise = -inside + pressure;
                if let Some(viscosity) = self.viscosity(state[3]).filter(|_| !is_firm) {
                    let fineness = slopes.iter().map(|&slope| norm(slope)).sum::<f64>();
                    let resolution = viscosity * (RESOLVED * fineness) / (state[0] * (state[3] * self.gamma).sqrt());
                    rise = rise / (resolution * resolution + 1.0);
                }
                self.outflow(state, rise, temperature, normal)
            }
            Side::Wall { .. } => return closed(inside),
            Side::Slip => {
                // Gas that moves into the wall is pushed back, as by its mirror image.
                let speed = along([state[1], state[2]], normal);
                let across = slopes.iter().map(|&slope| dot(slope, normal).abs()).sum::<f64>();
                let friction = self.viscosity(state[3]).unwrap_or(zero) * (4.0 * across);
                let stiffness = state[0] * (state[3] * self.gamma + speed * speed * 2.0).sqrt() + friction;
                let stress = self
                    .viscous_flux(states, slopes)
                    .map_or(zero, |[x, y]| along([along([x[1], x[2]], normal), along([y[1], y[2]], normal)], normal));
                return closed(inside + stiffness * speed - stress);
            }
        };
        // Where the gas passes, nothing varies along the normal.
        let tangential = slopes.map(|slope| from_fn(|i| slope[i] - dot(slope, normal) * normal[i]));
        let Some([x, y]) = self.viscous_flux(states, &tangential) else { return euler };
        from_fn(|k| euler[k] - along([x[k], y[k]], normal))
    }

    /// Roe's flux between two states, less that of the first.
    fn inflow<T: Real>(&self, inside: State<T>, outside: State<T>, normal: Point<2>) -> Balance<T> {
        let (ours, theirs, mean) =
            (self.conserved(inside), self.conserved(outside), Mean::between(inside, outside, self.gamma));
        let (mut magnitude, jump) = ([[T::from(0.0); 4]; 4], mean.waves(from_fn(|k| theirs[k] - ours[k])));
        mean.add_magnitude(normal, &mut magnitude);
        let carried = mean.carried(normal, jump);
        mean.balance(from_fn(|i| (carried[i] - inner(&from_fn(|j| magnitude[i.max(j)][i.min(j)]), &jump)) * 0.5))
    }

    /// What the waves that run inwards add to the flux, where the pressure outside is higher by `rise`.
    fn outflow<T: Real>(&self, state: State<T>, rise: T, temperature: f64, normal: Point<2>) -> Balance<T> {
        let ([density, u, v, own], mean) = (state, Mean::new(self.conserved(state), self.gamma));
        let (speed, mut waves) = (along([u, v], normal), [T::from(0.0); 4]);
        if speed.value() < mean.sound.value() {
            let wave = (speed - mean.sound) * rise / mean.sound;
            waves = [wave, -wave * normal[0], -wave * normal[1], waves[3]];
        }
        if speed.value() < 0.0 {
            // What flows back does so along the normal.
            let mass = density * speed;
            waves[1] = waves[1] + mass * (speed * normal[0] - u);
            waves[2] = waves[2] + mass * (speed * normal[1] - v);
            waves[3] = mass * mean.sound * (-own + temperature) / own * (self.gamma - 1.0).sqrt().recip();
        }
        mean.balance(waves)
    }
}
