//! VTK files: `.vtu` in XML, and the legacy `.vtk`.

mod assemble;
mod blocks;
mod grid;
mod higher_order;
mod legacy;
mod number_type;
mod output;
mod pieces;
mod tags;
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

/// VTK's numbers for the types of cell that [`SHAPES`] lacks or that the code names.
mod cell_type {
    pub const EMPTY: u32 = 0;
    pub const VERTEX: u32 = 1;
    pub const POLY_VERTEX: u32 = 2;
    pub const LINE: u32 = 3;
    pub const POLY_LINE: u32 = 4;
    pub const TRIANGLE_STRIP: u32 = 6;
    pub const POLYGON: u32 = 7;
    pub const PIXEL: u32 = 8;
    pub const VOXEL: u32 = 11;
    pub const PYRAMID: u32 = 14;
    pub const PENTAGONAL_PRISM: u32 = 15;
    pub const HEXAGONAL_PRISM: u32 = 16;
    pub const CONVEX_POINT_SET: u32 = 41;
    pub const POLYHEDRON: u32 = 42;
}

/// The cell arrays that may hold the tags. The first that a file has is read, and the first of all is written.
const TAG_ARRAYS: [&str; 5] = ["CellEntityIds", "gmsh:physical", "medit:ref", "su2:tag", "gmsh:geometrical"];

/// The name of a region or a boundary is stored as an array of the whole dataset, which holds the tag. The array's own
/// name is one of these prefixes and then that name.
const NAME_PREFIXES: [&str; 2] = ["region:", "boundary:"];

/// VTK keeps the fields at points apart from those on cells. If there are both, each field's place among all is stored
/// as an array of the whole dataset, whose name is this prefix and then the field's.
const ORDER_PREFIX: &str = "order:";

/// For each of VTK's `xx yy zz xy yz xz`, its index among a symmetric tensor's components.
const TENSOR_ORDER: [usize; 6] = [0, 2, 5, 1, 4, 3];

pub(super) fn code(shape: Shape) -> i64 {
    SHAPES.iter().find(|entry| entry.1 == shape).map_or(0, |entry| entry.0)
}

pub(super) fn read_mesh<const XML: bool>(bytes: Vec<u8>, context: &mut Context) -> Result<(Mesh, Vec<Field>)> {
    let grid = if XML { pieces::read(bytes, context)? } else { legacy::read(bytes, context)? };
    assemble::assemble(grid, context)
}

pub(super) fn read_fields<const XML: bool>(bytes: Vec<u8>, mesh: &Mesh, context: &mut Context) -> Result<Vec<Field>> {
    super::fields::match_to_mesh(read_mesh::<XML>(bytes, context)?, mesh)
}
