//! The sizes that the present mesh has, and the limit on how far a new metric may depart from them.

use std::array::from_fn;

use super::Size;
use super::params::{MAX_ASPECT_RATIO, MAX_COARSENING};
use crate::comm::Team;
use crate::estimate::ErrorModel;
use crate::mesh::{Adjacency, Simplices};
use crate::tensor::vector::{scale, sub};
use crate::tensor::{Eigen, Sym, simplex};

/// At each vertex, the inverse of the metric in which its simplices are regular: their log-Euclidean mean by volume.
///
/// On a curved wall the cells round a vertex are turned against each other. An arithmetic mean would be as thick as the
/// wall's sag, however thin the cells are.
pub(super) fn present_sizes<const D: usize>(mesh: &Simplices<D>, team: Team) -> Vec<Sym<D>> {
    let logs = team.map(mesh.cells.len(), |cell| {
        let corners = mesh.corners(cell);
        let edges = simplex::edges::<D>().iter().map(|&[i, j]| Sym::outer(sub(corners[i], corners[j])));
        let sizes = edges.fold(Sym::ZERO, |sum, edge| sum + edge) * (2.0 / (D + 1) as f64);
        sizes.map(|square| square.max(sizes.trace() * MAX_ASPECT_RATIO.powi(-2)).ln())
    });
    let balls = Adjacency::balls(mesh, team);
    team.map(mesh.points.len(), |vertex| {
        let cells = balls.of(vertex).iter().map(|&cell| cell as usize);
        let total: f64 = cells.clone().map(|cell| mesh.volume(cell)).sum();
        let mean = cells.fold(Sym::ZERO, |sum, cell| sum + logs[cell] * (mesh.volume(cell) / total));
        if total > 0.0 { mean.exp() } else { Sym::ZERO }
    })
}

/// The largest factor by which a size may grow, if the model is of a goal. A mesh that is to be coarser as a whole may
/// grow by that much more.
pub(super) fn max_coarsening<const D: usize>(mesh: &Simplices<D>, model: &ErrorModel<D>, size: Size) -> Option<f64> {
    let (error, cells) = (model.goal_error?, mesh.cells.len() as f64);
    let count_ratio = match size {
        Size::Vertices(_) => mesh.points.len() as f64 / size.value(),
        Size::Cells(_) => cells / size.value(),
        Size::Complexity(complexity) => cells * simplex::unit_volume::<D>() / complexity,
        Size::Tolerance(tolerance) => (tolerance / error).powf(D as f64 / model.order),
    };
    Some(MAX_COARSENING * count_ratio.max(1.0).powf(1.0 / D as f64))
}

/// The nearest metric whose size in each direction is at most `shrinking` times smaller, and `growth` times larger,
/// than the present one.
pub(super) fn limit_change<const D: usize>(metric: &Sym<D>, present: &Sym<D>, [shrinking, growth]: [f64; 2]) -> Sym<D> {
    let Eigen { values, axes } = present.eigen();
    if !values.iter().all(|&value| value > 0.0) {
        return *metric;
    }
    let relative = metric.in_basis(&from_fn(|i| scale(axes[i], values[i].sqrt())));
    let limited = relative.map(|value| value.clamp(growth.powi(-2), shrinking * shrinking));
    limited.in_basis(&from_fn(|i| from_fn(|j| axes[j][i] / values[j].sqrt())))
}
