//! Comparing a metric with the size that was asked for: a count, a complexity or a tolerance on the error.

use std::array::from_fn;

use super::Size;
use super::count::{counts, predict};
use super::params::REPORTED_MISS;
use crate::comm::Team;
use crate::estimate::{ErrorModel, lp_norm};
use crate::mesh::{Kept, Simplices};
use crate::tensor::{Eigen, Sym};

/// Compares metrics with the size that was asked for.
pub(super) struct SizeMeasure<'a, const D: usize> {
    mesh: &'a Simplices<D>,
    kept: &'a Kept,
    /// Each vertex's share of the domain.
    volumes: &'a [f64],
    size: Size,
    /// For a tolerance only.
    model: Option<&'a ErrorModel<D>>,
}

impl<'a, const D: usize> SizeMeasure<'a, D> {
    pub fn new(
        mesh: &'a Simplices<D>,
        kept: &'a Kept,
        volumes: &'a [f64],
        size: Size,
        model: Option<&'a ErrorModel<D>>,
    ) -> Self {
        Self { mesh, kept, volumes, size, model: model.filter(|_| matches!(size, Size::Tolerance(_))) }
    }

    pub fn is_tolerance(&self) -> bool {
        self.model.is_some()
    }

    /// The metric's size, in the terms in which it was asked for.
    pub fn of(&self, metric: &[Sym<D>], team: Team) -> f64 {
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

    /// By how much the metric is too fine: the logarithm of its count over the count that was asked for.
    pub fn excess(&self, metric: &[Sym<D>], team: Team) -> f64 {
        self.compare(self.of(metric, team))
    }

    /// The size of a metric with this [`Self::excess`], if it misses a count or exceeds a tolerance notably.
    pub fn shortfall(&self, excess: f64) -> Option<f64> {
        let ratio = self.model.map_or(excess, |model| -excess * model.order / D as f64).exp();
        let is_missed = ratio > 1.0 + REPORTED_MISS || ratio < 1.0 - REPORTED_MISS && !self.is_tolerance();
        is_missed.then(|| ratio * self.size.value())
    }

    /// An approximation of [`Self::excess`] that needs no pass over the cells. `logs` gives the logarithm of the metric
    /// at a vertex, and the boundary is taken to be that of a cube.
    pub fn approximate_excess(&self, logs: impl Fn(usize) -> Eigen<D> + Sync, team: Team) -> f64 {
        let density = |vertex| (0.5 * logs(vertex).values.iter().sum::<f64>()).exp();
        let volume = || self.integral(density, team);
        let of_cube = |volume: f64| counts::<D>(volume, 2.0 * D as f64 * volume.powf(1.0 - 1.0 / D as f64));
        self.compare(match self.size {
            Size::Vertices(_) => of_cube(volume()).vertices,
            Size::Cells(_) => of_cube(volume()).cells,
            Size::Complexity(_) => volume(),
            Size::Tolerance(_) => self.error(team, |vertex, tensor| {
                let Eigen { values, axes } = logs(vertex);
                (0..D).map(|i| tensor.form(axes[i]) * (-values[i]).exp()).sum()
            }),
        })
    }

    fn integral(&self, value: impl Fn(usize) -> f64 + Sync, team: Team) -> f64 {
        team.ranks.sum(team.sum(self.volumes.len(), |vertex| self.volumes[vertex] * value(vertex)))
    }

    /// The excess of a measured size. An error goes with the count to the power `-order / D`.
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
        model.constant * lp_norm(local.len(), model.norm * power, |v| (self.volumes[v], local[v]), team).powf(power)
    }
}
