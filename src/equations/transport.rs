//! Advection, diffusion and reaction of one scalar.

use std::array::from_fn;

use super::stabilisation::{Method, Recipe};
use super::{CellPoint, Coefficient, MeshCoefficient};
use crate::error::{Result, fail};
use crate::tensor::vector::{dot, scale};
use crate::tensor::{Point, Sym};

/// The steady problem `-∇·(μ ∇u) + b·∇u + γ u = f`. By default `μ` is 1 and all else is zero.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Transport {
    /// `μ`, which must not be negative. It may be a symmetric tensor: `xx, xy, yy`, and in 3D then `xz, yz, zz`.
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
    /// A Dirichlet condition: `u`, or the velocity of a flow, has this value.
    Value(Coefficient),
    /// A Neumann condition: `μ ∂u/∂n` has this value, with `n` pointing out. It is the diffusive flux into the domain.
    Flux(Coefficient),
    /// A flow does not cross the boundary, and `ν ∂v/∂n` has no part along it.
    Slip,
    /// A flow is free to leave, or to enter, against this pressure `P`: `ν ∂v/∂n - p n = -P n`.
    Outflow(Coefficient),
    /// A Robin condition, such as convective cooling: `μ ∂u/∂n = transfer (ambient - u)`.
    Robin {
        /// The heat or mass transfer coefficient, which must not be negative.
        transfer: Coefficient,
        /// The value of `u` in the surroundings.
        ambient: Coefficient,
    },
}

/// A Dirichlet, Neumann or Robin condition, resolved on one mesh.
pub(crate) struct ScalarCondition<'a> {
    pub name: &'a str,
    pub tags: Vec<i32>,
    pub is_dirichlet: bool,
    /// The value, the flux or the ambient value.
    pub data: MeshCoefficient<'a>,
    /// The transfer coefficient of a Robin condition.
    pub transfer: Option<MeshCoefficient<'a>>,
}

impl ScalarCondition<'_> {
    pub fn at<const D: usize>(&self, place: &CellPoint<D>) -> Result<f64> {
        let value = self.data.scalar(place);
        if !value.is_finite() {
            fail!(Input, "the condition on the boundary \"{}\" is {value} at {:?}", self.name, place.point);
        }
        Ok(value)
    }

    /// The transfer coefficient, which is zero unless this is a Robin condition.
    pub fn transfer_at<const D: usize>(&self, place: &CellPoint<D>) -> Result<f64> {
        let value = self.transfer.as_ref().map_or(0.0, |transfer| transfer.scalar(place));
        if !(0.0..f64::INFINITY).contains(&value) {
            let (name, point) = (self.name, place.point);
            fail!(
                Input,
                "the transfer coefficient on \"{name}\" is {value} at {point:?}: it must be finite and not negative"
            );
        }
        Ok(value)
    }

    /// `μ ∂u/∂n` by a Neumann or Robin condition, where the solution is `u`.
    pub fn inflow<const D: usize>(&self, place: &CellPoint<D>, u: f64) -> Result<f64> {
        let data = self.at(place)?;
        if self.transfer.is_some() { Ok(self.transfer_at(place)? * (data - u)) } else { Ok(data) }
    }
}

/// A [`Transport`] problem whose names have been resolved on one mesh.
pub(crate) struct TransportEquation<'a> {
    pub diffusivity: MeshCoefficient<'a>,
    pub velocity: MeshCoefficient<'a>,
    pub reaction: MeshCoefficient<'a>,
    pub source: MeshCoefficient<'a>,
    pub conditions: Vec<ScalarCondition<'a>>,
    pub method: Method,
    pub recipe: Recipe,
    pub captures_shocks: bool,
    pub is_axisymmetric: bool,
}

/// A tensor counts as semidefinite if no eigenvalue is below minus this fraction of their mean.
const DEFINITENESS_TOLERANCE: f64 = 1e-6;

/// The diffusivity at a point.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Diffusivity<const D: usize> {
    /// The scalar, or the mean of the tensor's eigenvalues.
    pub mean: f64,
    /// The tensor, divided by that mean.
    pub anisotropy: Option<Sym<D>>,
}

