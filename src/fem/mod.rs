//! Finite elements: shape functions, quadrature, assembly, linear solves, and the discrete transport problem.

mod assembly;
#[cfg(feature = "solver")]
mod direct;
mod element;
mod enriched;
mod goals;
mod krylov;
mod matrix;
mod norms;
mod quadrature;
mod solver;
mod space;
mod survey;
mod transport;

pub(crate) use assembly::each;
pub(crate) use element::Element;
pub(crate) use enriched::Enriched;
pub(crate) use norms::norms;
pub(crate) use quadrature::{Domain, Quadrature};
pub(crate) use solver::{Solver, Strategy};
pub(crate) use space::Space;
pub(crate) use transport::Discrete;
