//! The metric that minimises a modelled error for a given mesh size, within bounds and with smoothly varying sizes.
//!
//! [`error_tensor`] reduces the error model to one positive tensor at each vertex, and [`lp_optimum`] turns that into a
//! metric for a given *level*, which sets the overall fineness. [`limits`] imposes the host's constraints and the
//! [`gradation`]. The level is searched for until the [`measure`] of the result is the size that was asked for.

mod bounds;
mod count;
mod error_tensor;
mod frozen;
mod given;
mod gradation;
mod implied;
mod interpolation;
mod layout;
mod limits;
mod lp_optimum;
mod max_change;
mod measure;
mod params;
mod root;
mod settings;
#[cfg(test)]
mod tests;

pub(crate) use count::{Prediction, predict, vertex_volumes};
pub(crate) use frozen::FrozenSizes;
pub(crate) use given::from_values;
pub(crate) use implied::implied;
pub(crate) use interpolation::{Interpolated, interpolate};
pub use layout::Layout;
pub use settings::Size;
pub(crate) use settings::{Constraints, PeriodicPairs, Settings};

use crate::comm::Team;
use crate::error::{Result, fail};
use crate::estimate::ErrorModel;
use crate::mesh::{Adjacency, Simplices};
use crate::tensor::Sym;
use limits::Limits;
use lp_optimum::LpOptimum;
use measure::SizeMeasure;
use params::*;
use root::{Iterate, find_root};

/// A metric that was made for some size.
#[derive(Debug)]
pub(crate) struct SizedMetric<const D: usize> {
    pub tensors: Vec<Sym<D>>,
    /// The size that it has, in the same units, if it misses a count or exceeds a tolerance by more than [`REPORTED_MISS`].
    pub reached: Option<f64>,
}

/// The metric of the given size with the least error. If the bounds allow none of that size, it is the nearest one.
pub(crate) fn optimal<const D: usize>(
    mesh: &Simplices<D>,
    model: &ErrorModel<D>,
    size: Size,
    settings: &Settings,
    constraints: &Constraints<D>,
    team: Team,
) -> Result<SizedMetric<D>> {
    size.check()?;
    team.report("metric", 0.0)?;
    let settings = &Settings { max_coarsening: max_change::max_coarsening(mesh, model, size), ..*settings };
    let limits = Limits::new(mesh, settings, constraints, team)?;
    let measure = SizeMeasure::new(mesh, constraints.kept, &limits.volumes, size, Some(model));
    let error_tensors = error_tensor::error_tensors(mesh, model, &limits.neighbours, team);
    let optimum = LpOptimum::new(error_tensors, 0.5 * model.norm * model.order, limits.bounds);
    // A first search ignores gradation and the local constraints, which makes it many times cheaper.
    let approximate = |level| Ok(measure.approximate_excess(|vertex| optimum.log_metric(vertex, level), team));
    let start = Iterate { at: optimum.starting_level(), slope: 0.5, excess: 0.0 };
    let guess = find_root(start, 0.5 * SEARCH_TOLERANCE, approximate)?.last;
    let metric_at = |level| team.map(mesh.points.len(), |vertex| optimum.metric(vertex, level));
    fit_size(guess, metric_at, &limits, &measure, team)
}

/// A host's metric within the bounds and constraints, graded as the settings say, and scaled to `size` if given.
pub(crate) fn adjust<const D: usize>(
    mesh: &Simplices<D>,
    metric: &[Sym<D>],
    size: Option<Size>,
    settings: &Settings,
    constraints: &Constraints<D>,
    team: Team,
) -> Result<SizedMetric<D>> {
    let mut limits = Limits::new(mesh, settings, constraints, team)?;
    limits.bounds = limits.bounds.without_defaults(settings);
    let metric_at = |level: f64| team.map(metric.len(), |vertex| limits.bounds.apply(&(metric[vertex] * level.exp())));
    let Some(size) = size else {
        let mut metric = limits.impose(metric_at(0.0), team);
        limits.give_way(&mut metric, team);
        return Ok(SizedMetric { tensors: metric, reached: None });
    };
    size.check()?;
    if matches!(size, Size::Tolerance(_)) {
        fail!(Argument, "a given metric has no error to set a tolerance on: ask for vertices, cells or a complexity");
    }
    let (measure, slope) = (SizeMeasure::new(mesh, constraints.kept, &limits.volumes, size, None), 0.5 * D as f64);
    let guess = Iterate { at: -measure.excess(metric, team) / slope, slope, excess: 0.0 };
    fit_size(guess, metric_at, &limits, &measure, team)
}

