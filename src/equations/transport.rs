//! Advection, diffusion and reaction of one scalar.

use super::stabilisation::{Method, Recipe};
use super::{Coefficient, Place, Term};
use crate::error::{Result, fail};
use crate::tensor::Point;
use crate::tensor::vector::dot;

/// The steady problem `-∇·(μ ∇u) + b·∇u + γ u = f`. By default `μ` is 1 and all else is zero.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Transport {
    /// `μ`, which must not be negative.
    pub diffusivity: Coefficient,
    /// `b`, a vector.
    pub velocity: Coefficient,
    /// `γ`.
    pub reaction: Coefficient,
    /// `f`.
    pub source: Coefficient,
    /// Boundaries (names or numbers, with commas between them) and what holds there. Nothing diffuses through the
    /// others. Where two conditions meet or overlap, the later wins; at a vertex, a value wins over a flux.
    pub conditions: Vec<(String, Condition)>,
}

impl Default for Transport {
    fn default() -> Self {
        let zero = || Coefficient::from(0.0);
        Self { diffusivity: 1.0.into(), velocity: zero(), reaction: zero(), source: zero(), conditions: vec![] }
    }
}

/// What holds on a boundary.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Condition {
    /// `u` is this; in a flow, the velocity.
    Value(Coefficient),
    /// `μ ∂u/∂n` is this, with `n` pointing out: what diffuses in.
    Flux(Coefficient),
    /// A flow does not cross the boundary, and `ν ∂v/∂n` has no part along it.
    Slip,
    /// A flow is free to leave, or to enter, against this pressure `P`: `ν ∂v/∂n - p n = -P n`.
    Outflow(Coefficient),
}

/// A condition on one mesh.
pub(crate) struct Side<'a> {
    pub name: &'a str,
    pub tags: Vec<i32>,
    pub is_value: bool,
    pub data: Term<'a>,
}

impl Side<'_> {
    pub fn at<const D: usize>(&self, place: &Place<D>) -> Result<f64> {
        let value = self.data.scalar(place);
        if !value.is_finite() {
            fail!(Input, "the condition on the boundary \"{}\" is {value} at {:?}", self.name, place.point);
        }
        Ok(value)
    }
}

/// The problem on one mesh.
pub(crate) struct Equation<'a> {
    pub diffusivity: Term<'a>,
    pub velocity: Term<'a>,
    pub reaction: Term<'a>,
    pub source: Term<'a>,
    pub sides: Vec<Side<'a>>,
    pub method: Method,
    pub recipe: Recipe,
}

/// The coefficients at a point.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Medium<const D: usize> {
    pub diffusivity: f64,
    pub velocity: Point<D>,
    pub reaction: f64,
    pub source: f64,
}

impl<'a> Equation<'a> {
    #[inline]
    pub fn at<const D: usize>(&self, place: &Place<D>) -> Medium<D> {
        Medium {
            diffusivity: self.diffusivity.scalar(place),
            velocity: self.velocity.at(place),
            reaction: self.reaction.scalar(place),
            source: self.source.scalar(place),
        }
    }

    pub fn terms(&self) -> [&Term<'a>; 4] {
        [&self.diffusivity, &self.velocity, &self.reaction, &self.source]
    }

    /// The condition that holds on facets with this tag.
    pub fn side(&self, tag: i32) -> Option<&Side<'a>> {
        self.sides.iter().rfind(|side| side.tags.contains(&tag))
    }
}

impl<const D: usize> Medium<D> {
    /// One number for each coefficient, which varies as fast as it does.
    #[inline]
    pub fn probe(&self) -> [f64; 4] {
        [self.diffusivity, dot(self.velocity, self.velocity), self.reaction, self.source]
    }

    #[inline]
    pub fn check(&self, point: Point<D>) -> Result<()> {
        let values = self.probe();
        if let Some(k) = values.iter().position(|value| !value.is_finite()) {
            fail!(Input, "the {} is {} at {point:?}", ["diffusivity", "velocity", "reaction", "source"][k], values[k]);
        }
        if self.diffusivity < 0.0 {
            fail!(Input, "the diffusivity is {} at {point:?}: it must not be negative", self.diffusivity);
        }
        Ok(())
    }

    /// The equation's left side for a function with these derivatives. `drift` is the diffusivity's gradient.
    #[inline]
    pub fn operator(&self, drift: Point<D>, value: f64, gradient: Point<D>, laplacian: f64) -> f64 {
        dot(self.velocity, gradient) - dot(drift, gradient) + self.reaction * value - self.diffusivity * laplacian
    }
}
