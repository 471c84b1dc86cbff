//! Goal functionals: the outputs, such as a drag, that a host wants from a solution.

use super::{CellPoint, Coefficient, MeshCoefficient};
use crate::error::{Result, fail};

/// A number that depends on the solution `u`, and whose error is to be estimated and made small.
///
/// Regions and boundaries are names or numbers, with commas between them. In a flow, `u` is the pressure, or the
/// velocity [along](Self::along) a direction.
#[derive(Clone, Debug)]
pub struct Goal {
    pub(crate) support: Support<String>,
    pub(crate) weight: Coefficient,
    pub(crate) direction: Option<Coefficient>,
    pub(crate) dual: Option<String>,
    /// The value that the host has found on the present mesh.
    pub(crate) host_value: Option<f64>,
}

/// The part of the domain on which a goal is evaluated. `T` lists regions or boundaries, by name or by tag.
#[derive(Clone, Debug)]
pub(crate) enum Support<T> {
    Domain,
    Regions(T),
    Boundaries(T),
    Flux(T),
    /// One point; or two, for the difference.
    Points(Vec<Vec<f64>>),
    Force {
        boundaries: T,
        is_on_surface: bool,
    },
}

impl Goal {
    fn new(support: Support<String>) -> Self {
        Self { support, weight: 1.0.into(), direction: None, dual: None, host_value: None }
    }

    /// The integral of `u` over the whole domain.
    pub fn integral() -> Self {
        Self::new(Support::Domain)
    }

    /// The integral of `u` over some regions.
    pub fn region(regions: impl Into<String>) -> Self {
        Self::new(Support::Regions(regions.into()))
    }

    /// The integral of `u` over some boundaries, which may lie inside the domain.
    pub fn boundary(boundaries: impl Into<String>) -> Self {
        Self::new(Support::Boundaries(boundaries.into()))
    }

    /// What leaves the domain through some boundaries: the integral of `(b u - μ ∇u) · n`, with `n` pointing out.
    /// In a flow, that of `v · n`.
    pub fn flux(boundaries: impl Into<String>) -> Self {
        Self::new(Support::Flux(boundaries.into()))
    }

    /// The value of `u` at a point.
    pub fn point(coordinates: &[f64]) -> Self {
        Self::new(Support::Points(vec![coordinates.to_vec()]))
    }

    /// The value of `u` at the first point less that at the second.
    pub fn difference(first: &[f64], second: &[f64]) -> Self {
        Self::new(Support::Points(vec![first.to_vec(), second.to_vec()]))
    }

    /// A flow's force on some boundaries, [along](Self::along) the first axis unless another direction is given. It is
    /// found from the residual of the weak form, and its error falls as the square of the cells' size.
    pub fn force(boundaries: impl Into<String>) -> Self {
        Self::new(Support::Force { boundaries: boundaries.into(), is_on_surface: false })
    }

    /// As [`Self::force`], by integrating the stress over the boundaries. Its error falls only as the cells' size.
    pub fn surface_force(boundaries: impl Into<String>) -> Self {
        Self::new(Support::Force { boundaries: boundaries.into(), is_on_surface: true })
    }

    /// The same, for the product of this vector with a flow's force, or else with its velocity.
    #[must_use]
    pub fn along(self, direction: Coefficient) -> Self {
        Self { direction: Some(direction), ..self }
    }

    /// The same, with a scalar factor under the integral, or on the value.
    #[must_use]
    pub fn weighted(self, weight: impl Into<Coefficient>) -> Self {
        Self { weight: weight.into(), ..self }
    }

    /// The same, with the host's own dual solution in the adapter's field of this name, so that none is solved for.
    /// For a flow these are two fields, as its solution is. The sign and scale are those of
    /// [`Adapter::solve_dual`](crate::Adapter::solve_dual).
    #[must_use]
    pub fn with_dual(self, field: impl Into<String>) -> Self {
        Self { dual: Some(field.into()), ..self }
    }
}

/// A [`Goal`] whose names have been resolved on one mesh.
pub(crate) struct Functional<'a> {
    pub name: &'a str,
    pub support: Support<Vec<i32>>,
    pub weight: MeshCoefficient<'a>,
    pub direction: Option<MeshCoefficient<'a>>,
}

impl Functional<'_> {
    /// The weight at a point. Fails if it is not finite.
    pub fn factor<const D: usize>(&self, place: &CellPoint<D>) -> Result<f64> {
        match self.weight.scalar(place) {
            value if value.is_finite() => Ok(value),
            value => fail!(Input, "its weight is {value} at {:?}", place.point),
        }
    }

    /// The weight times one component of the direction. Fails if it is not finite.
    pub fn component<const D: usize>(&self, place: &CellPoint<D>, axis: usize) -> Result<f64> {
        match self.direction.as_ref().map_or(f64::from(axis == 0), |direction| direction.at::<D, D>(place)[axis]) {
            value if value.is_finite() => Ok(value * self.factor(place)?),
            value => fail!(Input, "its direction has the component {value} at {:?}", place.point),
        }
    }
}
