//! Gmsh files: `.msh` of versions 2.2 and 4.1, as text or in binary, and `.pos` views.

mod assemble;
mod elements;
mod entities;
mod nodes;
mod numbers;
mod parse;
mod periodic;
mod pos;
mod types;
mod views;
mod widths;
mod write;

pub(super) use assemble::{read_fields, read_mesh};
pub(super) use pos::{read_views, write_views};
pub(super) use write::write;

use crate::mesh::Shape;

/// The type of each element of first order, and its letter in a `.pos` file.
const SHAPES: [(i64, Shape, u8); 7] = [
    (2, Shape::Triangle, b'T'),
    (4, Shape::Tetrahedron, b'S'),
    (1, Shape::Edge, b'L'),
    (3, Shape::Quadrilateral, b'Q'),
    (5, Shape::Hexahedron, b'H'),
    (6, Shape::Prism, b'I'),
    (7, Shape::Pyramid, b'Y'),
];

/// The type of an element that is one node.
const POINT: i64 = 15;

fn type_and_letter(shape: Shape) -> (i64, u8) {
    SHAPES.iter().find(|entry| entry.1 == shape).map_or((0, 0), |entry| (entry.0, entry.2))
}
