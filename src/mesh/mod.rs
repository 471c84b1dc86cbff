//! Meshes as hosts give them, and as the library works on them.

mod check;
mod cut;
mod elements;
mod faces;
mod field;
mod host;
mod lists;
mod locate;
mod patterns;
#[cfg(test)]
pub(crate) mod samples;
mod simplices;
pub(crate) mod surface;
#[cfg(test)]
mod tests;

pub use elements::{Elements, Shape};
pub use field::{Field, Location};
pub use host::Mesh;
pub(crate) use simplices::{Cell, Facet, NONE, Simplices};
pub(crate) use {lists::Lists, locate::Spot};
