//! The figures of a mesh that need no metric.

use crate::comm::Team;
use crate::mesh::{Mesh, Simplices};
use crate::tensor::face::Face;
use crate::tensor::vector::{dot, sub};
use crate::tensor::{Point, Sym, simplex};

/// `2 / 3^(3/2)`, rounded up: the largest value of `a √b` for which `a + b = 1`.
const LARGEST_SHARE: f64 = 0.385;

#[derive(Clone, Copy, Default)]
pub(crate) struct CellStatistics {
    pub volume: f64,
    /// The largest aspect ratio of a simplex.
    pub max_aspect: f64,
    /// The least height of a cell: the distance from one of its faces to the corner that is furthest from it.
    pub min_height: f64,
}

impl CellStatistics {
    /// Without `simplices`, the mesh's cells must be simplices.
    pub fn of<const D: usize>(mesh: &Mesh, simplices: Option<&Simplices<D>>, team: Team) -> Self {
        let points = mesh.coordinates.as_chunks::<D>().0;
        let corners = |cell| {
            let vertices = simplices.map_or_else(|| mesh.cells.at(cell).1, |simplices| &simplices.cells[cell]);
            std::array::from_fn(|corner| points[vertices[corner.min(D)] as usize])
        };
        let count = simplices.map_or(mesh.cells.len(), |simplices| simplices.cells.len());
        let pieces = team.pieces(count, |cells| {
            cells
                .filter(|&cell| simplices.is_none_or(|all| all.owns(cell)))
                .fold(Self::default(), |sums, cell| sums.with(&corners(cell)))
        });
        let join =
            |a: Self, b: Self| Self { volume: a.volume + b.volume, max_aspect: a.max_aspect.max(b.max_aspect), ..a };
        let own = pieces.into_iter().fold(Self::default(), join);
        let [max_aspect, lowest] =
            team.ranks.maxima([own.max_aspect, team.max(mesh.cells.len(), |cell| -height::<D>(mesh, cell))]);
        Self { volume: team.ranks.sum(own.volume), max_aspect, min_height: -lowest }
    }

    /// Takes in a simplex. A linear map makes it of the regular simplex, and its aspect ratio is the largest
    /// singular value of that map over the smallest.
    ///
    /// The squared singular values are the eigenvalues of `2 / (D + 1) Σ e eᵀ`, summed over the edges `e`. The smallest
    /// would be lost to rounding in a thin cell, so it is taken from their product, which the volume gives.
    fn with<const D: usize>(self, corners: &[Point<D>; 4]) -> Self {
        let edges =
            || simplex::edges::<D>().iter().map(|&[a, b]| std::array::from_fn(|k| corners[b][k] - corners[a][k]));
        let volume = simplex::volume(corners).abs();
        let spread = edges().fold(Sym::<D>::ZERO, |sum, edge| sum + Sym::outer(edge)) * (2.0 / (D + 1) as f64);
        let (product, trace) = (volume / simplex::unit_volume::<D>(), spread.trace());
        // A bound from the trace spares most cells the eigenvalues.
        let bound = if D == 2 { trace } else { LARGEST_SHARE * trace * trace.sqrt() } / product;
        let mut max_aspect = self.max_aspect;
        if bound > max_aspect {
            let mut squares = spread.eigen().values;
            squares.sort_unstable_by(f64::total_cmp);
            max_aspect =
                max_aspect.max(squares[D - 1] * if D == 2 { 1.0 } else { squares[1].max(0.0).sqrt() } / product);
        }
        Self { volume: self.volume + volume, max_aspect, ..self }
    }
}

/// The least of a cell's heights over its faces.
fn height<const D: usize>(mesh: &Mesh, cell: usize) -> f64 {
    let (shape, vertices, _) = mesh.cells.at(cell);
    let point = |corner: usize| mesh.coordinates.as_chunks::<D>().0[vertices[corner] as usize];
    if shape.is_simplex() {
        let corners = std::array::from_fn(|corner| point(corner.min(D)));
        let steepest =
            simplex::gradients(&corners)[..=D].iter().fold(0.0, |most: f64, &slope| most.max(dot(slope, slope)));
        return steepest.sqrt().recip();
    }
    let over = |face: &[usize]| {
        let corners: [Point<D>; 4] = std::array::from_fn(|i| point(face[i.min(face.len() - 1)]));
        let Face { centre, normal, .. } = Face::new(&corners[..face.len()]);
        (0..vertices.len()).map(|corner| dot(normal, sub(point(corner), centre)).abs()).fold(0.0, f64::max)
    };
    shape.faces().map(over).fold(f64::INFINITY, f64::min)
}
