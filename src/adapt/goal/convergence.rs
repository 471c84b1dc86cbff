//! What the estimates on successive meshes say together: a range for each goal, and whether a tolerance is met.

use super::GoalValue;
use crate::adapt::Adapter;
use crate::error::{Result, fail};
use crate::estimate::Estimator;
use crate::metric::Size;

// A goal's range.

/// The factor by which an estimate must have fallen before the fall is compared with the goal's drift.
const CLEAR_FALL: f64 = 2.0;
/// The fraction by which a signed estimate is taken to be wrong, however steady the corrected goal is.
const LEAST_DOUBT: f64 = 0.15;
/// The weight of the corrected goal's change in the step before the last, since one change can be small by chance.
const MEMORY: f64 = 0.5;
/// A mesh with less than this fraction of the last one's vertices starts a new sequence.
const RESTART: f64 = 0.5;
/// Meshes whose counts are within this factor have the same size.
const SAME_SIZE: f64 = 1.05;

// The next mesh.

/// Each mesh aims at the tolerance divided by this, so that the run does not creep up on it.
const TOLERANCE_MARGIN: f64 = 1.1;
/// An uncertainty below this fraction of the tolerance is accepted without a range, as for an exact solution.
const NEGLIGIBLE: f64 = 0.01;
/// The bounds on the growth of the number of vertices in one step. Small meshes grow more slowly: they cost little, and
/// find the layers before many vertices are spent on them.
const MIN_GROWTH: f64 = 1.1;
const MAX_GROWTH_SMALL: f64 = 1.5;
const MAX_GROWTH: f64 = 2.0;
/// The least growth while a goal has no range, for which its estimate must fall clearly.
const MIN_GROWTH_UNTRUSTED: f64 = 1.3;
/// From this many vertices on, the convergence so far is trusted to predict whether the tolerance can be reached.
const ASYMPTOTIC_VERTICES: usize = 20_000;
/// A run gives up if it would need more vertices than this, or if the error is no lower than it was on a mesh that was
/// this many times smaller.
const MAX_PREDICTED_VERTICES: f64 = 1e9;
const STAGNATION_RATIO: usize = 16;

/// Records of the meshes that have been assessed with the same estimator and the same goals.
#[derive(Clone, Default)]
pub(crate) struct Convergence {
    estimator: &'static str,
    goals: Vec<String>,
    records: Vec<Record>,
    /// Whether the last record is of the present mesh.
    pub is_current: bool,
}

#[derive(Clone)]
struct Record {
    vertices: usize,
    cells: usize,
    estimate: f64,
    /// One for each goal if the estimator is signed, and else none.
    goals: Box<[Signed]>,
}

#[derive(Clone, Copy)]
struct Signed {
    estimate: f64,
    corrected: f64,
    /// The magnitude of the corrected goal's change since the mesh before, if there is one.
    change: Option<f64>,
    /// How far the true value may be from the corrected one.
    spread: f64,
    is_trusted: bool,
}

impl Signed {
    /// If the true error is `c` times the estimate, as it is near a singularity, the corrected goal drifts by `c - 1`
    /// times the fall of the estimate. That gives `c`, from the last of the `earlier` meshes with a clearly larger
    /// estimate. The spread is trusted once `c` is known, and the spread of the mesh before has held for this one.
    fn new(estimate: f64, corrected: f64, earlier: &[Self]) -> Self {
        let Some(before) = earlier.last() else {
            return Self { estimate, corrected, change: None, spread: f64::INFINITY, is_trusted: false };
        };
        let larger = earlier.iter().rfind(|old| old.estimate.abs() > CLEAR_FALL * estimate.abs());
        let drift = larger.map(|old| ((corrected - old.corrected) / (estimate - old.estimate)).abs());
        let change = (corrected - before.corrected).abs();
        let spread =
            (LEAST_DOUBT + drift.unwrap_or(0.0)) * estimate.abs() + change.max(MEMORY * before.change.unwrap_or(0.0));
        let is_trusted = drift.is_some() && before.change.is_some() && change <= before.spread;
        Self { estimate, corrected, change: Some(change), spread, is_trusted }
    }
}

impl Record {
    /// What must fall below a tolerance: the largest distance from a goal's value to the far end of its range; or the
    /// estimate, if that has no sign.
    fn uncertainty(&self) -> f64 {
        self.goals.iter().map(|goal| goal.estimate.abs() + goal.spread).reduce(f64::max).unwrap_or(self.estimate)
    }
}

