//! Finite elements. The files at this level serve every equation, and each equation has a folder of its own.

mod assembly;
#[cfg(feature = "cases")]
pub(crate) mod compressible;
mod curved;
mod element;
mod incompressible;
mod integrals;
mod norms;
mod quadrature;
mod space;
mod transport;

pub(crate) use assembly::map_elements;
pub(crate) use curved::Moved;
pub(crate) use element::{Element, FACE_INSET, MAX_SHAPE_FUNCTIONS, RefPoint};
pub(crate) use incompressible::{FlowGap, NavierStokes, PointState, Values};
pub(crate) use norms::{mean_error, norms};
pub(crate) use quadrature::{Quadrature, ReferenceCell};
pub(crate) use space::{Enrichment, Space};
pub(crate) use transport::{QuadraticProblem, TransportProblem};
