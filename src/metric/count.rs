//! The numbers of vertices and cells that the remesher will make from a metric.
//!
//! A *unit mesh* has edges of length one in the metric. Its number of cells is the volume of the domain in the metric,
//! `∫ √det M`, divided by that of one unit cell (Loseille and Alauzet 2011).

use std::array::from_fn;

use super::interpolation::Steepness;
use super::params::*;
use crate::comm::Team;
use crate::mesh::{Facet, Kept, NONE, Simplices};
use crate::tensor::vector::{add, dot, norm, sub};
use crate::tensor::{Point, Sym, simplex};

/// The mean area, in the metric, of a triangle of a good mesh or of its surface.
const TRIANGLE_AREA: f64 = simplex::unit_volume::<2>();

/// The size of a unit mesh.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Prediction {
    /// The integral of `sqrt(det M)`, taken as linear in each cell.
    pub complexity: f64,
    /// For the metric as the remesher [interpolates](super::interpolation) it.
    pub vertices: f64,
    pub cells: f64,
}

/// The size of the mesh that remeshing would make. Kept cells count as they are.
pub(crate) fn predict<const D: usize>(mesh: &Simplices<D>, kept: &Kept, metric: &[Sym<D>], team: Team) -> Prediction {
    let densities = team.map(metric.len(), |vertex| {
        let density = metric[vertex].density().max(f64::MIN_POSITIVE);
        (density, density.ln())
    });
    let steepness = Steepness::new(mesh, metric, team);
    let sums = team.pieces(mesh.cells.len(), |range| {
        let (mut complexity, mut free_volume) = (0.0, 0.0);
        for cell in range.filter(|&cell| mesh.owns(cell)) {
            let corners: [_; 4] = from_fn(|i| densities[mesh.cells[cell][i.min(D)] as usize]);
            let (volume, mean) = (mesh.volume(cell), corners[..=D].iter().map(|c| c.0).sum::<f64>() / (D + 1) as f64);
            complexity += volume * mean;
            if !kept.has(cell as u32) {
                let density = mean_exponential(&corners.map(|c| c.1)[..=D], mean);
                let steep = steepness.of(cell, &mesh.cells[cell][..=D]);
                let of_sizes = |sizes: [f64; D]| 1.0 / sizes.iter().product::<f64>();
                free_volume += volume * steep.map_or(density, |steep| steep.mean(density, of_sizes));
            }
        }
        [complexity, free_volume]
    });
    let [complexity, volume] = sums.into_iter().fold([0.0; 2], add);
    let boundary = team.sum(mesh.facets.len(), |facet| {
        let facet = &mesh.facets[facet];
        let counts = facet.cells[1] == NONE && !kept.has(facet.cells[0]) && mesh.owns_facet(facet);
        if counts { facet_measure(mesh, facet, metric, &steepness) } else { 0.0 }
    });
    let interface = interface_vertices(mesh, kept) as f64;
    let [complexity, volume, boundary, interface] = team.ranks.sums([complexity, volume, boundary, interface]);
    let Counts { vertices, cells } = counts::<D>(volume, boundary);
    // The free cells account for half of each vertex that they share with kept ones.
    let vertices = vertices + kept.vertices as f64 + 0.5 * interface;
    Prediction { complexity, vertices, cells: cells + kept.cells as f64 }
}

/// The number of this rank's vertices that are in both kept cells and free ones.
fn interface_vertices<const D: usize>(mesh: &Simplices<D>, kept: &Kept) -> usize {
    if kept.cells == 0 {
        return 0;
    }
    let mut is_kept = vec![false; mesh.points.len()];
    for (_, vertices) in (0..).zip(&mesh.cells).filter(|&(cell, _)| kept.has(cell)) {
        vertices[..=D].iter().for_each(|&vertex| is_kept[vertex as usize] = true);
    }
    (0..is_kept.len()).filter(|&vertex| is_kept[vertex] && kept.is_free[vertex] && mesh.halo.owns(vertex)).count()
}

