//! What one step finds.

use crate::error::{Result, fail};

/// The results on one mesh. Every number is finite.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Step {
    /// The mesh's vertices.
    pub vertices: usize,
    /// The mesh's cells.
    pub cells: usize,
    /// The values that were solved for, including those that Dirichlet conditions fix.
    pub unknowns: usize,
    /// The estimator's value.
    pub estimate: f64,
    /// Norms of the true error, by name, if the case gives the exact solution.
    pub errors: Vec<(&'static str, f64)>,
    /// In the case file's order.
    pub goals: Vec<GoalResult>,
    /// The largest aspect ratio of a cell.
    pub max_aspect: f64,
    /// The time taken to make this mesh from the one before, and to solve and estimate on it.
    pub seconds: f64,
}

/// A goal on one mesh.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct GoalResult {
    /// The name in the case file.
    pub name: String,
    /// The goal of the computed solution.
    pub value: f64,
    /// Its estimated error, if the estimator is one for goals. Where `corrected` is given, exact minus computed.
    pub estimate: Option<f64>,
    /// The value plus a signed estimate.
    pub corrected: Option<f64>,
    /// For a flow, Becker's bound on the size of the error.
    pub bound: Option<f64>,
    /// As [`GoalValue::range`](crate::GoalValue::range).
    pub range: Option<[f64; 2]>,
    /// The case file's reference minus the value, if it gives one.
    pub error: Option<f64>,
}

impl GoalResult {
    /// The numbers that are known, with their names.
    pub fn figures(&self) -> impl Iterator<Item = (&'static str, f64)> {
        let all = [Some(self.value), self.estimate, self.corrected, self.bound, self.error];
        ["value", "estimate", "corrected", "bound", "error"]
            .into_iter()
            .zip(all)
            .filter_map(|(name, x)| Some((name, x?)))
    }
}

impl Step {
    pub(super) fn check(&self) -> Result<()> {
        let goals = self.goals.iter().flat_map(GoalResult::figures);
        let mut figures = self.errors.iter().copied().chain([("estimate", self.estimate)]).chain(goals);
        if let Some((name, value)) = figures.find(|figure| !figure.1.is_finite()) {
            fail!(Failed, "the figure \"{name}\" is {value}: the solution diverges, or the data need smaller units");
        }
        Ok(())
    }
}