impl<const D: usize> Diffusivity<D> {
    /// `μ ∇u`, for this gradient.
    #[inline]
    pub fn apply(&self, gradient: Point<D>) -> Point<D> {
        scale(self.anisotropy.map_or(gradient, |tensor| tensor.apply(gradient)), self.mean)
    }

    /// The diffusivity along a direction of any length; or the mean, if that length is zero.
    pub fn along(&self, direction: Point<D>) -> f64 {
        let share = self.anisotropy.map(|tensor| tensor.form(direction) / dot(direction, direction));
        self.mean * share.filter(|share| share.is_finite()).unwrap_or(1.0)
    }

    /// `μ^½ H μ^½` for a Hessian `H`, whose trace is the diffusive term.
    pub fn weigh(&self, hessian: Sym<D>) -> Sym<D> {
        let root = self.anisotropy.map(|tensor| tensor.map(|value| value.max(0.0).sqrt()));
        root.map_or(hessian, |root| hessian.in_basis(&from_fn(|i| from_fn(|j| root.at(i, j))))) * self.mean
    }
}

/// The coefficients at a point.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Coefficients<const D: usize> {
    pub diffusivity: Diffusivity<D>,
    pub velocity: Point<D>,
    pub reaction: f64,
    pub source: f64,
}

impl<'a> TransportEquation<'a> {
    #[inline]
    pub fn at<const D: usize>(&self, place: &CellPoint<D>) -> Coefficients<D> {
        Coefficients {
            diffusivity: self.diffusivity_at(place),
            velocity: self.velocity.at(place),
            reaction: self.reaction.scalar(place),
            source: self.source.scalar(place),
        }
    }

    #[inline]
    pub fn diffusivity_at<const D: usize>(&self, place: &CellPoint<D>) -> Diffusivity<D> {
        let Some(tensor) = self.diffusivity.tensor(place) else {
            return Diffusivity { mean: self.diffusivity.scalar(place), anisotropy: None };
        };
        let mean = tensor.trace() / D as f64;
        Diffusivity { mean, anisotropy: (tensor != Sym::ZERO).then(|| tensor * (1.0 / mean)) }
    }

    pub fn terms(&self) -> [&MeshCoefficient<'a>; 4] {
        [&self.diffusivity, &self.velocity, &self.reaction, &self.source]
    }

    /// The condition that holds on facets with this tag.
    pub fn condition(&self, tag: i32) -> Option<&ScalarCondition<'a>> {
        self.conditions.iter().rfind(|condition| condition.tags.contains(&tag))
    }
}

impl<const D: usize> Coefficients<D> {
    /// One scalar for each coefficient, by which adaptive quadrature follows its variation.
    #[inline]
    pub fn probe(&self) -> [f64; 4] {
        [self.diffusivity.mean, dot(self.velocity, self.velocity), self.reaction, self.source]
    }

    #[inline]
    pub fn check(&self, point: Point<D>) -> Result<()> {
        let values = self.probe();
        if let Some(k) = values.iter().position(|value| !value.is_finite()) {
            fail!(Input, "the {} is {} at {point:?}", ["diffusivity", "velocity", "reaction", "source"][k], values[k]);
        }
        let is_semidefinite = |tensor: Sym<D>| {
            tensor.components().all(f64::is_finite)
                && (tensor + Sym::isotropic(DEFINITENESS_TOLERANCE)).cholesky().is_some()
        };
        if !self.diffusivity.anisotropy.is_none_or(is_semidefinite) {
            fail!(Input, "the diffusivity at {point:?} is a tensor that is not finite, or has a negative eigenvalue");
        }
        if self.diffusivity.mean < 0.0 {
            fail!(Input, "the diffusivity is {} at {point:?}: it must not be negative", self.diffusivity.mean);
        }
        Ok(())
    }

    /// The differential operator `L u = (b - ∇μ)·∇u + γ u - μ Δu`, for a function with this value and these
    /// derivatives. With a tensor, `∇μ` is its divergence and the Laplacian is weighted by its anisotropy.
    #[inline]
    pub fn operator(&self, diffusivity_gradient: Point<D>, value: f64, gradient: Point<D>, laplacian: f64) -> f64 {
        dot(self.velocity, gradient) - dot(diffusivity_gradient, gradient) + self.reaction * value
            - self.diffusivity.mean * laplacian
    }
}
