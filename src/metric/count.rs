//! What a unit mesh of a metric would be like: its vertices, its cells and its error.

use std::array::from_fn;

use super::Size;
use crate::comm::Team;
use crate::estimate::{ErrorModel, lp_norm};
use crate::mesh::{Facet, Kept, NONE, Simplices};
use crate::tensor::vector::{dot, sub};
use crate::tensor::{Eigen, Sym, simplex};

/// The mean area, in the metric, of a triangle of a good mesh or of its surface.
const TRIANGLE_AREA: f64 = simplex::unit_volume::<2>();

/// The mean volume, in the metric, of a tetrahedron of a good mesh.
const TETRAHEDRON_VOLUME: f64 = 0.105;

/// Tetrahedra for each interior vertex of a good mesh.
const TETRAHEDRA_PER_VERTEX: f64 = 5.6;

/// The size of a unit mesh.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Prediction {
    /// The integral of `sqrt(det M)`, taken as linear in each cell.
    pub complexity: f64,
    /// For the metric as a remesher sees it: its logarithm is linear in each cell.
    pub vertices: f64,
    pub cells: f64,
}

/// The size of the mesh that remeshing would make round what is kept.
pub(crate) fn predict<const D: usize>(mesh: &Simplices<D>, kept: &Kept, metric: &[Sym<D>], team: Team) -> Prediction {
    let densities = team.map(metric.len(), |vertex| {
        let density = metric[vertex].density().max(f64::MIN_POSITIVE);
        (density, density.ln())
    });
    let sums = team.pieces(mesh.cells.len(), |range| {
        range.filter(|&cell| mesh.owns(cell)).fold((0.0, 0.0), |sum, cell| {
            let corners: [_; 4] = from_fn(|i| densities[mesh.cells[cell][i.min(D)] as usize]);
            let (volume, mean) = (mesh.volume(cell), corners[..=D].iter().map(|c| c.0).sum::<f64>() / (D + 1) as f64);
            let free = if kept.has(cell as u32) { 0.0 } else { volume };
            (sum.0 + volume * mean, sum.1 + free * mean_exponential(&corners.map(|c| c.1)[..=D], mean))
        })
    });
    let (complexity, volume) = sums.into_iter().fold((0.0, 0.0), |sum, part| (sum.0 + part.0, sum.1 + part.1));
    let boundary = team.sum(mesh.facets.len(), |facet| {
        let facet = &mesh.facets[facet];
        if kept.has(facet.cells[0]) || !mesh.owns_facet(facet) { 0.0 } else { boundary_measure(mesh, facet, metric) }
    });
    let [complexity, volume, boundary] = team.ranks.sums([complexity, volume, boundary]);
    let (vertices, cells) = counts::<D>(volume, boundary);
    Prediction { complexity, vertices: vertices + kept.vertices as f64, cells: cells + kept.cells as f64 }
}

/// Vertices and cells, from the measures in the metric of the domain and its boundary. Where the domain is thinner
/// than a cell, the boundary alone decides.
fn counts<const D: usize>(volume: f64, boundary: f64) -> (f64, f64) {
    if D == 2 {
        let cells = (volume / TRIANGLE_AREA).max(boundary - 2.0).max(1.0);
        // Euler's formula.
        (0.5 * (cells + boundary.max(3.0)) + 1.0, cells)
    } else {
        let facets = (boundary / TRIANGLE_AREA).max(4.0);
        let cells = (volume / TETRAHEDRON_VOLUME).max(0.5 * facets - 1.0);
        // Half of each boundary vertex's ball is missing, and more along ridges, which are taken to be a cube's.
        let vertices = cells / TETRAHEDRA_PER_VERTEX + 0.25 * facets + (0.75 * facets).sqrt() + 1.0;
        (vertices.max(0.5 * facets + 2.0), cells)
    }
}

/// The measure in the metric of a facet on the boundary, or zero for one inside.
fn boundary_measure<const D: usize>(mesh: &Simplices<D>, facet: &Facet, metric: &[Sym<D>]) -> f64 {
    if facet.cells[1] != NONE {
        return 0.0;
    }
    let point = |i: usize| mesh.points[facet.vertices[i] as usize];
    let (u, v) = (sub(point(1), point(0)), sub(point(D - 1), point(0)));
    let measures: [f64; D] = from_fn(|i| {
        let tensor = &metric[facet.vertices[i] as usize];
        let uu = tensor.form(u);
        let square = if D == 2 { uu } else { 0.25 * (uu * tensor.form(v) - dot(u, tensor.apply(v)).powi(2)) };
        square.max(f64::MIN_POSITIVE).sqrt()
    });
    mean_exponential(&measures.map(f64::ln), measures.iter().sum::<f64>() / D as f64)
}

