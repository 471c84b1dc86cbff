//! Estimating the error of a solution of the host's equation, with an estimator of the [table](Estimator).

use super::AssessedGoals;
use super::incompressible::Unknowns;
use super::problem::Resolver;
use super::solving::scalar;
use crate::adapt::{Adapter, Inputs, Stage, dispatch};
use crate::comm::fallibly;
use crate::error::{Error, Result, fail};
use crate::estimate::{Assessed, Estimate, Estimator, GoalDual, GoalError, ScalarSolution, SolverUse};
use crate::fem::{Space, TransportProblem};
use crate::linalg::Solver;
use crate::metric::Size;

/// What [`Adapter::assess`] finds.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Assessment {
    /// The size of the error, to which a tolerance refers. With an estimator for goals it is in the goal's units
    /// if there is one goal, and else the sum of the goals' relative errors.
    pub estimate: f64,
    /// Each goal, in the order in which they were first set.
    pub goals: Vec<GoalValue>,
}

/// A goal's value for one solution.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct GoalValue {
    /// The goal's name.
    pub name: String,
    /// Its value, which is the host's own if [`Adapter::set_goal_value`] has given one.
    pub value: f64,
    /// With `dwr`, the true value minus this one, as estimated. With `goal-1` and `goal-2`, a bound on the magnitude of
    /// that, up to an unknown constant. With `becker` and `becker-sharp`, the bound.
    pub estimate: Option<f64>,
    /// With `dwr`, the value plus the estimate.
    pub corrected: Option<f64>,
    /// For a flow, with `dwr` and `becker`: Becker's bound on the size of the error.
    pub bound: Option<f64>,
    /// With `dwr`, the least and the largest value that the true goal can have, as judged from this mesh and those that
    /// were assessed before it. `None` while they are too few or too coarse to tell.
    pub range: Option<[f64; 2]>,
}

impl Adapter {
    /// The names that [`Self::assess`] takes.
    pub fn estimators() -> impl Iterator<Item = &'static str> {
        <Estimator>::TABLE.iter().map(|estimator| estimator.name)
    }

    /// Estimates the error of `solution`, which any solver may have made, by one of the [`Self::estimators`].
    /// [`Self::indicators`] and [`Self::compute_assessed_metric`] then refer to this estimate.
    ///
    /// `solution` names a scalar field; or a flow's two, as in `"velocity,pressure"`; or a scalar and the flow that
    /// carries it, as in `"u,velocity,pressure"`, where `dwr` counts the errors of both in the scalar's goals.
    pub fn assess(&mut self, estimator: &str, solution: &str) -> Result<Assessment> {
        fallibly(self.demand(), || {
            let estimator = <Estimator>::find(estimator)?.name;
            self.check_whole()?;
            let (inputs, unknowns) = (&self.inputs, Unknowns::new(&self.inputs, solution)?);
            let mut assessment = dispatch!(self, stage => {
                let mut factors = stage.cache.factors.take();
                let found = stage.assess(inputs, estimator, unknowns, &mut factors);
                stage.cache.factors = factors;
                let (Estimate { value, indicators, model }, goals) = found?;
                self.summary.estimated(inputs, value, indicators, model.norm);
                stage.metrics.assessed = Some(model);
                Assessment { estimate: value, goals }
            });
            let counts = [inputs.mesh.vertex_count(), inputs.mesh.cells.len()];
            self.convergence.record(estimator, counts, assessment.estimate, &mut assessment.goals);
            self.summary.goals = Some(AssessedGoals::new(estimator, solution, assessment.goals.clone()));
            self.note_flow(unknowns);
            Ok(assessment)
        })
    }

    /// As [`Self::compute_metric`], for the error that [`Self::assess`] last estimated on this mesh.
    pub fn compute_assessed_metric(&mut self, size: Size) -> Result<()> {
        self.collective(format_args!("compute_assessed_metric for {size:?}"), |adapter| {
            size.check()?;
            adapter.check()?;
            let size = adapter.inputs.own_size(size);
            dispatch!(adapter, stage => {
                let Some(model) = stage.metrics.assessed.clone() else {
                    fail!(Order, "no solution has been assessed on this mesh");
                };
                let doubts = model.warnings.clone();
                let reached = stage.optimise(&adapter.inputs, model, size)?;
                adapter.summary.sized(&adapter.inputs, size, reached);
                adapter.summary.keep_warnings(doubts);
            });
            Ok(())
        })
    }
}

