//! What an estimator of the [table](super::table) is given, and what it returns.

use super::Estimate;
use super::becker::Bound;
use super::goal::GoalDual;
use super::incompressible::FlowEstimator;
use crate::equations::Functional;
use crate::error::Result;
use crate::fem::TransportProblem;
use crate::geometry::MidpointOffsets;
use crate::linalg::Solver;
use crate::recovery::Method;

/// Estimates the interpolation error of the solution's fields.
type InterpolationError<'a, const D: usize> = &'a dyn Fn() -> Result<Estimate<D>>;

/// An estimate, and what it says of each goal.
pub(crate) struct Assessed<const D: usize> {
    pub estimate: Estimate<D>,
    pub goals: Vec<GoalError>,
}

/// The figures of one goal, as [`GoalValue`](crate::GoalValue) describes them.
#[derive(Clone, Copy, Default)]
pub(crate) struct GoalError {
    pub value: f64,
    pub estimate: Option<f64>,
    pub corrected: Option<f64>,
    pub bound: Option<f64>,
}

/// A solution of the transport equation.
pub(crate) struct ScalarSolution<'a, const D: usize> {
    pub problem: &'a TransportProblem<'a, D>,
    /// At the vertices.
    pub values: &'a [f64],
    /// They have their duals only if the estimator needs goals.
    pub goals: &'a [GoalDual<'a>],
    /// As the estimator's row asks.
    pub solver: Option<&'a Solver>,
    pub recovery: Method,
    /// Whether the estimator's row says that its errors have a sign.
    pub is_signed: bool,
    /// The offsets of the curved boundary, which are found only for a signed estimator.
    pub midpoints: &'a MidpointOffsets<D>,
    pub interpolation_error: InterpolationError<'a, D>,
}

impl<const D: usize> ScalarSolution<'_, D> {
    /// The result of an `estimate`. `errors` has one for each goal, or is empty.
    pub fn assessed(&self, estimate: Estimate<D>, errors: Vec<f64>) -> Assessed<D> {
        let figures = |(index, goal): (usize, &GoalDual)| {
            let estimate = errors.get(index).copied();
            let corrected = estimate.filter(|_| self.is_signed).map(|error| goal.value + error);
            GoalError { value: goal.value, estimate, corrected, bound: None }
        };
        Assessed { estimate, goals: self.goals.iter().enumerate().map(figures).collect() }
    }
}

/// A solution of the incompressible flow equations.
pub(crate) struct FlowSolution<'a, const D: usize> {
    /// Its offsets of the curved boundary are known only if the estimator needs goals.
    pub flow: FlowEstimator<'a, D>,
    pub goals: Vec<Functional<'a>>,
    /// For each goal, the dual that the host has given, if it has and the estimator needs goals.
    pub duals: Vec<Option<Vec<f64>>>,
    pub interpolation_error: InterpolationError<'a, D>,
}

impl<const D: usize> FlowSolution<'_, D> {
    /// The result of an `estimate` that says nothing of the goals, which are only evaluated.
    pub fn assessed(&self, estimate: Estimate<D>) -> Result<Assessed<D>> {
        let evaluated =
            |goal| Ok(GoalError { value: self.flow.problem.value(goal, self.flow.state)?, ..Default::default() });
        Ok(Assessed { estimate, goals: self.goals.iter().map(evaluated).collect::<Result<_>>()? })
    }

    pub fn energy_error(self) -> Result<Assessed<D>> {
        self.assessed(self.flow.energy()?)
    }

    /// Becker's bound on the error of each goal.
    pub fn goal_bounds(self, form: Bound) -> Result<Assessed<D>> {
        self.goal_errors(false, form, None)
    }

    /// The signed error of each goal, and Becker's bound too. With several goals, each error is taken relative to its
    /// entry in `scales`, or else to the goal's own value.
    pub fn signed_goal_errors(self, scales: Option<&[f64]>) -> Result<Assessed<D>> {
        self.goal_errors(true, Bound::Norms, scales)
    }

    fn goal_errors(self, is_signed: bool, form: Bound, scales: Option<&[f64]>) -> Result<Assessed<D>> {
        let Self { flow, goals, duals, .. } = self;
        let linear = flow.problem.linear_goals(goals.iter().zip(duals).collect(), flow.state)?;
        let corrected = match is_signed {
            true => flow.problem.corrected(&Vec::from_iter(&goals), flow.state, &linear, flow.midpoints)?,
            false => vec![],
        };
        let errors: Vec<f64> =
            corrected.iter().zip(&linear.values).map(|(corrected, value)| corrected - value).collect();
        let with_dual = |((functional, dual), &value)| GoalDual { functional, value, dual, is_given: false };
        let goals: Vec<GoalDual> =
            goals.into_iter().zip(linear.duals).zip(scales.unwrap_or(&linear.values)).map(with_dual).collect();
        let (estimate, bounds) = flow.goals(&goals, &errors, form)?;
        let figures = |index: usize| GoalError {
            value: linear.values[index],
            estimate: errors.get(index).or(bounds.get(index)).copied(),
            corrected: corrected.get(index).copied(),
            bound: Some(bounds[index]),
        };
        Ok(Assessed { estimate, goals: (0..goals.len()).map(figures).collect() })
    }
}