/// The metric that a remesh can follow, given the frozen faces and periodic twins among the `constraints`. Away from
/// those it is `metric` itself. `None` if there are neither.
pub(crate) fn feasible<const D: usize>(
    mesh: &Simplices<D>,
    metric: &[Sym<D>],
    settings: &Settings,
    constraints: &Constraints<D>,
    team: Team,
) -> Result<Option<Vec<Sym<D>>>> {
    if constraints.frozen.is_none() && constraints.twins.is_empty() {
        return Ok(None);
    }
    let settings = Settings { gradation: settings.gradation, ..Settings::default() };
    let mut limits = Limits::new(mesh, &settings, constraints, team)?;
    limits.bounds = limits.bounds.without_defaults(&settings);
    let mut metric = metric.to_vec();
    limits.impose_locally(&mut metric, team);
    limits.give_way(&mut metric, team);
    Ok(Some(metric))
}

/// Finds the level at which the metric has the right size once all limits are imposed.
fn fit_size<const D: usize>(
    guess: Iterate,
    metric_at: impl Fn(f64) -> Vec<Sym<D>>,
    limits: &Limits<D>,
    measure: &SizeMeasure<D>,
    team: Team,
) -> Result<SizedMetric<D>> {
    let (mut metric, mut has_given_way, mut progress) = (Vec::new(), Vec::<bool>::new(), 0.0);
    let is_costly = limits.is_graded() && limits.mesh.total_vertices() > LARGE_MESH;
    let tolerance = if is_costly { (1.0 - GROWTH_MARGIN) * D as f64 } else { SEARCH_TOLERANCE };
    // No refinement lowers the error next to a frozen face, so a search for a tolerance must not try to make up for it.
    let gives_way = limits.constraints.frozen.is_some() && !measure.is_tolerance();
    let found = find_root(guess, tolerance, |level| {
        progress += 0.4 * (1.0 - progress);
        team.report("metric", progress)?;
        // The last trial is freed first, to lower the peak of memory.
        metric = Vec::new();
        metric = limits.impose(metric_at(level), team);
        if gives_way {
            let before = metric.clone();
            limits.give_way(&mut metric, team);
            has_given_way = metric.iter().zip(before).map(|(now, before)| *now != before).collect();
        }
        Ok(measure.excess(&metric, team))
    })?;
    // A uniform factor closes the remaining gap. Only a large coarsening has to be graded again.
    let (mut excess, mut slope) = (found.last.excess, 0.5 * D as f64);
    // Giving way to frozen faces makes the size jump with the level, so that gap may be wide, and is closed after it.
    let widest_gap = if gives_way && found.is_bracketed { f64::INFINITY } else { 3.0 * tolerance };
    for _ in 0..MAX_RESCALINGS {
        if excess.abs() < RESCALE_TOLERANCE || excess.abs() > widest_gap {
            break;
        }
        let step = -excess / slope;
        if gives_way {
            // The local limits hold everywhere but next to the frozen faces, which overrule them.
            let mut limited = metric.clone();
            limits.rescale(&mut limited, step.exp(), team);
            metric = team.map(metric.len(), |vertex| match has_given_way[vertex] {
                true => limits.bounds.apply(&(metric[vertex] * step.exp())),
                false => limited[vertex],
            });
        } else {
            limits.rescale(&mut metric, step.exp(), team);
            if -0.5 * step > GROWTH_RESERVE {
                metric = limits.impose(metric, team);
            }
        }
        let before = std::mem::replace(&mut excess, measure.excess(&metric, team));
        slope = (excess - before) / step;
        if slope < MIN_RESCALE_SLOPE {
            break;
        }
    }
    if measure.is_tolerance() {
        limits.give_way(&mut metric, team);
        excess = measure.excess(&metric, team);
    }
    Ok(SizedMetric { tensors: metric, reached: measure.shortfall(excess) })
}

/// For each vertex, the vertices that share an edge with it.
fn neighbours<const D: usize>(mesh: &Simplices<D>, team: Team) -> Adjacency {
    Adjacency::neighbours(mesh, &Adjacency::balls(mesh, team), team)
}
