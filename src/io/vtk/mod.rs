//! VTK files: `.vtu` in XML, and the legacy `.vtk`.

mod assemble;
mod blocks;
mod grid;
mod kind;
mod legacy;
mod output;
mod pieces;
mod write_legacy;
mod write_xml;
mod xml;

pub(super) use write_legacy::write_legacy;
pub(super) use write_xml::write_xml;

use super::context::Context;
use crate::error::Result;
use crate::mesh::{Field, Mesh, Shape};

/// The type of each cell of first order. SU2 has the same.
pub(super) const SHAPES: [(i64, Shape); 7] = [
    (5, Shape::Triangle),
    (10, Shape::Tetrahedron),
    (3, Shape::Edge),
    (9, Shape::Quadrilateral),
    (12, Shape::Hexahedron),
    (13, Shape::Prism),
    (14, Shape::Pyramid),
];

/// The cell arrays that may hold the tags. The first that a file has is read, and the first of all is written.
const TAGS: [&str; 5] = ["CellEntityIds", "gmsh:physical", "medit:ref", "su2:tag", "gmsh:geometrical"];

/// The names of regions and of boundaries are arrays of the whole dataset, which start so and hold the tag.
const NAMED: [&str; 2] = ["region:", "boundary:"];

/// For each of VTK's `xx yy zz xy yz xz`, its place among a symmetric tensor's components.
const TENSOR: [usize; 6] = [0, 2, 5, 1, 4, 3];

pub(super) fn code(shape: Shape) -> i64 {
    SHAPES.iter().find(|entry| entry.1 == shape).map_or(0, |entry| entry.0)
}

pub(super) fn read_mesh<const XML: bool>(bytes: Vec<u8>, context: &mut Context) -> Result<(Mesh, Vec<Field>)> {
    let grid = if XML { pieces::read(bytes, context)? } else { legacy::read(bytes, context)? };
    assemble::assemble(grid, context)
}

pub(super) fn read_fields<const XML: bool>(bytes: Vec<u8>, mesh: &Mesh, context: &mut Context) -> Result<Vec<Field>> {
    super::fields::onto(read_mesh::<XML>(bytes, context)?, mesh)
}