impl Convergence {
    /// Notes an assessment, in place of any earlier one of the same mesh, and gives the `goals` their ranges.
    pub fn record(
        &mut self,
        estimator: &'static str,
        [vertices, cells]: [usize; 2],
        estimate: f64,
        goals: &mut [GoalValue],
    ) {
        // A change of a goal moves it to the end of the list, so the records hold the goals in the order of their names.
        let mut goals: Vec<&mut GoalValue> = goals.iter_mut().collect();
        goals.sort_by(|a, b| a.name.cmp(&b.name));
        let names: Vec<String> = goals.iter().map(|goal| goal.name.clone()).collect();
        let restarts = self.records.last().is_some_and(|last| (vertices as f64) < RESTART * last.vertices as f64);
        if restarts || (estimator, &names) != (self.estimator, &self.goals) {
            *self = Self { estimator, goals: names, ..Self::default() };
        }
        // A host may hand in the same mesh again.
        self.records.pop_if(|last| self.is_current || (last.vertices, last.cells) == (vertices, cells));
        let signed = |(index, goal): (usize, &mut GoalValue)| {
            let earlier: Vec<Signed> =
                self.records.iter().filter_map(|record| record.goals.get(index).copied()).collect();
            let found = Signed::new(goal.estimate?, goal.corrected?, &earlier);
            goal.range = found.is_trusted.then_some([found.corrected - found.spread, found.corrected + found.spread]);
            Some(found)
        };
        let goals = goals.into_iter().enumerate().filter_map(signed).collect();
        // A mesh that was no coarser and no worse tells nothing that this one does not. So a long run keeps few records.
        self.records.retain(|old| old.estimate > estimate || SAME_SIZE * (old.vertices as f64) < vertices as f64);
        self.records.push(Record { vertices, cells, estimate, goals });
        self.is_current = true;
    }

    fn advise(&self, tolerance: f64, dim: usize) -> Result<Option<u64>> {
        let Some(last) = self.records.last().filter(|_| self.is_current) else {
            fail!(Order, "no solution has been assessed on this mesh");
        };
        let (error, vertices) = (last.uncertainty(), last.vertices);
        let is_trusted = last.goals.iter().all(|goal| goal.is_trusted);
        if error <= tolerance * if is_trusted { 1.0 } else { NEGLIGIBLE } {
            return Ok(None);
        }
        let growth = (TOLERANCE_MARGIN * error / tolerance).powf(dim as f64 / <Estimator>::find(self.estimator)?.order);
        if vertices >= ASYMPTOTIC_VERTICES && error.is_finite() {
            let (failure, needed) = (format!("the tolerance {tolerance:e} was not reached"), growth * vertices as f64);
            if needed > MAX_PREDICTED_VERTICES {
                let needed = needed.min(f64::MAX);
                fail!(Failed, "{failure} and would take about {needed:.0e} vertices: the estimate is {error:.2e}");
            }
            let earlier = self.records.iter().rfind(|record| STAGNATION_RATIO * record.vertices <= vertices);
            if earlier.is_some_and(|earlier| error > earlier.uncertainty()) {
                fail!(
                    Failed,
                    "{failure} and finer meshes come no nearer, so the solution or the goal may be singular: the \
                     estimate is {error:.2e}"
                );
            }
        }
        let least = if is_trusted { MIN_GROWTH } else { MIN_GROWTH_UNTRUSTED };
        let most = if vertices < ASYMPTOTIC_VERTICES { MAX_GROWTH_SMALL } else { MAX_GROWTH };
        Ok(Some((vertices as f64 * growth.clamp(least, most)).ceil() as u64))
    }
}

impl Adapter {
    /// Whether the solution that [`Self::assess`] has just seen meets a tolerance. Returns `None` if it does, and else
    /// the number of vertices to ask of [`Self::compute_assessed_metric`] next.
    ///
    /// With `dwr`, the whole [range](GoalValue::range) of each goal must lie within the tolerance of its value. With
    /// another estimator, the estimate must. Fails if the meshes so far show that the tolerance is out of reach.
    pub fn advise(&self, tolerance: f64) -> Result<Option<u64>> {
        Size::Tolerance(tolerance).check()?;
        self.convergence.advise(tolerance, self.inputs.mesh.dim)
    }
}
