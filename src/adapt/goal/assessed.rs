//! The goals of the last assessment, which hosts read one figure at a time.

use super::GoalValue;
use super::incompressible::Unknowns;
use crate::adapt::options::selection;
use crate::adapt::{Adapter, Change, MeshOrigin, dispatch};
use crate::equations::Definition;
use crate::error::Result;

pub(crate) struct AssessedGoals {
    estimator: &'static str,
    /// The list of fields that was assessed.
    solution: String,
    /// What the assessment found, until the host changes something that it depends on.
    assessed: Option<Vec<GoalValue>>,
    /// What a getter has found since then, until anything changes again.
    refreshed: Option<Vec<GoalValue>>,
}

impl AssessedGoals {
    pub(super) fn new(estimator: &'static str, solution: &str, goals: Vec<GoalValue>) -> Self {
        Self { estimator, solution: solution.into(), assessed: Some(goals), refreshed: None }
    }

    pub fn invalidate(&mut self, change: Change) {
        self.refreshed = None;
        if matches!(change, Change::Problem | Change::Mesh(MeshOrigin::Edited)) {
            self.assessed = None;
        }
    }
}

impl Adapter {
    /// The goals as [`Self::assess`] last found them; none if it has not run. If the host has changed the solution or
    /// the problem since, they are assessed anew, and nothing else that the adapter holds changes.
    pub(crate) fn assessed_goals(&mut self) -> Result<Vec<GoalValue>> {
        let Some(held) = &self.summary.goals else { return Ok(vec![]) };
        if let Some(goals) = held.assessed.as_ref().or(held.refreshed.as_ref()) {
            return Ok(goals.clone());
        }
        let (estimator, solution) = (held.estimator, held.solution.clone());
        self.check_whole()?;
        let unknowns = Unknowns::new(&self.inputs, &solution)?;
        let mut goals = dispatch!(self, stage => stage.assess(&self.inputs, estimator, unknowns, &mut None)?.1);
        let counts = [self.inputs.mesh.vertex_count(), self.inputs.mesh.cells.len()];
        self.convergence.clone().record(estimator, counts, 0.0, &mut goals);
        self.summary.goals.iter_mut().for_each(|held| held.refreshed = Some(goals.clone()));
        Ok(goals)
    }

    /// Outdates the goals if they depend on the field at `index`, which is about to be replaced or removed.
    pub(crate) fn field_changes(&mut self, index: usize) {
        let Some(held) = &self.summary.goals else { return };
        let duals = self.inputs.goals.iter().filter_map(|(_, goal)| goal.dual.clone());
        let mut lists: Vec<String> = duals.chain([held.solution.clone()]).collect();
        self.inputs.for_each_given(&mut |given| {
            if let Definition::Field(name) = given {
                lists.push(name.clone());
            }
        });
        // A name may hold a comma itself. One that is no field's, such as a derived field's, may depend on any.
        let find = |name: &str| selection::find(&self.inputs.fields, name).ok();
        let depends = |list: &String| match find(list) {
            Some(found) => found == index,
            None => list.split(',').any(|name| find(name).is_none_or(|found| found == index)),
        };
        if lists.iter().any(depends) {
            self.invalidate(Change::Problem);
        }
    }
}
