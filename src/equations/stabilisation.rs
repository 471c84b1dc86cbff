//! The SUPG parameter `τ` of a cell, for scalar transport and for incompressible flow.
//!
//! Equation numbers refer to Micheletti, Perotto and Picasso (see the bibliography), unless another paper is named.

use crate::tensor::vector::{dot, norm, scale, unit};
use crate::tensor::{Point, Sym};

/// The constant `α` in the viscous limit `τ = α ℓ² / ν` of a flow: equation (26), for a reference cell with unit edges.
const ALPHA: f64 = 0.03;

/// `α` for the `blended` length. On simplices it is the limit of the residual-free bubble's mean on thin triangles. On
/// quadrilaterals it gives a square the usual `h² / 12ν`.
const BLENDED_ALPHA_SIMPLEX: f64 = 1.0 / 24.0;
const BLENDED_ALPHA_QUADRILATERAL: f64 = 1.0 / 6.0;

/// The stabilisation of the transport equation.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Method {
    /// Streamline-upwind Petrov-Galerkin: the residual is tested with `b·∇v`.
    #[default]
    Supg,
    /// Galerkin least-squares: the residual is tested with the whole operator applied to `v`.
    Gls,
    None,
}

/// The formula for `τ`. The formulas differ in the length that they take from a stretched cell.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Recipe {
    /// The diameter: equation (8).
    Diameter,
    /// The shortest principal length: equation (19).
    Thickness,
    /// The longest chord along the flow, as for residual-free bubbles: equation (27).
    Bubble,
    /// The radius of the cell's ellipse along the flow, or the shortest length where diffusion dominates: equation
    /// (32).
    Streamline,
    /// As `Streamline`, but continuous at a Péclet number of 1.
    #[default]
    Blended,
    /// As `Thickness`, for a reference cell inscribed in the unit sphere: equation (20) of Dedè, Micheletti and Perotto
    /// (2006).
    Dmp,
}

/// The principal lengths of a cell, longest first, and their directions. They are the stretches that map the regular
/// cell with unit edges on to it. The first length over the last is the aspect ratio.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Axes<const D: usize> {
    pub lengths: [f64; D],
    pub directions: [Point<D>; D],
}

/// The squared circumradius of the regular simplex with unit edges.
pub(crate) const fn radius_squared<const D: usize>() -> f64 {
    D as f64 / (2 * D + 2) as f64
}

/// The data of a cell on which its SUPG parameter depends.
pub(crate) struct SupgCell<const D: usize> {
    pub axes: Axes<D>,
    pub diameter: f64,
    /// The largest velocity in the cell.
    pub velocity: Point<D>,
    /// The time that this velocity takes along the longest chord.
    pub transit_time: f64,
    /// The smallest diffusivity in the cell.
    pub diffusivity: f64,
}

impl Recipe {
    /// How `τ` depends on the metric `M`: a tensor `A` such that `trace(M⁻¹ A)` is 1 on this cell, and grows with the
    /// square of the length that sets `τ`.
    pub fn sensitivity<const D: usize>(self, axes: &Axes<D>, velocity: Point<D>) -> Sym<D> {
        let Axes { lengths, directions } = axes;
        let weights = unit::<D>(std::array::from_fn(|i| match self {
            Self::Diameter => f64::from(i == 0),
            Self::Thickness | Self::Dmp => f64::from(i == D - 1),
            _ => dot(directions[i], velocity) / lengths[i],
        }));
        // Terms between the axes are left out: they would reward cells for being skew to the flow.
        (0..D).fold(Sym::ZERO, |sum, i| sum + Sym::outer(directions[i]) * (weights[i] / lengths[i]).powi(2))
    }

    /// The SUPG parameter of the transport equation. For a length `h` it is `min(h / 2|b|, h² / 12μ)`. `Bubble` is a
    /// third of the transit time instead, and `Streamline` and `Blended` use the length along the flow in the first term.
    /// It is zero where there is neither flow nor diffusion.
    pub fn supg_parameter<const D: usize>(self, cell: &SupgCell<D>) -> f64 {
        let (Axes { lengths, directions }, speed, mu) = (cell.axes, norm(cell.velocity), cell.diffusivity);
        let thickness = lengths[D - 1];
        let of_length = |length: f64| (length / (2.0 * speed)).min(length * length / (12.0 * mu));
        let tau = match self {
            Self::Diameter => of_length(cell.diameter),
            Self::Dmp => of_length(thickness * radius_squared::<D>().sqrt()),
            Self::Bubble if speed > 0.0 => cell.transit_time / 3.0,
            Self::Streamline | Self::Blended if speed > 0.0 => {
                let along = speed / norm::<D>(std::array::from_fn(|i| dot(directions[i], cell.velocity) / lengths[i]));
                let (peclet, ratio) = (along * speed / (6.0 * mu), (thickness / along).powi(2));
                let share = if self == Self::Blended { ratio + (1.0 - ratio) * peclet } else { ratio };
                along / (2.0 * speed) * if peclet < 1.0 { share * peclet } else { 1.0 }
            }
            _ => of_length(thickness),
        };
        if tau.is_finite() { tau } else { 0.0 }
    }
}

/// The SUPG and PSPG parameter of a cell in a flow, as a function of the velocity `v`:
/// `1 / τ² = viscous_rate² + 4 vᵀ metric v`, where `viscous_rate = ν / (α ℓ²)`.
#[derive(Clone, Copy)]
pub(crate) struct FlowTau<const D: usize> {
    viscous_rate: f64,
    pub metric: Sym<D>,
}

impl<const D: usize> FlowTau<D> {
    pub fn new(recipe: Recipe, axes: &Axes<D>, diameter: f64, is_quadrilateral: bool, viscosity: f64) -> Self {
        let each = |i: usize| Sym::outer(scale(axes.directions[i], 1.0 / axes.lengths[i]));
        let (own, thickness) = ((0..D).fold(Sym::ZERO, |sum, i| sum + each(i)), axes.lengths[D - 1]);
        let blended_alpha = if is_quadrilateral { BLENDED_ALPHA_QUADRILATERAL } else { BLENDED_ALPHA_SIMPLEX };
        let isotropic = |length: f64| (length.powi(-2), Sym::isotropic(length.powi(-2)));
        let (inverse_square, metric) = match recipe {
            Recipe::Blended => (own.trace() * ALPHA / blended_alpha, own),
            Recipe::Streamline | Recipe::Bubble => (thickness.powi(-2), own),
            Recipe::Thickness => isotropic(thickness),
            Recipe::Dmp => isotropic(thickness * radius_squared::<D>().sqrt()),
            Recipe::Diameter => isotropic(diameter),
        };
        Self { viscous_rate: viscosity * inverse_square / ALPHA, metric }
    }

    /// `τ`, and its gradient with respect to the velocity.
    #[inline]
    pub fn at(&self, velocity: Point<D>) -> (f64, Point<D>) {
        let weighted = scale(self.metric.apply(velocity), 4.0);
        let tau = 1.0 / (self.viscous_rate * self.viscous_rate + dot(weighted, velocity).max(0.0)).sqrt();
        (tau, scale(weighted, -tau.powi(3)))
    }
}
