//! SU2 files: `.su2` meshes, and restarts as text (`.csv`) or in binary (`.dat`).

mod columns;
mod csv;
mod mesh;
mod restart;
mod write;

pub(super) use mesh::read_mesh;
pub(super) use restart::{read_restart, write_restart};
pub(super) use write::write_mesh;

use crate::mesh::Shape;

/// SU2 numbers shapes as VTK does.
const SHAPES: [(i64, Shape); 7] = [
    (5, Shape::Triangle),
    (10, Shape::Tetrahedron),
    (3, Shape::Edge),
    (9, Shape::Quadrilateral),
    (12, Shape::Hexahedron),
    (13, Shape::Prism),
    (14, Shape::Pyramid),
];
