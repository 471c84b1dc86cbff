//! The remesher, through the public API.

mod audit;
mod carrying;
mod curved;
mod halves;
mod joining;
mod kept;
mod mending;
mod one_layer;
mod projector;
mod quality;
mod random;
mod ranks;
mod shapes;
mod unsteady;
mod volumes;
mod walls;
mod warnings;
