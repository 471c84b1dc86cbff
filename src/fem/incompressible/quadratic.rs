//! The flow with quadratic elements, one Newton step away from the linear solution. It gives each goal's error with its
//! sign.
//!
//! To first order this equals the residual weighted by a quadratic dual, but one solve serves all goals.

use super::NavierStokes;
use super::gap::Gap;
use super::goals::LinearGoals;
use super::linearised::scaled_matrix;
use crate::equations::Functional;
use crate::error::Result;
use crate::geometry::MidpointOffsets;
use crate::linalg::{Stopping, TwoLevelSolver};

/// A loose tolerance is enough, because the linear dual accounts for most of the residual that remains.
const STOPPING: Stopping = Stopping { tolerance: 3e-3, max_iterations: 400 };

impl<const D: usize> NavierStokes<'_, D> {
    /// The goals' values with quadratic elements, on the true domain.
    pub fn corrected(
        &self,
        goals: &[&Functional],
        state: &[f64],
        linear_goals: &LinearGoals,
        midpoints: &MidpointOffsets<D>,
    ) -> Result<Vec<f64>> {
        let (constrained, team, inertia) = (self.quadratic_space(state, midpoints)?, self.team, self.inertia());
        let (count, mut state) = (state.len(), state.to_vec());
        state.resize(constrained.fixed.len(), 0.0);
        constrained.impose(&mut state);
        let mut jacobian = self.space.matrix(constrained.enrichment.as_ref(), team)?.widened(D + 1)?;
        let mut right = self.residual(&constrained, &state, inertia, Some(&mut jacobian))?;
        let (matrix, scales) = scaled_matrix(&constrained, jacobian, &linear_goals.linear.scales)?;
        constrained.reduce(&mut right);
        right.iter_mut().zip(&scales).for_each(|(term, scale)| *term *= scale);
        let mut step = TwoLevelSolver::new(matrix, false).solve(
            &right,
            vec![0.0; right.len()],
            &linear_goals.linear.solver,
            STOPPING,
            team,
        )?;
        step.iter_mut().zip(&scales).for_each(|(value, scale)| *value *= scale);
        constrained.expand(&mut step);
        state.iter_mut().zip(step).for_each(|(value, step)| *value -= step);
        let enrichment = constrained.enrichment.as_ref();
        let parts = Gap { problem: self, enrichment, state: &state, midpoints }.parts();
        constrained.closed_regions.keep_mean_with(&parts, &mut state);
        let gap = Gap { problem: self, enrichment, state: &state, midpoints };

        // The residual that remains after the step is weighted by the linear dual.
        let mut residual = self.residual(&constrained, &state, inertia, None)?;
        let values = goals.iter().map(|goal| self.evaluate(&self.form(goal, &constrained)?, &state, &residual));
        let mut values = values.collect::<Result<Vec<f64>>>()?;
        constrained.reduce(&mut residual);
        for ((value, dual), goal) in values.iter_mut().zip(&linear_goals.duals).zip(goals) {
            let lift = self.form(goal, &self.constrained)?.lift;
            *value -= team.sum(count, |i| (dual[i] - lift[i]) * residual[i]);
            *value += gap.gains(goal)?.iter().map(|gain| gain.1).sum::<f64>();
        }
        Ok(values)
    }
}
