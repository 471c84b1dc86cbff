//! The stabilisation parameter of a cell. Numbers of equations are those of Micheletti, Perotto and Picasso.

use crate::tensor::vector::{dot, norm, unit};
use crate::tensor::{Point, Sym};

/// What the residual is tested with, besides the shape function.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Method {
    /// Its derivative along the flow.
    #[default]
    Supg,
    /// The whole operator.
    Gls,
    None,
}

/// Which length of a cell sets the parameter.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Recipe {
    /// (8) with the diameter.
    Diameter,
    /// (19): the shortest axis.
    Thickness,
    /// (27): the longest chord along the flow.
    Bubble,
    /// (32): the ellipse's width along the flow, or its shortest axis where diffusion dominates.
    Streamline,
    /// (32) without its jump.
    #[default]
    Blended,
    /// (20) of Dedè, Micheletti and Perotto: (19) for a reference cell in the unit sphere.
    Dmp,
}

/// The stretches that make a cell of the regular one with unit edges, longest first, and their directions.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Axes<const D: usize> {
    pub lengths: [f64; D],
    pub directions: [Point<D>; D],
}

/// The square of the radius of the sphere round the regular simplex with unit edges.
pub(crate) const fn radius_squared<const D: usize>() -> f64 {
    D as f64 / (2 * D + 2) as f64
}

/// What the parameter of a cell depends on.
pub(crate) struct Cell<const D: usize> {
    pub axes: Axes<D>,
    pub diameter: f64,
    /// The greatest velocity, and the time that it takes along the longest chord.
    pub velocity: Point<D>,
    pub transit: f64,
    /// The least diffusivity.
    pub diffusivity: f64,
}

impl Recipe {
    /// The tensor `A` with `trace(M⁻¹ A) = 1` on this cell that grows as the length which sets the parameter does.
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

    /// The parameter. It is zero where there is neither flow nor diffusion.
    pub fn tau<const D: usize>(self, cell: &Cell<D>) -> f64 {
        let (Axes { lengths, directions }, speed, mu) = (cell.axes, norm(cell.velocity), cell.diffusivity);
        let thickness = lengths[D - 1];
        let of_length = |length: f64| (length / (2.0 * speed)).min(length * length / (12.0 * mu));
        let tau = match self {
            Self::Diameter => of_length(cell.diameter),
            Self::Dmp => of_length(thickness * radius_squared::<D>().sqrt()),
            Self::Bubble if speed > 0.0 => cell.transit / 3.0,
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
