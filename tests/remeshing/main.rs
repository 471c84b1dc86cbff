//! The remesher, through the public API.

mod audit;
mod curved;
mod halves;
mod kept;
mod quality;
mod random;
mod ranks;
mod shapes;
