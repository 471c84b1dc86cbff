//! What a host may ask of a metric.

use super::FrozenSizes;
use super::params::DEFAULT_GRADATION;
use crate::comm::Wire;
use crate::error::{Result, fail};
use crate::mesh::Kept;
use crate::tensor::{Point, Sym};
use crate::walls::NormalSize;

/// How fine the new mesh is to be.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Size {
    /// This many vertices.
    Vertices(u64),
    /// This many triangles or tetrahedra.
    Cells(u64),
    /// This integral of `sqrt(det M)` over the domain.
    Complexity(f64),
    /// The fewest vertices on which the estimate of the error falls to this.
    Tolerance(f64),
}

impl Size {
    pub(crate) fn value(self) -> f64 {
        match self {
            Self::Vertices(count) | Self::Cells(count) => count as f64,
            Self::Complexity(value) | Self::Tolerance(value) => value,
        }
    }

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Vertices(_) => "number of vertices",
            Self::Cells(_) => "number of cells",
            Self::Complexity(_) => "complexity",
            Self::Tolerance(_) => "tolerance",
        }
    }

    pub(crate) fn check(self) -> Result<()> {
        require_positive(self.name(), self.value())
    }
}

impl Wire for Size {
    fn put(&self, bytes: &mut Vec<u8>) {
        match *self {
            Self::Vertices(count) => (0_u8, count),
            Self::Cells(count) => (1, count),
            Self::Complexity(value) => (2, value.to_bits()),
            Self::Tolerance(value) => (3, value.to_bits()),
        }
        .put(bytes);
    }

    fn take(bytes: &mut &[u8]) -> Self {
        match <(u8, u64)>::take(bytes) {
            (0, count) => Self::Vertices(count),
            (1, count) => Self::Cells(count),
            (2, bits) => Self::Complexity(f64::from_bits(bits)),
            (_, bits) => Self::Tolerance(f64::from_bits(bits)),
        }
    }
}

/// Limits that hold everywhere. The bounds on size and aspect ratio prevail over all but frozen faces.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Settings {
    /// The smallest size. Without it, what the coordinates can resolve.
    pub hmin: Option<f64>,
    /// The largest size. Without it, the length of the domain.
    pub hmax: Option<f64>,
    /// The largest aspect ratio, which is the ratio of two sizes at a vertex; 1 is isotropic. Without it, 1e5.
    pub max_aspect: Option<f64>,
    /// The largest factor between a new size and that of the present mesh, either way.
    pub max_change: Option<f64>,
    /// The largest factor by which a size may exceed that of the present mesh, unless `max_change` is given.
    pub max_coarsening: Option<f64>,
    /// The largest factor by which a size grows from one cell to the next; `None` is off.
    pub gradation: Option<f64>,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            hmin: None,
            hmax: None,
            max_aspect: None,
            max_change: None,
            max_coarsening: None,
            gradation: Some(DEFAULT_GRADATION),
        }
    }
}

impl Settings {
    /// The largest factors by which a size may shrink and grow from that of the present mesh, if they are limited.
    pub fn change_limits(&self) -> Option<[f64; 2]> {
        self.max_change.map(|change| [change; 2]).or(self.max_coarsening.map(|growth| [f64::INFINITY, growth]))
    }

    pub fn check(&self) -> Result<()> {
        self.hmin.map_or(Ok(()), |size| require_positive("hmin", size))?;
        self.hmax.map_or(Ok(()), |size| require_positive("hmax", size))?;
        if let (Some(hmin), Some(hmax)) = (self.hmin, self.hmax)
            && hmin > hmax
        {
            fail!(Argument, "hmin ({hmin}) is above hmax ({hmax})");
        }
        for (name, ratio) in
            [("max-aspect", self.max_aspect), ("max-change", self.max_change), ("gradation", self.gradation)]
        {
            if let Some(ratio) = ratio.filter(|ratio| ratio.is_nan() || *ratio < 1.0) {
                fail!(Argument, "{name} must be at least 1, not {ratio}");
            }
        }
        Ok(())
    }
}

/// Limits that hold at some places.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Constraints<'a, const D: usize> {
    /// A metric at every vertex that the result must be as fine as; or empty.
    pub metric: &'a [Sym<D>],
    /// The largest size in the cells with a tag.
    pub region_sizes: &'a [(i32, f64)],
    /// The largest size on the facets with a tag.
    pub boundary_sizes: &'a [(i32, f64)],
    /// Semidefinite tensors that the result must be as fine as, at some vertices.
    pub limits: &'a [(u32, Sym<D>)],
    /// Sharp corners, where the smallest size holds in every direction. On a sharp ridge, whose unit tangent is given,
    /// it holds in every direction across the ridge.
    pub corners: &'a [(u32, Option<Point<D>>)],
    pub twins: &'a [PeriodicPairs<'a, D>],
    /// The bounds on the size normal to the walls, at every vertex; or empty.
    pub walls: &'a [NormalSize<D>],
    /// Cells that count as they are, whatever the metric in them.
    pub kept: &'a Kept,
    /// The faces that may not change, if there are any.
    pub frozen: Option<&'a FrozenSizes<D>>,
}

/// Vertices on a periodic pair of boundaries, whose metrics are to be equal but for a rotation.
#[derive(Clone, Copy, Debug)]
pub(crate) struct PeriodicPairs<'a, const D: usize> {
    /// The rows of the rotation from the first of each pair to the second.
    pub rotation: [Point<D>; D],
    pub pairs: &'a [[u32; 2]],
}

impl<const D: usize> PeriodicPairs<'_, D> {
    /// The rows of the rotation from the second of each pair to the first.
    pub(super) fn inverse_rotation(&self) -> [Point<D>; D] {
        std::array::from_fn(|i| std::array::from_fn(|j| self.rotation[j][i]))
    }
}

pub(super) fn require_positive(name: &str, value: f64) -> Result<()> {
    if !(value > 0.0 && value.is_finite()) {
        fail!(Argument, "{name} must be positive and finite, not {value}");
    }
    Ok(())
}
