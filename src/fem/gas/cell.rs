//! The terms of one triangle: Galerkin with fluxes that are linear between the vertices, SUPG with a matrix
//! parameter, and CAU shock capturing.
//!
//! All added diffusion is even on the triangle with unit edges, so it is stretched as the cell is. Its strength is a
//! rate: a corner loses that times its excess over the cell's mean.

use std::array::from_fn;

use super::medium::{Balance, Medium, State, along, gradient};
use super::waves::{Mean, Waves, inner, solve};
use crate::fem::jet::Real;
use crate::tensor::Point;
use crate::tensor::vector::dot;

/// Shock capturing fades where the state varies across a cell by less than this share, in the entropy norm.
const SMOOTH: f64 = 0.2;

/// Below about this share of the rate at which waves cross a cell, a strength falls to zero without a kink.
const ROUNDING: f64 = 0.015;

fn mean<T: Real>([a, b, c]: [T; 3]) -> T {
    (a + b + c) * (1.0 / 3.0)
}

fn positive<T: Real>(number: T) -> T {
    if number.value() > 0.0 { number } else { 0.0.into() }
}

impl Medium {
    /// The residuals at a triangle's corners, over its area; and the diffusion that shock capturing asks for. That and
    /// `floor`, the least diffusion, are shares of a first-order scheme's.
    pub(super) fn cell<T: Real>(
        &self,
        states: &[State<T>; 3],
        slopes: &[Point<2>; 3],
        floor: f64,
    ) -> ([Balance<T>; 3], f64) {
        let mut amounts = states.map(|state| self.conserved(state));
        let fluxes: [_; 3] = from_fn(|i| self.flux(states[i], amounts[i], slopes[i]));
        let divergence: Balance<T> = from_fn(|k| fluxes[0][k] + fluxes[1][k] + fluxes[2][k]);
        let centre: Balance<T> = from_fn(|k| mean(from_fn(|i| amounts[i][k])));
        let about = Mean::new(centre, self.gamma);
        amounts.iter_mut().for_each(|corner| *corner = from_fn(|k| corner[k] - centre[k]));

        let (rates, crossing, unresolved) = self.rates(&about, slopes);
        let residual = about.waves(divergence);
        let upwind = solve(rates, residual);

        // CAU upwinds along the gradient as well, at the speed of the residual over the gradient, less what SUPG does.
        let (a, b, unit) = (about.waves(amounts[0]), about.waves(amounts[1]), about.density * about.sound * SMOOTH);
        let variation = (inner(&a, &a) + inner(&b, &b) + inner(&a, &b)) * 4.0 + unit * unit;
        let (square, least) = (inner(&residual, &residual) / variation, crossing * ROUNDING);
        let speed = (square + least * least).sqrt();
        let cau = positive(square / speed * (-inner(&residual, &upwind) * 2.0 / (variation * speed) + 1.0));
        // A shock that runs along the cells leaves no residual, and with CAU alone nothing would hold its profile.
        let squeeze = positive(-(gradient(states, slopes, 1)[0] + gradient(states, slopes, 2)[1]));
        let strength = (cau + squeeze * squeeze / (squeeze + least)) * unresolved;
        let asked = strength.value() / crossing.value();
        let strength = if asked >= floor { strength } else { crossing * floor };

        // Enthalpy diffuses in place of energy, so that its total stays the same across a shock.
        let pressures = states.map(|state| state[0] * state[3]);
        (0..3).for_each(|i| amounts[i][3] = amounts[i][3] + pressures[i] - mean(pressures));
        let (viscous, upwind) = (self.viscous_flux(states, slopes), upwind.map(|wave| wave * (1.0 - floor)));
        let terms = from_fn(|i| {
            let streamline = about.balance(about.carried(slopes[i], upwind));
            from_fn(|k| {
                let sum = divergence[k] * (1.0 / 3.0) + streamline[k] + strength * amounts[i][k];
                viscous.as_ref().map_or(sum, |flux| sum + along([flux[0][k], flux[1][k]], slopes[i]))
            })
        });
        (terms, asked)
    }

    /// The lower triangle of the inverse of SUPG's parameter; the rate at which waves cross the cell; and its share of
    /// the sum of that rate and viscosity's.
    fn rates<T: Real>(&self, about: &Mean<T>, slopes: &[Point<2>; 3]) -> ([Waves<T>; 4], T, T) {
        let mut rates = [[T::from(0.0); 4]; 4];
        slopes.iter().for_each(|&slope| about.add_magnitude(slope, &mut rates));
        let crossing = rates[0][0];
        let Some(viscosity) = self.viscosity(about.temperature) else { return (rates, crossing, 1.0.into()) };
        let rate = viscosity / about.density * (3.0 * slopes.iter().map(|&slope| dot(slope, slope)).sum::<f64>());
        let (heat, root) = (rate * self.prandtl.recip(), (self.gamma - 1.0).sqrt());
        for (i, j, term) in
            [(1, 1, rate), (2, 2, rate), (0, 0, heat * (root * root)), (3, 0, heat * root), (3, 3, heat)]
        {
            rates[i][j] = rates[i][j] + term;
        }
        (rates, crossing, crossing / (crossing + rate))
    }
}
