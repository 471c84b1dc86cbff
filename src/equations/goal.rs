//! The numbers that a host wants from a solution.

use super::{Coefficient, Term};

/// A number that depends on the solution `u`, and whose error is to be estimated and made small.
///
/// Regions and boundaries are names or numbers, with commas between them.
#[derive(Clone, Debug)]
pub struct Goal {
    pub(crate) support: Support<String>,
    pub(crate) weight: Coefficient,
    pub(crate) dual: Option<String>,
}

/// Where a goal looks. `T` names some tags.
#[derive(Clone, Debug)]
pub(crate) enum Support<T> {
    Domain,
    Regions(T),
    Boundaries(T),
    Flux(T),
    Point(Vec<f64>),
}

impl Goal {
    fn new(support: Support<String>) -> Self {
        Self { support, weight: 1.0.into(), dual: None }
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
    pub fn flux(boundaries: impl Into<String>) -> Self {
        Self::new(Support::Flux(boundaries.into()))
    }

    /// The value of `u` at a point.
    pub fn point(coordinates: &[f64]) -> Self {
        Self::new(Support::Point(coordinates.to_vec()))
    }

    /// The same, with a scalar factor under the integral, or on the value.
    #[must_use]
    pub fn weighted(self, weight: impl Into<Coefficient>) -> Self {
        Self { weight: weight.into(), ..self }
    }

    /// The same, with the host's own dual solution in the adapter's field of this name, so that none is solved for.
    /// Its sign and scale are those of [`Adapter::solve_dual`](crate::Adapter::solve_dual).
    #[must_use]
    pub fn with_dual(self, field: impl Into<String>) -> Self {
        Self { dual: Some(field.into()), ..self }
    }
}

/// A goal on one mesh.
pub(crate) struct Functional<'a> {
    pub name: &'a str,
    pub support: Support<Vec<i32>>,
    pub weight: Term<'a>,
}
