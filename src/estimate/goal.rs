//! What the estimators that know the equation have in common: goals and their weights, and the conversion of element
//! data into an error model at the vertices.

use super::{ErrorModel, Estimate, lp_norm};
use crate::comm::Team;
use crate::equations::Functional;
use crate::error::{Result, fail};
use crate::fem::Space;
use crate::tensor::{Eigen, Sym};

/// The exponents of an [`ErrorModel`].
#[derive(Clone, Copy)]
pub(super) struct ModelPowers {
    /// The p of the Lp norm in which local errors are summed.
    norm: f64,
    /// The power of the cell size in the local error.
    order: f64,
}

impl ModelPowers {
    pub const L2: Self = Self { norm: 2.0, order: 2.0 };
    pub const ENERGY: Self = Self { norm: 2.0, order: 1.0 };
    pub const GOAL: Self = Self { norm: 1.0, order: 2.0 };
    pub const FIRST_ORDER_GOAL: Self = Self { norm: 1.0, order: 1.0 };
}

/// A goal with its value and its dual solution, for one primal solution.
pub(crate) struct GoalDual<'a> {
    pub functional: Functional<'a>,
    pub value: f64,
    /// The dual at the vertices. For a flow, each vertex has the dual velocity and then the dual pressure.
    pub dual: Vec<f64>,
    /// Whether the host supplied the dual.
    pub is_given: bool,
}

/// The weight of a goal's error in the sum over all goals. It is 1 for a single goal. With several it is
/// `1 / max(|value|, uncertainty)`, which makes each error relative and stays finite for a goal that vanishes.
pub(crate) fn importance(goals: &[GoalDual], goal: &GoalDual, uncertainty: f64) -> f64 {
    match goal.value.abs().max(uncertainty) {
        size if goals.len() > 1 && size.is_normal() => 1.0 / size,
        _ => 1.0,
    }
}

/// Averages element tensors at the vertices. Each element's weight is shared equally among its corners. Returns the
/// weighted means, and the sum of the weights at each vertex.
pub(super) fn at_vertices<const D: usize>(
    space: &Space<D>,
    tensors: &[Sym<D>],
    weights: &[f64],
) -> (Vec<Sym<D>>, Vec<f64>) {
    let count = space.size(None);
    let (mut means, mut sums) = (vec![Sym::ZERO; count], vec![0.0; count]);
    for (index, (&tensor, weight)) in tensors.iter().zip(weights).enumerate() {
        let corners = space.corners(index);
        for &vertex in corners {
            means[vertex as usize] += tensor * (weight / corners.len() as f64);
            sums[vertex as usize] += weight / corners.len() as f64;
        }
    }
    means.iter_mut().zip(&sums).filter(|pair| *pair.1 > 0.0).for_each(|(mean, sum)| *mean = *mean * (1.0 / sum));
    (means, sums)
}

/// The metric `M` that the present mesh implies: the log-Euclidean mean of the element metrics around each vertex.
pub(super) struct ImpliedMetric<const D: usize> {
    /// The volume of each element.
    pub volumes: Vec<f64>,
    /// Each vertex's share of the domain's volume.
    pub shares: Vec<f64>,
    /// `M⁻¹` at each vertex.
    pub inverse_metrics: Vec<Sym<D>>,
}

impl<const D: usize> ImpliedMetric<D> {
    pub fn new(space: &Space<D>, team: Team) -> Self {
        let volumes = team.map(space.len(), |index| space.element(index).volume);
        let logs = team.map(space.len(), |index| {
            let axes = space.element(index).axes();
            Eigen { values: axes.lengths.map(|length| 2.0 * length.ln()), axes: axes.directions }.tensor()
        });
        let (logs, shares) = at_vertices(space, &logs, &volumes);
        Self { inverse_metrics: team.map(logs.len(), |vertex| logs[vertex].exp()), volumes, shares }
    }

    /// `∫ trace(A)^(D / (D + 2))` for the tensors `A` of a second-order error model. At a fixed error, the optimal
    /// isotropic mesh has a number of vertices in proportion to the power `1 + D / 2` of this.
    pub fn complexity_integral(&self, tensors: &[Sym<D>], team: Team) -> f64 {
        team.sum(tensors.len(), |v| self.shares[v] * tensors[v].trace().max(0.0).powf(D as f64 / (D + 2) as f64))
    }

    /// An error model with these tensors, calibrated so that it predicts the error `value` on the present mesh.
    pub fn model(
        &self,
        tensors: Vec<Sym<D>>,
        ModelPowers { norm, order }: ModelPowers,
        value: f64,
        team: Team,
    ) -> Result<ErrorModel<D>> {
        if !value.is_finite() || !tensors.iter().all(|tensor| tensor.components().all(f64::is_finite)) {
            fail!(Input, "the estimate is too large for double precision: rescale the problem");
        }
        let per_vertex = tensors.len() / self.shares.len();
        let mut model = ErrorModel::new(tensors, per_vertex, norm, order, 1.0, team);
        let local =
            |v: usize| (self.shares[v], self.inverse_metrics[v].contract(&model.absolute[v]).max(0.0) / D as f64);
        let ratio = value / lp_norm(self.shares.len(), 0.5 * norm * order, local, team).powf(0.5 * order);
        model.constant = if ratio.is_normal() { ratio } else { 1.0 };
        model.goal_error = (norm == ModelPowers::GOAL.norm).then_some(value);
        Ok(model)
    }
}

impl<const D: usize> Estimate<D> {
    /// Combines two estimates of goal errors on the same space. Indicators and models add, and the total is `value`.
    pub fn plus(mut self, other: &Self, value: f64, space: &Space<D>, team: Team) -> Result<Self> {
        let implied = ImpliedMetric::new(space, team);
        let modelled = |model: &ErrorModel<D>| {
            model.constant
                * team.sum(implied.shares.len(), |v| {
                    implied.shares[v] * implied.inverse_metrics[v].contract(&model.absolute[v])
                })
        };
        let tensors =
            team.map(implied.shares.len(), |vertex| self.model.absolute[vertex] + other.model.absolute[vertex]);
        let model = implied.model(
            tensors,
            ModelPowers::GOAL,
            (modelled(&self.model) + modelled(&other.model)) / D as f64,
            team,
        )?;
        self.indicators.iter_mut().zip(&other.indicators).for_each(|(sum, part)| *sum += part);
        Ok(Self { value, indicators: self.indicators, model })
    }
}

/// Calls `add(vertex, element, fraction)` for each corner of each element. The fractions at a vertex sum to 1. `sums`
/// are the sums of `weights` that [`at_vertices`] returned.
pub(super) fn for_each_corner<const D: usize>(
    space: &Space<D>,
    weights: &[f64],
    sums: &[f64],
    mut add: impl FnMut(usize, usize, f64),
) {
    for (index, weight) in weights.iter().enumerate() {
        let corners = space.corners(index);
        for vertex in corners.iter().map(|&vertex| vertex as usize) {
            add(vertex, index, weight / (corners.len() as f64 * sums[vertex]));
        }
    }
}
