//! SU2's elements. Those of its finite-element solver list their nodes row by row, as a lattice.

use crate::error::{Result, fail};
use crate::io::higher_order::{ElementType, ExtraNodes, HIGHEST_ORDER, usual_edges};
use crate::io::source::Source;
use crate::io::vtk::SHAPES;
use crate::mesh::{Elements, Shape};

/// Consecutive elements of a file.
#[derive(Default)]
pub(super) struct Piece {
    pub elements: Elements,
    pub extra_nodes: ExtraNodes,
    /// The type that was last read of those above first order, and the places of its corners and its edges' nodes.
    lattice: Option<(ElementType, Vec<usize>)>,
}

impl Piece {
    /// Reads a type and its nodes, of which the zone has `count`.
    #[inline]
    pub fn read(&mut self, source: &mut impl Source, count: usize) -> Result<()> {
        let code = source.integer()?;
        let Some(&(_, shape)) = SHAPES.iter().find(|entry| entry.0 == code) else {
            return self.read_lattice(code, source, count);
        };
        let corners = &mut [0; 8][..shape.vertex_count()];
        source.vertices(0, count, corners)?;
        self.elements.push(shape, corners, 0);
        Ok(())
    }

    /// The hundreds of `code` are the order less one, and its ten thousands the order of the solution.
    fn read_lattice(&mut self, code: i64, source: &mut impl Source, count: usize) -> Result<()> {
        let (shape, order) = (SHAPES.iter().find(|entry| entry.0 == code % 100), (code % 10_000 / 100 + 1) as usize);
        let Some(kind) = shape.filter(|_| order <= HIGHEST_ORDER).map(|entry| ElementType::complete(entry.1, order))
        else {
            fail!(Input, "{code} is no shape (3, 5, 9, 10, 12, 13 or 14, plus 100 for each order above the first)");
        };
        let mut nodes = vec![0; kind.nodes];
        source.vertices(0, count, &mut nodes)?;
        self.lattice.take_if(|known| known.0 != kind);
        let (_, places) = self.lattice.get_or_insert_with(|| (kind, corners_and_edges(kind)));
        let nodes: Vec<u32> = places.iter().map(|&place| nodes[place]).collect();
        self.elements.push(kind.shape, &nodes[..kind.shape.vertex_count()], 0);
        self.extra_nodes.add(kind, usual_edges(kind.shape), &nodes);
        Ok(())
    }
}

/// The places in the lattice of the corners, and then of the nodes on each edge.
fn corners_and_edges(ElementType { shape, order, .. }: ElementType) -> Vec<usize> {
    let holds = |&[i, j, k]: &[usize; 3]| match shape {
        Shape::Edge => j + k == 0,
        Shape::Triangle => k == 0 && i + j <= order,
        Shape::Quadrilateral => k == 0,
        Shape::Tetrahedron => i + j + k <= order,
        Shape::Pyramid => i.max(j) + k <= order,
        Shape::Prism => i + j <= order,
        Shape::Hexahedron => true,
    };
    let side = order + 1;
    let lattice: Vec<_> =
        (0..side.pow(3)).map(|at| [at % side, at / side % side, at / side / side]).filter(holds).collect();
    let square = [[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0]];
    let base = if matches!(shape, Shape::Triangle | Shape::Tetrahedron | Shape::Prism) {
        &[0, 1, 3][..]
    } else {
        &[0, 1, 2, 3]
    };
    let corners: Vec<[usize; 3]> =
        (0..2).flat_map(|k| base.iter().map(move |&at| [square[at][0], square[at][1], k])).collect();
    let between = |a: u8, b: u8, step: usize| {
        std::array::from_fn(|axis| {
            corners[usize::from(a)][axis] * (order - step) + corners[usize::from(b)][axis] * step
        })
    };
    let inner = usual_edges(shape).iter().flat_map(|&[a, b]| (1..order).map(move |step| between(a, b, step)));
    let wanted = (0..shape.vertex_count() as u8).map(|corner| between(corner, corner, 0)).chain(inner);
    wanted.filter_map(|node: [usize; 3]| lattice.iter().position(|&other| other == node)).collect()
}