pub(super) struct Counts {
    pub vertices: f64,
    pub cells: f64,
}

/// Vertices and cells, from the measures in the metric of the domain and its boundary. Where the domain is thinner
/// than a cell, the boundary alone decides.
pub(super) fn counts<const D: usize>(volume: f64, boundary: f64) -> Counts {
    if D == 2 {
        let cells = (volume / TRIANGLE_AREA).max(boundary - 2.0).max(1.0);
        // Euler's formula.
        Counts { vertices: 0.5 * (cells + boundary.max(3.0)) + 1.0, cells }
    } else {
        let facets = (boundary / TRIANGLE_AREA).max(4.0);
        let cells = (volume / TETRAHEDRON_VOLUME).max(0.5 * facets - 1.0);
        // The cells account for half of each of the F/2 boundary vertices, which leaves F/4. They account for a quarter
        // less on ridges, which are taken to be a cube's: 12 of sqrt(F/12) vertices each, which leaves sqrt(3F/4).
        let vertices = cells / TETRAHEDRA_PER_VERTEX + 0.25 * facets + (0.75 * facets).sqrt() + 1.0;
        Counts { vertices: vertices.max(0.5 * facets + 2.0), cells }
    }
}

/// The length or area of a facet in the metric.
fn facet_measure<const D: usize>(
    mesh: &Simplices<D>,
    facet: &Facet,
    metric: &[Sym<D>],
    steepness: &Steepness<D>,
) -> f64 {
    let point = |i: usize| mesh.points[facet.vertices[i] as usize];
    let (u, v) = (sub(point(1), point(0)), sub(point(D - 1), point(0)));
    let measures: [f64; D] = from_fn(|i| {
        let tensor = &metric[facet.vertices[i] as usize];
        let uu = tensor.form(u);
        let square = if D == 2 { uu } else { 0.25 * (uu * tensor.form(v) - dot(u, tensor.apply(v)).powi(2)) };
        square.max(f64::MIN_POSITIVE).sqrt()
    });
    let in_log_space = mean_exponential(&measures.map(f64::ln), measures.iter().sum::<f64>() / D as f64);
    let Some(steep) = steepness.of(facet.cells[0] as usize, &facet.vertices[..D]) else { return in_log_space };
    // The facet's projections across the axes. Each is measured by the sizes along the other axes.
    let normal = simplex::normal([point(0), point(1), point(D - 1)]);
    let projections = steep.axes.map(|axis| dot(axis, normal) / (D - 1) as f64);
    steep.mean(in_log_space, |sizes| {
        let stretched: Point<D> = from_fn(|k| projections[k] * sizes[k]);
        norm(stretched) / sizes.iter().product::<f64>()
    })
}

/// The mean over a simplex of the exponential of a linear function, from its values at the corners and the mean of
/// their exponentials.
#[inline]
fn mean_exponential(logs: &[f64], at_corners: f64) -> f64 {
    let n = logs.len() as f64;
    let middle = logs.iter().sum::<f64>() / n;
    let variance = logs.iter().map(|log| (log - middle).powi(2)).sum::<f64>() / n;
    if variance < SMALL_VARIANCE {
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
        if term < SERIES_TOLERANCE * sum {
            break;
        }
    }
    sum * lowest.exp()
}

/// Each vertex's share of the domain's volume, which is its lumped mass. It is zero for a vertex that another rank
/// owns.
pub(crate) fn vertex_volumes<const D: usize>(mesh: &Simplices<D>, team: Team) -> Vec<f64> {
    let mut volumes = vec![0.0; mesh.points.len()];
    for (cell, volume) in mesh.cells.iter().zip(team.map(mesh.cells.len(), |cell| mesh.volume(cell).abs())) {
        cell[..=D].iter().for_each(|&vertex| volumes[vertex as usize] += volume / (D + 1) as f64);
    }
    (0..volumes.len()).filter(|&vertex| !mesh.halo.owns(vertex)).for_each(|vertex| volumes[vertex] = 0.0);
    volumes
}
