//! UGRID, the mesh format of AFLR, FUN3D and refine: seven counts, the vertices, the faces, their tags, and the solids.

mod layout;
pub(super) mod mapbc;
mod read;
mod write;

pub(super) use read::read;
pub(super) use write::write;

use crate::mesh::Shape::{self, *};

/// The shapes in the order of a file's counts and sections.
const SHAPES: [Shape; 6] = [Triangle, Quadrilateral, Tetrahedron, Pyramid, Prism, Hexahedron];

/// For each of a pyramid's corners in a file, which of ours it is. The apex comes third.
const PYRAMID: [usize; 5] = [1, 0, 4, 2, 3];
