//! All the ways to cut each shape into simplices with no new vertex.

use std::sync::LazyLock;

use super::elements::Shape;
use crate::tensor::vector::{dot, sub};
use crate::tensor::{Point, simplex};

/// One way to cut a shape.
pub(super) struct Pattern {
    /// Bit `k` is set if quadrilateral face `k` is cut from its second corner, rather than from its first.
    pub diagonals: u8,
    /// Corners of the shape, in positive order if the shape is.
    pub simplices: Vec<[usize; 4]>,
}

/// The unit cube's corners, in the order of a hexahedron. The first four are a quadrilateral's.
pub(crate) const CUBE: [Point<3>; 8] =
    [[0., 0., 0.], [1., 0., 0.], [1., 1., 0.], [0., 1., 0.], [0., 0., 1.], [1., 0., 1.], [1., 1., 1.], [0., 1., 1.]];

/// The quadrilateral faces of a solid, facing out.
pub(super) fn quadrilaterals(shape: Shape) -> &'static [[usize; 4]] {
    match shape {
        Shape::Pyramid => &[[0, 3, 2, 1]],
        Shape::Prism => &[[0, 1, 4, 3], [1, 2, 5, 4], [2, 0, 3, 5]],
        Shape::Hexahedron => &[[0, 3, 2, 1], [4, 5, 6, 7], [0, 1, 5, 4], [1, 2, 6, 5], [2, 3, 7, 6], [3, 0, 4, 7]],
        _ => &[],
    }
}

/// The triangular faces of a solid that needs cutting, facing out.
pub(super) fn triangles(shape: Shape) -> &'static [[usize; 3]] {
    match shape {
        Shape::Pyramid => &[[0, 1, 4], [1, 2, 4], [2, 3, 4], [3, 0, 4]],
        Shape::Prism => &[[0, 2, 1], [3, 4, 5]],
        _ => &[],
    }
}

impl Shape {
    /// The faces of a shape that is no simplex, facing out. Those of a quadrilateral are its edges.
    pub(crate) fn faces(self) -> impl Iterator<Item = &'static [usize]> {
        let edges: &[[usize; 2]] = if self == Self::Quadrilateral { &[[0, 1], [1, 2], [2, 3], [3, 0]] } else { &[] };
        let edges = edges.iter().map(|face| &face[..]);
        edges
            .chain(triangles(self).iter().map(|face| &face[..]))
            .chain(quadrilaterals(self).iter().map(|face| &face[..]))
    }
}

/// The patterns of a pyramid, a prism or a hexahedron, by ascending diagonals.
pub(super) fn patterns(shape: Shape) -> &'static [Pattern] {
    static PYRAMID: LazyLock<Vec<Pattern>> = LazyLock::new(|| list(Shape::Pyramid, &[0, 1, 2, 3, 4], 2));
    static PRISM: LazyLock<Vec<Pattern>> = LazyLock::new(|| list(Shape::Prism, &[0, 1, 3, 4, 5, 7], 3));
    static HEXAHEDRON: LazyLock<Vec<Pattern>> = LazyLock::new(|| list(Shape::Hexahedron, &[0, 1, 2, 3, 4, 5, 6, 7], 6));
    match shape {
        Shape::Pyramid => &PYRAMID,
        Shape::Prism => &PRISM,
        _ => &HEXAHEDRON,
    }
}

/// Finds the patterns on a model made of corners of the cube, whose volume is `sixths / 6`.
fn list(shape: Shape, corners: &[usize], sixths: i32) -> Vec<Pattern> {
    let points: Vec<_> = corners.iter().map(|&corner| CUBE[corner]).collect();
    let mut patterns = Vec::new();
    for diagonals in 0..1 << quadrilaterals(shape).len() {
        let mut front = triangles(shape).to_vec();
        for (k, face) in quadrilaterals(shape).iter().enumerate() {
            let from = usize::from(diagonals >> k & 1);
            front.extend([[0, 1, 2], [0, 2, 3]].map(|half| half.map(|i| face[(from + i) % 4])));
        }
        fill(&points, &front, sixths, &mut Vec::new(), &mut |simplices| {
            patterns.push(Pattern { diagonals, simplices })
        });
    }
    patterns
}

/// Fills the hollow inside the faces of `front` in every way, by setting a tetrahedron on the first of them.
fn fill(
    points: &[Point<3>],
    front: &[[usize; 3]],
    sixths: i32,
    placed: &mut Vec<[usize; 4]>,
    found: &mut impl FnMut(Vec<[usize; 4]>),
) {
    let Some(&[a, b, c]) = front.first() else { return found(placed.clone()) };
    for apex in 0..points.len() {
        let cell = [apex, a, b, c];
        let size = (6.0 * simplex::volume(&cell.map(|i| points[i]))).round() as i32;
        if size <= 0 || size > sixths {
            continue;
        }
        let mut rest = front.to_vec();
        for corner in 0..4 {
            let [p, q, r] = simplex::face::<3>(corner).map(|i| cell[i]);
            match rest.iter().position(|face| [[p, q, r], [q, r, p], [r, p, q]].contains(face)) {
                Some(place) => _ = rest.remove(place),
                None => rest.push([p, r, q]),
            }
        }
        // A face with no corner behind it lies on the hull, across the diagonal that was asked for.
        let has_room = |&[a, b, c]: &[usize; 3]| {
            let normal = simplex::normal([points[a], points[b], points[c]]);
            points.iter().any(|&point| dot(normal, sub(points[a], point)) > 0.0)
        };
        if !rest.iter().rev().take(3).all(has_room) {
            continue;
        }
        placed.push(cell);
        fill(points, &rest, sixths - size, placed, found);
        placed.pop();
    }
}

#[test]
fn the_counts_are_those_of_the_known_triangulations() {
    assert_eq!([Shape::Pyramid, Shape::Prism, Shape::Hexahedron].map(|shape| patterns(shape).len()), [2, 6, 74]);
}