/// The mean over a simplex of the exponential of a linear function, from its values at the corners and the mean of
/// their exponentials.
#[inline]
fn mean_exponential(logs: &[f64], at_corners: f64) -> f64 {
    let n = logs.len() as f64;
    let middle = logs.iter().sum::<f64>() / n;
    let variance = logs.iter().map(|log| (log - middle).powi(2)).sum::<f64>() / n;
    if variance < 0.02 {
        return at_corners * (1.0 + 0.5 * variance / (n + 1.0)) / (1.0 + 0.5 * variance);
    }
    // A series in the complete symmetric polynomials. From the lowest corner, all its terms are positive.
    let lowest = logs.iter().fold(middle, |least, &log| least.min(log)).max(at_corners.ln() - 200.0);
    let (mut terms, mut sum) = ([1.0; 4], 1.0);
    for degree in 1..1000 {
        let (mut term, shrink) = (0.0, 1.0 / (f64::from(degree) + n - 1.0));
        for (log, partial) in logs.iter().zip(&mut terms) {
            term += (log - lowest).max(0.0) * shrink * *partial;
            *partial = term;
        }
        sum += term;
        if term < 1e-5 * sum {
            break;
        }
    }
    sum * lowest.exp()
}

/// Each vertex's share of the domain's measure; zero for one that another rank owns.
pub(super) fn shares<const D: usize>(mesh: &Simplices<D>, team: Team) -> Vec<f64> {
    let mut shares = vec![0.0; mesh.points.len()];
    for (cell, volume) in mesh.cells.iter().zip(team.map(mesh.cells.len(), |cell| mesh.volume(cell).abs())) {
        cell[..=D].iter().for_each(|&vertex| shares[vertex as usize] += volume / (D + 1) as f64);
    }
    (0..shares.len()).filter(|&vertex| !mesh.halo.owns(vertex)).for_each(|vertex| shares[vertex] = 0.0);
    shares
}

/// Compares metrics with the size that was asked for.
pub(super) struct Gauge<'a, const D: usize> {
    mesh: &'a Simplices<D>,
    kept: &'a Kept,
    shares: &'a [f64],
    size: Size,
    /// For a tolerance only.
    model: Option<&'a ErrorModel<D>>,
}

impl<'a, const D: usize> Gauge<'a, D> {
    pub fn new(
        mesh: &'a Simplices<D>,
        kept: &'a Kept,
        shares: &'a [f64],
        size: Size,
        model: Option<&'a ErrorModel<D>>,
    ) -> Self {
        Self { mesh, kept, shares, size, model: model.filter(|_| matches!(size, Size::Tolerance(_))) }
    }

    /// The metric's size, in the terms in which it was asked for.
    pub fn measure(&self, metric: &[Sym<D>], team: Team) -> f64 {
        match self.size {
            Size::Vertices(_) => predict(self.mesh, self.kept, metric, team).vertices,
            Size::Cells(_) => predict(self.mesh, self.kept, metric, team).cells,
            Size::Complexity(_) => self.integral(|vertex| metric[vertex].density(), team),
            Size::Tolerance(_) => self.error(team, |vertex, tensor| {
                let column = |i| metric[vertex].solve(from_fn(|j| tensor.at(i, j)));
                (0..D).map(|i| column(i).map_or(0.0, |solved| solved[i])).sum()
            }),
        }
    }

    /// By how much the metric is too fine, roughly as the logarithm of a ratio of counts.
    pub fn excess(&self, metric: &[Sym<D>], team: Team) -> f64 {
        self.compare(self.measure(metric, team))
    }

    /// An approximate [`Self::excess`], from the logarithm of the metric and without a pass over the cells.
    pub fn rough_excess(&self, logs: impl Fn(usize) -> Eigen<D> + Sync, team: Team) -> f64 {
        let density = |vertex| (0.5 * logs(vertex).values.iter().sum::<f64>()).exp();
        let volume = || self.integral(density, team);
        let of_cube = |volume: f64| counts::<D>(volume, 2.0 * D as f64 * volume.powf(1.0 - 1.0 / D as f64));
        self.compare(match self.size {
            Size::Vertices(_) => of_cube(volume()).0,
            Size::Cells(_) => of_cube(volume()).1,
            Size::Complexity(_) => volume(),
            Size::Tolerance(_) => self.error(team, |vertex, tensor| {
                let Eigen { values, axes } = logs(vertex);
                (0..D).map(|i| tensor.form(axes[i]) * (-values[i]).exp()).sum()
            }),
        })
    }

    fn integral(&self, value: impl Fn(usize) -> f64 + Sync, team: Team) -> f64 {
        team.ranks.sum(team.sum(self.shares.len(), |vertex| self.shares[vertex] * value(vertex)))
    }

    fn compare(&self, measured: f64) -> f64 {
        let log = measured.max(f64::MIN_POSITIVE).ln() - self.size.value().ln();
        self.model.map_or(log, |model| -log * D as f64 / model.order)
    }

    /// The model's estimate, given `trace(M⁻¹ A)` at each vertex.
    fn error(&self, team: Team, trace: impl Fn(usize, &Sym<D>) -> f64 + Sync) -> f64 {
        let Some(model) = self.model else { return 0.0 };
        let tensors = &model.absolute;
        let local = team.map(tensors.len(), |vertex| trace(vertex, &tensors[vertex]).max(0.0) / D as f64);
        let power = 0.5 * model.order;
        model.constant * lp_norm(local.len(), model.norm * power, |v| (self.shares[v], local[v]), team).powf(power)
    }
}
