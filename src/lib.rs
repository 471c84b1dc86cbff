//! Error estimates, anisotropic metrics and remeshing for existing CFD codes.
#![allow(dead_code, unused_imports)]

mod comm;

mod error;

mod estimate;

pub mod io;

mod mesh;

mod metric;

mod recovery;

mod tensor;

mod transfer;

pub use error::{Error, ErrorKind, Result};
pub use mesh::{Elements, Field, Location, Mesh, Shape};
pub use metric::Size;
