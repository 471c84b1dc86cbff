//! VTK's quadratic, cubic, Lagrange and Bézier cells.

use crate::io::higher_order::{Edges, ElementType, HIGHEST_ORDER, usual_edges};
use crate::mesh::Shape::{self, *};

/// The types with a fixed number of nodes, all of order 2 but for the cubic line.
const FIXED: [(u32, Shape, usize); 14] = [
    (21, Edge, 3),
    (22, Triangle, 6),
    (23, Quadrilateral, 8),
    (24, Tetrahedron, 10),
    (25, Hexahedron, 20),
    (26, Prism, 15),
    (27, Pyramid, 13),
    (28, Quadrilateral, 9),
    (29, Hexahedron, 27),
    (32, Prism, 18),
    (33, Hexahedron, 24),
    (34, Triangle, 7),
    (35, Edge, 4),
    (37, Pyramid, 19),
];

/// The shapes of the Lagrange cells from the type 68 on, and of the Bézier cells from 75 on.
const ANY_ORDER: [Shape; 7] = [Edge, Triangle, Quadrilateral, Tetrahedron, Hexahedron, Prism, Pyramid];

/// The cell of this type with so many nodes, and those of its edges whose nodes are known to lie on them.
pub(super) fn cell(code: u32, nodes: usize) -> Option<(ElementType, Edges)> {
    let edges = |shape| -> Edges {
        match shape {
            Prism => &[[0, 1], [1, 2], [2, 0], [3, 4], [4, 5], [5, 3], [0, 3], [1, 4], [2, 5]],
            Hexahedron => {
                &[[0, 1], [1, 2], [2, 3], [3, 0], [4, 5], [5, 6], [6, 7], [7, 4], [0, 4], [1, 5], [2, 6], [3, 7]]
            }
            _ => usual_edges(shape),
        }
    };
    if let Some(&(_, shape, _)) = FIXED.iter().find(|entry| (entry.0, entry.2) == (code, nodes)) {
        return Some((ElementType { shape, order: if code == 35 { 3 } else { 2 }, nodes }, edges(shape)));
    }
    let shape = match code {
        // These are quadratic in some directions only.
        30 => Quadrilateral,
        31 => Prism,
        68..=81 => ANY_ORDER[(code as usize - 68) % 7],
        _ => return None,
    };
    let complete =
        (1..=HIGHEST_ORDER).map(|order| ElementType::complete(shape, order)).find(|kind| kind.nodes == nodes);
    match complete.filter(|_| code >= 68) {
        // The control points of a Bézier cell are not on its edges.
        Some(kind) if code >= 75 => Some((kind, &[])),
        // VTK 9 has exchanged the last two edges, and a file need not say which order it has.
        Some(kind) if shape == Hexahedron => Some((kind, &edges(shape)[..10])),
        Some(kind) => Some((kind, edges(shape))),
        None => (nodes > shape.vertex_count()).then_some((ElementType { shape, order: 2, nodes }, &[])),
    }
}
