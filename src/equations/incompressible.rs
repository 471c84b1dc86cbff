//! Steady incompressible flow.

use super::stabilisation::{Axes, Recipe, radius_squared};
use super::{Coefficient, Condition, Place, Term};
use crate::error::{Result, fail};
use crate::tensor::vector::{dot, scale};
use crate::tensor::{Point, Sym};

/// The `α` of Micheletti, Perotto and Picasso's (26), for the reference cell with unit edges.
const ALPHA: f64 = 0.03;

/// The same for the blended length, on simplices and on quadrilaterals. The first is the limit of the residual-free
/// bubble's mean on thin triangles, and the second gives a square the usual `h² / 12ν`.
const BLENDED: [f64; 2] = [1.0 / 24.0, 1.0 / 6.0];

/// The problem `v·∇v - ν Δv + ∇p = f`, `∇·v = 0`. The density is 1: pressures and forces are over the true one.
///
/// By default `ν` is 1 and `f` is zero.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Flow {
    /// `ν`, which must be positive. Where it varies, the stress is the symmetric one.
    pub viscosity: Coefficient,
    /// Without inertia, the term `v·∇v` is left out: the flow is Stokes'.
    pub has_inertia: bool,
    /// `f`, a vector.
    pub source: Coefficient,
    /// Boundaries (names or numbers, with commas between them) and what holds there. Each part of the boundary needs
    /// one. Where two overlap, the later wins. At a vertex the slowest given velocity wins, and then slip.
    pub conditions: Vec<(String, Condition)>,
}

impl Default for Flow {
    fn default() -> Self {
        Self { viscosity: 1.0.into(), has_inertia: true, source: 0.0.into(), conditions: vec![] }
    }
}

/// A condition on one mesh.
pub(crate) enum Wall<'a> {
    Velocity(Term<'a>),
    Slip,
    Outflow(Term<'a>),
}

/// The problem on one mesh.
pub(crate) struct Fluid<'a> {
    pub viscosity: Term<'a>,
    pub has_inertia: bool,
    pub source: Term<'a>,
    /// Each condition, with its name and its tags.
    pub walls: Vec<(&'a str, Vec<i32>, Wall<'a>)>,
    pub recipe: Recipe,
}

impl<'a> Fluid<'a> {
    /// The condition that holds on facets with this tag.
    pub fn wall(&self, tag: i32) -> Option<&Wall<'a>> {
        self.walls.iter().rfind(|wall| wall.1.contains(&tag)).map(|wall| &wall.2)
    }

    pub fn has_outflow(&self) -> bool {
        self.walls.iter().any(|wall| matches!(wall.2, Wall::Outflow(_)))
    }

    /// The data of the condition on facets with this tag, checked.
    pub fn given<const D: usize, const N: usize>(&self, tag: i32, data: &Term, place: &Place<D>) -> Result<[f64; N]> {
        let values = data.at(place);
        if !values.iter().all(|value| value.is_finite()) {
            let name = self.walls.iter().rfind(|wall| wall.1.contains(&tag)).map_or("", |wall| wall.0);
            fail!(Input, "the condition on the boundary \"{name}\" is {values:?} at {:?}", place.point);
        }
        Ok(values)
    }

    /// The viscosity and the source, checked.
    #[inline]
    pub fn at<const D: usize>(&self, place: &Place<D>) -> Result<(f64, Point<D>)> {
        let (viscosity, source) = (self.viscosity.scalar(place), self.source.at(place));
        if !(viscosity > 0.0 && viscosity.is_finite()) {
            fail!(Input, "the viscosity is {viscosity} at {:?}: it must be positive", place.point);
        }
        if !source.iter().all(|value| value.is_finite()) {
            fail!(Input, "the source is {source:?} at {:?}", place.point);
        }
        Ok((viscosity, source))
    }
}

/// A cell's stabilisation parameter as a function of the velocity: `1 / τ² = rate² + 4 vᵀ metric v`.
#[derive(Clone, Copy)]
pub(crate) struct Parameter<const D: usize> {
    rate: f64,
    pub metric: Sym<D>,
}

impl<const D: usize> Parameter<D> {
    pub fn new(recipe: Recipe, axes: &Axes<D>, diameter: f64, is_quadrilateral: bool, viscosity: f64) -> Self {
        let each = |i: usize| Sym::outer(scale(axes.directions[i], 1.0 / axes.lengths[i]));
        let (own, thickness) = ((0..D).fold(Sym::ZERO, |sum, i| sum + each(i)), axes.lengths[D - 1]);
        let round = |length: f64| (length.powi(-2), Sym::isotropic(length.powi(-2)));
        let (curvature, metric) = match recipe {
            Recipe::Blended => (own.trace() * ALPHA / BLENDED[usize::from(is_quadrilateral)], own),
            Recipe::Streamline | Recipe::Bubble => (thickness.powi(-2), own),
            Recipe::Thickness => round(thickness),
            Recipe::Dmp => round(thickness * radius_squared::<D>().sqrt()),
            Recipe::Diameter => round(diameter),
        };
        Self { rate: viscosity * curvature / ALPHA, metric }
    }

    /// `τ` and its gradient.
    #[inline]
    pub fn at(&self, velocity: Point<D>) -> (f64, Point<D>) {
        let pull = scale(self.metric.apply(velocity), 4.0);
        let tau = 1.0 / (self.rate * self.rate + dot(pull, velocity).max(0.0)).sqrt();
        (tau, scale(pull, -tau.powi(3)))
    }
}
