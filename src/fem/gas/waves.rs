//! The Euler equations linearised about one state, in the variables that make them symmetric.

use super::medium::{Balance, State, along};
use crate::fem::jet::Real;
use crate::tensor::Point;
use crate::tensor::vector::norm;

/// For upwinding, no wave counts as slower than this share of sound.
const SLOWEST: f64 = 0.05;

/// A [`Balance`] in the variables that make the flux Jacobians symmetric: pressure, velocity and entropy, each scaled
/// to a speed. Its length is that of the entropy norm.
pub(super) type Waves<T> = [T; 4];

/// A state about which the equations are linearised.
pub(super) struct Mean<T> {
    pub density: T,
    velocity: [T; 2],
    pub temperature: T,
    pub sound: T,
    gamma: f64,
}

pub(super) fn inner<T: Real>(a: &[T; 4], b: &[T; 4]) -> T {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2] + a[3] * b[3]
}

impl<T: Real> Mean<T> {
    pub fn new([density, x, y, energy]: Balance<T>, gamma: f64) -> Self {
        let volume = T::from(1.0) / density;
        let velocity = [x * volume, y * volume];
        let temperature = (energy - (x * velocity[0] + y * velocity[1]) * 0.5) * volume * (gamma - 1.0);
        Self { density, velocity, temperature, sound: (temperature * gamma).sqrt(), gamma }
    }

    /// Roe's mean of two states.
    pub fn between(a: State<T>, b: State<T>, gamma: f64) -> Self {
        let ratio = (b[0] / a[0]).sqrt();
        let share = ratio / (ratio + 1.0);
        let [du, dv, dt] = [b[1] - a[1], b[2] - a[2], b[3] - a[3]];
        let temperature = a[3] + share * (dt + (-share + 1.0) * (du * du + dv * dv) * (0.5 * (gamma - 1.0) / gamma));
        let velocity = [a[1] + share * du, a[2] + share * dv];
        Self { density: a[0] * ratio, velocity, temperature, sound: (temperature * gamma).sqrt(), gamma }
    }

    fn kinetic(&self) -> T {
        (self.velocity[0] * self.velocity[0] + self.velocity[1] * self.velocity[1]) * 0.5
    }

    /// The waves times the density.
    pub fn waves(&self, [mass, x, y, energy]: Balance<T>) -> Waves<T> {
        let [u, v] = self.velocity;
        let pressure = (energy - u * x - v * y + self.kinetic() * mass) * (self.gamma - 1.0) / self.sound;
        [pressure, x - u * mass, y - v * mass, (pressure - self.sound * mass) * (self.gamma - 1.0).sqrt().recip()]
    }

    /// The inverse of [`Self::waves`].
    pub fn balance(&self, [pressure, x, y, entropy]: Waves<T>) -> Balance<T> {
        let ([u, v], mass) = (self.velocity, (pressure - entropy * (self.gamma - 1.0).sqrt()) / self.sound);
        let energy = pressure * self.sound * (self.gamma - 1.0).recip() + self.kinetic() * mass + u * x + v * y;
        [mass, x + u * mass, y + v * mass, energy]
    }

    /// The flux Jacobian in a direction, times `waves`.
    pub fn carried(&self, direction: Point<2>, [pressure, x, y, entropy]: Waves<T>) -> Waves<T> {
        let (speed, push) = (along(self.velocity, direction), self.sound * pressure);
        [
            speed * pressure + self.sound * along([x, y], direction),
            speed * x + push * direction[0],
            speed * y + push * direction[1],
            speed * entropy,
        ]
    }

    /// Adds the magnitude of the flux Jacobian in a direction to the lower triangle of `sum`.
    pub fn add_magnitude(&self, direction: Point<2>, sum: &mut [Waves<T>; 4]) {
        let length = norm(direction);
        let ([x, y], speed, sound) =
            (direction.map(|x| x / length), along(self.velocity, direction), self.sound * length);
        let floor = sound * sound * (SLOWEST * SLOWEST);
        let [slow, middle, fast] = [speed - sound, speed, speed + sound].map(|wave| (wave * wave + floor).sqrt());
        let (even, odd) = ((fast + slow) * 0.5, (fast - slow) * 0.5);
        let normal = even - middle;
        for (i, j, term) in [
            (0, 0, even),
            (1, 0, odd * x),
            (2, 0, odd * y),
            (1, 1, middle + normal * (x * x)),
            (2, 1, normal * (x * y)),
            (2, 2, middle + normal * (y * y)),
            (3, 3, middle),
        ] {
            sum[i][j] = sum[i][j] + term;
        }
    }
}

/// Solves with a positive definite matrix, of which the lower triangle is given.
pub(super) fn solve<T: Real>(mut matrix: [Waves<T>; 4], mut right: Waves<T>) -> Waves<T> {
    for k in 0..4 {
        matrix[k][k] = T::from(1.0) / matrix[k][k];
        for i in k + 1..4 {
            let factor = matrix[i][k] * matrix[k][k];
            (k + 1..=i).for_each(|j| matrix[i][j] = matrix[i][j] - factor * matrix[j][k]);
            right[i] = right[i] - factor * right[k];
        }
    }
    for k in (0..4).rev() {
        right[k] = (k + 1..4).fold(right[k], |rest, i| rest - matrix[i][k] * right[i]) * matrix[k][k];
    }
    right
}