impl<const D: usize> Stage<D> {
    /// `factors` are those of an earlier solve, if there are any; they are reused or replaced.
    pub(super) fn assess(
        &self,
        inputs: &Inputs,
        estimator: &str,
        unknowns: Unknowns,
        factors: &mut Option<Solver>,
    ) -> Result<(Estimate<D>, Vec<GoalValue>)> {
        let estimator = Estimator::find(estimator)?;
        let mut assessed = match unknowns {
            Unknowns::Scalar(name) => self.assess_scalar(inputs, estimator, name, None, factors),
            Unknowns::Flow(names) => self.assess_flow(inputs, estimator, names),
            Unknowns::Carried(name, names) => self.assess_scalar(inputs, estimator, name, Some(names), factors),
        }?;
        let host_values: Vec<_> = inputs.goals.iter().map(|(_, goal)| goal.host_value).collect();
        if host_values.iter().any(Option::is_some) {
            let space = Space::new(&inputs.mesh, &self.cache.simplices);
            assessed = assessed.for_host_values(&host_values, &space, inputs.team()?)?;
        }
        let Assessed { estimate, goals } = assessed;
        let named = inputs.goals.iter().zip(goals).map(|((name, _), figures)| {
            let GoalError { value, estimate, corrected, bound } = figures;
            GoalValue { name: name.clone(), value, estimate, corrected, bound, range: None }
        });
        Ok((estimate, named.collect()))
    }

    /// `carrier` names the fields of the flow whose velocity is the equation's.
    fn assess_scalar(
        &self,
        inputs: &Inputs,
        estimator: Estimator<D>,
        solution: &str,
        carrier: Option<[&str; 2]>,
        factors: &mut Option<Solver>,
    ) -> Result<Assessed<D>> {
        let Some(estimate) = estimator.for_scalar else {
            let others = <Estimator>::names_where(|other| other.for_scalar.is_some());
            fail!(Argument, "the estimator {} is for a flow; for a scalar choose from {others}", estimator.name);
        };
        let interpolation_error = &|| self.estimate(inputs, solution);
        if !estimator.needs_equation && inputs.goals.is_empty() {
            return Ok(Assessed { estimate: interpolation_error()?, goals: vec![] });
        }
        let (simplices, options) = (&self.cache.simplices, &inputs.options);
        let resolver = Resolver::new(inputs, simplices);
        let values = &scalar(inputs, simplices, solution)?;
        let problem = &TransportProblem::new(&inputs.mesh, simplices, resolver.equation()?, inputs.team()?)?
            .linearised_at(values)?;
        if estimator.needs_goals && inputs.goals.is_empty() {
            let others = <Estimator>::names_where(|other| other.for_scalar.is_some() && !other.needs_goals);
            fail!(Order, "this estimator needs a goal: set one first, or choose from {others}");
        }
        let lacks_duals = inputs.goals.iter().any(|(_, goal)| goal.dual.is_none());
        let solver = match estimator.solver {
            SolverUse::Preconditioner => Some(problem.preconditioner(options.linear_solver, factors)?),
            SolverUse::IteratedDuals if lacks_duals => Some(problem.preconditioner(options.linear_solver, factors)?),
            SolverUse::Duals if lacks_duals => Some(problem.solver(options.linear_solver, factors)?),
            _ => None,
        };
        let mut goals = Vec::new();
        for (index, (name, goal)) in inputs.goals.iter().enumerate() {
            let functional = resolver.functional(index)?;
            let form = problem.form(&functional, None)?;
            let dual = match (&goal.dual, solver) {
                (Some(field), _) if estimator.needs_goals => {
                    let within = |error: Error| error.within(format_args!("the dual of the goal \"{name}\""));
                    scalar(inputs, simplices, field).map_err(within)?.into_owned()
                }
                (None, Some(solver)) if estimator.needs_goals => problem.dual(solver, &form)?,
                _ => vec![],
            };
            goals.push(GoalDual {
                value: problem.value(&form, values)?,
                functional,
                dual,
                is_given: goal.dual.is_some(),
            });
        }
        let (recovery, is_signed) = (options.recovery, estimator.is_signed);
        let midpoints = &if is_signed { self.present_midpoint_offsets(inputs)? } else { Default::default() };
        let u = ScalarSolution {
            problem,
            values,
            goals: &goals,
            solver,
            recovery,
            is_signed,
            midpoints,
            interpolation_error,
        };
        match carrier.filter(|_| is_signed) {
            Some(names) => self.add_carrier_error(inputs, names, &u, estimate(&u)?),
            None => estimate(&u),
        }
    }
}
