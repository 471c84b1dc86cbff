//! Gmsh's numbers for the types of element, and the order of their edges.

use super::{POINT, SHAPES};
use crate::error::{Result, fail};
use crate::io::higher_order::{Edges, ElementType, usual_edges};
use crate::mesh::Shape::{self, *};

/// For each shape, the types of order 2, 3 and so on: those with all their nodes, and those with nodes on edges only.
const HIGHER: [(Shape, &[i64], &[i64]); 7] = [
    (Edge, &[8, 26, 27, 28, 62, 63, 64, 65, 66], &[]),
    (Triangle, &[9, 21, 23, 25, 42, 43, 44, 45, 46], &[9, 20, 22, 24, 52, 53, 54, 55, 56]),
    (Quadrilateral, &[10, 36, 37, 38, 47, 48, 49, 50, 51], &[16, 39, 40, 41, 57, 58, 59, 60, 61]),
    (Tetrahedron, &[11, 29, 30, 31, 71, 72, 73, 74, 75], &[11, 137, 32, 33, 79, 80, 81, 82, 83]),
    (Hexahedron, &[12, 92, 93, 94, 95, 96, 97, 98], &[17, 99, 100, 101, 102, 103, 104, 105]),
    (Prism, &[13, 90, 91, 106, 107, 108, 109, 110], &[18, 111, 112, 113, 114, 115, 116, 117]),
    (Pyramid, &[14, 118, 119, 120, 121, 122, 123, 124], &[19, 125, 126, 127, 128, 129, 130, 131]),
];

/// `None` for a point.
#[inline]
pub(super) fn element_type(code: i64) -> Result<Option<ElementType>> {
    if let Some(&(_, shape, _)) = SHAPES.iter().find(|entry| entry.0 == code) {
        return Ok(Some(ElementType { shape, order: 1, nodes: shape.vertex_count() }));
    }
    let order = |codes: &[i64]| codes.iter().position(|&other| other == code).map(|at| at + 2);
    let higher = HIGHER.iter().find_map(|&(shape, complete, serendipity)| {
        let complete = order(complete).map(|order| ElementType::complete(shape, order));
        complete.or_else(|| order(serendipity).map(|order| ElementType::serendipity(shape, order)))
    });
    match higher {
        None if matches!(code, 34 | 35) => fail!(Input, "polygons and polyhedra are not read; cut them into simplices"),
        None if code != POINT => fail!(Input, "{code} is no type of element that can be read"),
        _ => Ok(higher),
    }
}

pub(super) fn edges(shape: Shape) -> Edges {
    match shape {
        Tetrahedron => &[[0, 1], [1, 2], [2, 0], [3, 0], [3, 2], [3, 1]],
        Pyramid => &[[0, 1], [0, 3], [0, 4], [1, 2], [1, 4], [2, 3], [2, 4], [3, 4]],
        Prism => &[[0, 1], [0, 2], [0, 3], [1, 2], [1, 4], [2, 5], [3, 4], [3, 5], [4, 5]],
        Hexahedron => &[[0, 1], [0, 3], [0, 4], [1, 2], [1, 5], [2, 3], [2, 6], [3, 7], [4, 5], [4, 7], [5, 6], [6, 7]],
        _ => usual_edges(shape),
    }
}
