//! The sections of a Medit file: their names in text and their codes in binary.

use crate::mesh::Shape::{self, *};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Keyword {
    Version,
    Dimension,
    Vertices,
    Elements(Shape),
    Corners,
    Ridges,
    RequiredVertices,
    Required(Shape),
    /// Values at the vertices, or on the elements of one shape.
    Solution(Option<Shape>),
    /// Normals and tangents, which follow from the mesh and are computed anew.
    Derived,
    /// Elements of a shape and an order above 1.
    HighOrder(Shape, usize),
    /// It says that the nodes of higher order are not where they usually are.
    OtherBasis,
    Polyhedra,
    End,
}

/// For a keyword with several names, the first is written.
const KEYWORDS: &[(&str, i64, Keyword)] = &[
    ("MeshVersionFormatted", 1, Keyword::Version),
    ("Dimension", 3, Keyword::Dimension),
    ("Vertices", 4, Keyword::Vertices),
    ("Edges", 5, Keyword::Elements(Edge)),
    ("Triangles", 6, Keyword::Elements(Triangle)),
    ("Quadrilaterals", 7, Keyword::Elements(Quadrilateral)),
    ("Quadrangles", 7, Keyword::Elements(Quadrilateral)),
    ("Tetrahedra", 8, Keyword::Elements(Tetrahedron)),
    ("Prisms", 9, Keyword::Elements(Prism)),
    ("Pentahedra", 9, Keyword::Elements(Prism)),
    ("Hexahedra", 10, Keyword::Elements(Hexahedron)),
    ("Hexaedra", 10, Keyword::Elements(Hexahedron)),
    ("Pyramids", 49, Keyword::Elements(Pyramid)),
    ("RequiredTetrahedra", 12, Keyword::Required(Tetrahedron)),
    ("Corners", 13, Keyword::Corners),
    ("Ridges", 14, Keyword::Ridges),
    ("RequiredVertices", 15, Keyword::RequiredVertices),
    ("RequiredEdges", 16, Keyword::Required(Edge)),
    ("RequiredTriangles", 17, Keyword::Required(Triangle)),
    ("RequiredQuadrilaterals", 18, Keyword::Required(Quadrilateral)),
    ("SolAtVertices", 62, Keyword::Solution(None)),
    ("SolAtEdges", 63, Keyword::Solution(Some(Edge))),
    ("SolAtTriangles", 64, Keyword::Solution(Some(Triangle))),
    ("SolAtQuadrilaterals", 65, Keyword::Solution(Some(Quadrilateral))),
    ("SolAtTetrahedra", 66, Keyword::Solution(Some(Tetrahedron))),
    ("SolAtPrisms", 67, Keyword::Solution(Some(Prism))),
    ("SolAtHexahedra", 68, Keyword::Solution(Some(Hexahedron))),
    ("SolAtPyramids", 26, Keyword::Solution(Some(Pyramid))),
    ("TangentAtEdgeVertices", 19, Keyword::Derived),
    ("NormalAtVertices", 20, Keyword::Derived),
    ("NormalAtTriangleVertices", 21, Keyword::Derived),
    ("NormalAtQuadrilateralVertices", 22, Keyword::Derived),
    ("Tangents", 59, Keyword::Derived),
    ("Normals", 60, Keyword::Derived),
    ("TangentAtVertices", 61, Keyword::Derived),
    ("EdgesP2", 25, Keyword::HighOrder(Edge, 2)),
    ("EdgesP3", 92, Keyword::HighOrder(Edge, 3)),
    ("EdgesP4", 93, Keyword::HighOrder(Edge, 4)),
    ("TrianglesP2", 24, Keyword::HighOrder(Triangle, 2)),
    ("TrianglesP3", 90, Keyword::HighOrder(Triangle, 3)),
    ("TrianglesP4", 91, Keyword::HighOrder(Triangle, 4)),
    ("QuadrilateralsQ2", 27, Keyword::HighOrder(Quadrilateral, 2)),
    ("QuadrilateralsQ3", 88, Keyword::HighOrder(Quadrilateral, 3)),
    ("QuadrilateralsQ4", 89, Keyword::HighOrder(Quadrilateral, 4)),
    ("TetrahedraP2", 30, Keyword::HighOrder(Tetrahedron, 2)),
    ("TetrahedraP3", 96, Keyword::HighOrder(Tetrahedron, 3)),
    ("TetrahedraP4", 97, Keyword::HighOrder(Tetrahedron, 4)),
    ("PyramidsP2", 87, Keyword::HighOrder(Pyramid, 2)),
    ("PyramidsP3", 100, Keyword::HighOrder(Pyramid, 3)),
    ("PyramidsP4", 101, Keyword::HighOrder(Pyramid, 4)),
    ("PrismsP2", 86, Keyword::HighOrder(Prism, 2)),
    ("PrismsP3", 102, Keyword::HighOrder(Prism, 3)),
    ("PrismsP4", 103, Keyword::HighOrder(Prism, 4)),
    ("HexahedraQ2", 33, Keyword::HighOrder(Hexahedron, 2)),
    ("HexahedraQ3", 98, Keyword::HighOrder(Hexahedron, 3)),
    ("HexahedraQ4", 99, Keyword::HighOrder(Hexahedron, 4)),
    ("BezierBasis", 125, Keyword::OtherBasis),
    ("Polyhedra", 46, Keyword::Polyhedra),
    ("BoundaryPolygonHeaders", 203, Keyword::Polyhedra),
    ("PolyhedraHeaders", 207, Keyword::Polyhedra),
    ("End", 54, Keyword::End),
];

/// The codes of `TrianglesP2Ordering` and the like.
const ORDERINGS: std::ops::RangeInclusive<i64> = 127..=154;

impl Keyword {
    pub fn named(word: &[u8]) -> Option<Self> {
        let listed = KEYWORDS.iter().find(|entry| word.eq_ignore_ascii_case(entry.0.as_bytes())).map(|entry| entry.2);
        listed.or_else(|| word.to_ascii_lowercase().ends_with(b"ordering").then_some(Self::OtherBasis))
    }

    pub fn coded(code: i64) -> Option<Self> {
        let listed = KEYWORDS.iter().find(|entry| entry.1 == code).map(|entry| entry.2);
        listed.or(ORDERINGS.contains(&code).then_some(Self::OtherBasis))
    }

    /// The name and the code, if the format has this section.
    pub fn spelling(self) -> Option<(&'static str, i64)> {
        KEYWORDS.iter().find(|entry| entry.2 == self).map(|entry| (entry.0, entry.1))
    }

    pub fn name(self) -> &'static str {
        self.spelling().map_or("", |(name, _)| name)
    }
}

/// The components of a solution of type 1 (scalar), 2 (vector), 3 (symmetric tensor) or 4 (matrix).
pub(super) fn components(kind: i64, dim: usize) -> Option<usize> {
    match kind {
        1 => Some(1),
        2 => Some(dim),
        3 => Some(dim * (dim + 1) / 2),
        4 => Some(dim * dim),
        _ => None,
    }
}
