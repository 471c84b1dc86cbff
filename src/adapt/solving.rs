//! Solutions of the host's equation, their goals and errors, and the estimators that know the equation.

use std::borrow::Cow;

use super::names::{is_key, suggest};
use super::problem::Resolver;
use super::{Adapter, Host, Stage, dispatch, selection};
use crate::equations::Coefficient;
use crate::error::{Result, fail};
use crate::estimate::{self, Aim, Estimate, Weight};
use crate::fem::{Discrete, Space, norms};
use crate::mesh::{self, Field, Location, Simplices};
use crate::metric::Size;

/// What [`Adapter::assess`] finds.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Assessment {
    /// The size of the error, to which a tolerance refers. With `goal-1`, `goal-2` and `dwr` it is in the goal's units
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
    /// Its value.
    pub value: f64,
    /// With `dwr`, the true value less this one, as estimated. With `goal-1` and `goal-2`, a bound on the size of that
    /// but for an unknown factor.
    pub estimate: Option<f64>,
    /// With `dwr`, the value plus the estimate.
    pub corrected: Option<f64>,
}

/// Norms of the difference `e` between a solution and the exact one.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct ErrorNorms {
    /// The root of `∫ e²`.
    pub l2: f64,
    /// The root of `∫ μ |∇e|²`.
    pub energy: f64,
    /// The root of `∫ μ |∇e|² + τ (b·∇e)²`, with the stabilisation parameter `τ`.
    pub streamline: f64,
}

/// The size and direction of each cell: the stretches that make it of the regular cell with unit edges.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct CellAxes {
    /// For each cell, its longest length over its shortest.
    pub stretching: Vec<f64>,
    /// For each cell, 2 or 3 lengths, longest first.
    pub lengths: Vec<f64>,
    /// For each length, its unit vector.
    pub directions: Vec<f64>,
}

#[derive(Clone, Copy, PartialEq)]
enum Estimator {
    Hessian,
    L2,
    Residual { weight: Weight, is_isotropic: bool },
    Dwr,
}

const ESTIMATORS: [(&str, Estimator); 9] = [
    ("hessian", Estimator::Hessian),
    ("l2", Estimator::L2),
    ("energy", Estimator::Residual { weight: Weight::Error, is_isotropic: false }),
    ("goal-1", Estimator::Residual { weight: Weight::Dual, is_isotropic: false }),
    ("goal-2", Estimator::Residual { weight: Weight::DualError, is_isotropic: false }),
    ("energy-isotropic", Estimator::Residual { weight: Weight::Error, is_isotropic: true }),
    ("goal-1-isotropic", Estimator::Residual { weight: Weight::Dual, is_isotropic: true }),
    ("goal-2-isotropic", Estimator::Residual { weight: Weight::DualError, is_isotropic: true }),
    ("dwr", Estimator::Dwr),
];

impl Adapter {
    /// The names that [`Self::assess`] takes.
    pub fn estimators() -> impl Iterator<Item = &'static str> {
        ESTIMATORS.iter().map(|estimator| estimator.0)
    }

    /// Solves the equation, and keeps the solution as a field of this name at the vertices.
    ///
    /// Elements are linear on triangles and tetrahedra, and bilinear on quadrilaterals. Other solids are cut.
    ///
    /// ```
    /// use riemesh::{Adapter, Condition, Goal, Mesh, Shape, Size, Transport};
    ///
    /// let mut mesh = Mesh::new(2, vec![0.0, 0.0, 1.0, 0.0, 1.0, 1.0, 0.0, 1.0]);
    /// mesh.cells.add(Shape::Triangle, &[0, 1, 2, 0, 2, 3], None)?;
    /// let mut problem = Transport::default();
    /// problem.source = 1.0.into();
    /// problem.conditions.push(("0".into(), Condition::Value(0.0.into())));
    /// let mut adapter = Adapter::new();
    /// adapter.set_mesh(mesh);
    /// adapter.set_transport(problem);
    /// adapter.set_goal("mean", Goal::integral());
    /// for _ in 0..3 {
    ///     adapter.solve("u")?;
    ///     adapter.assess("dwr", "u")?;
    ///     adapter.compute_assessed_metric(Size::Vertices(300))?;
    ///     adapter.remesh()?;
    /// }
    /// adapter.solve("u")?;
    /// let mean = adapter.assess("dwr", "u")?.goals[0].corrected.unwrap();
    /// assert!((mean - 0.035144).abs() < 1e-5);
    /// # Ok::<(), riemesh::Error>(())
    /// ```
    pub fn solve(&mut self, field: &str) -> Result<()> {
        self.check()?;
        let values = dispatch!(self, stage => stage.solve(&self.host, None))?;
        self.set_field(Field::new(field, Location::Vertices, 1, values))
    }

    /// Solves a goal's dual problem, and keeps the solution as a field of this name at the vertices.
    ///
    /// The dual `z` is the goal's sensitivity to the source: adding `s` to the source adds `∫ s z` to the goal.
    pub fn solve_dual(&mut self, goal: &str, field: &str) -> Result<()> {
        self.check()?;
        let goal = self.host.goal(goal)?;
        let values = dispatch!(self, stage => stage.solve(&self.host, Some(goal)))?;
        self.set_field(Field::new(field, Location::Vertices, 1, values))
    }

    /// A goal's value for the scalar field `solution`.
    pub fn goal_value(&mut self, goal: &str, solution: &str) -> Result<f64> {
        self.check()?;
        let goal = self.host.goal(goal)?;
        dispatch!(self, stage => stage.goal_value(&self.host, goal, solution))
    }

    /// Estimates the error of the scalar field `solution`, which any solver may have made, by one of the
    /// [`Self::estimators`]. [`Self::indicators`] and [`Self::compute_assessed_metric`] then refer to this estimate.
    pub fn assess(&mut self, estimator: &str, solution: &str) -> Result<Assessment> {
        let Some(&(_, chosen)) = ESTIMATORS.iter().find(|known| is_key(estimator, known.0)) else {
            fail!(Argument, "there is no estimator \"{estimator}\"; {}", suggest(estimator, Self::estimators()));
        };
        self.check()?;
        dispatch!(self, stage => {
            let (Estimate { value, indicators, model }, goals) = stage.assess(&self.host, chosen, solution)?;
            stage.assessed = Some(model);
            self.record.estimated(&self.host, value, indicators);
            Ok(Assessment { estimate: value, goals })
        })
    }

    /// As [`Self::compute_metric`], for the error that [`Self::assess`] last estimated on this mesh.
    pub fn compute_assessed_metric(&mut self, size: Size) -> Result<()> {
        size.check()?;
        self.check()?;
        dispatch!(self, stage => {
            let Some(model) = stage.assessed.clone() else {
                fail!(Order, "no solution has been assessed on this mesh");
            };
            let reached = stage.optimise(&self.host, model, size)?;
            self.record.sized(&self.host, size, reached);
        });
        Ok(())
    }

    /// The true error of the scalar field `solution`. The gradient of `exact` is found by differences.
    pub fn error_norms(&mut self, solution: &str, exact: &Coefficient) -> Result<ErrorNorms> {
        self.check()?;
        let (host, team) = (&self.host, self.host.team()?);
        let [l2, energy, streamline] = dispatch!(self, stage => {
            let (names, values) = (Resolver::new(host, &stage.simplices), scalar(host, &stage.simplices, solution)?);
            let exact = names.term(exact, 1).map_err(|error| error.within("the exact solution"))?;
            norms(&Discrete::new(&host.mesh, &stage.simplices, names.equation()?, team)?, &values, &exact)?
        });
        Ok(ErrorNorms { l2, energy, streamline })
    }

    /// Each cell's stretching, lengths and directions. A cell that is solved on in parts gives its largest part's.
    pub fn cell_axes(&mut self) -> Result<CellAxes> {
        self.check()?;
        let team = self.host.team()?;
        dispatch!(self, stage => {
            let space = Space::new(&self.host.mesh, &stage.simplices);
            let largest = space.largest_parts();
            let axes = team.map(largest.len(), |cell| space.element(largest[cell]).axes());
            Ok(CellAxes {
                stretching: axes.iter().map(|axes| axes.lengths[0] / axes.lengths[axes.lengths.len() - 1]).collect(),
                lengths: axes.iter().flat_map(|axes| axes.lengths).collect(),
                directions: axes.iter().flat_map(|axes| axes.directions).flatten().collect(),
            })
        })
    }

    /// Each cell's stabilisation parameter, by the option `tau`, for the equation's velocity and diffusivity.
    pub fn cell_parameters(&mut self) -> Result<Vec<f64>> {
        self.check()?;
        let (host, team) = (&self.host, self.host.team()?);
        dispatch!(self, stage => {
            let equation = Resolver::new(host, &stage.simplices).equation()?;
            let problem = Discrete::new(&host.mesh, &stage.simplices, equation, team)?;
            Ok(problem.space.largest_parts().into_iter().map(|element| problem.parameter(element)).collect())
        })
    }
}

impl<const D: usize> Stage<D> {
    /// The solution, or a goal's dual.
    fn solve(&mut self, host: &Host, goal: Option<usize>) -> Result<Vec<f64>> {
        let names = Resolver::new(host, &self.simplices);
        let problem = Discrete::new(&host.mesh, &self.simplices, names.equation()?, host.team()?)?;
        let form = goal.map(|goal| problem.form(&names.functional(goal)?, None)).transpose()?;
        let solver = problem.solver(host.options.linear_solver, &mut self.factors)?;
        match form {
            Some(form) => problem.dual(solver, &form),
            None => problem.solve(solver),
        }
    }

    fn goal_value(&self, host: &Host, goal: usize, solution: &str) -> Result<f64> {
        let names = Resolver::new(host, &self.simplices);
        let problem = Discrete::new(&host.mesh, &self.simplices, names.equation()?, host.team()?)?;
        problem.value(&problem.form(&names.functional(goal)?, None)?, &scalar(host, &self.simplices, solution)?)
    }

    fn assess(&mut self, host: &Host, estimator: Estimator, solution: &str) -> Result<(Estimate<D>, Vec<GoalValue>)> {
        if estimator == Estimator::Hessian && host.goals.is_empty() {
            return Ok((self.estimate(host, solution)?, vec![]));
        }
        let (names, u) = (Resolver::new(host, &self.simplices), scalar(host, &self.simplices, solution)?);
        let problem = Discrete::new(&host.mesh, &self.simplices, names.equation()?, host.team()?)?;
        let needs_goals = !matches!(
            estimator,
            Estimator::Hessian | Estimator::L2 | Estimator::Residual { weight: Weight::Error, .. }
        );
        if needs_goals && host.goals.is_empty() {
            fail!(Order, "this estimator needs a goal: set one first, or choose hessian, l2 or energy");
        }
        let (strategy, recovery) = (host.options.linear_solver, host.options.recovery);
        let solver = match estimator {
            Estimator::L2 => Some(problem.preconditioner(strategy, &mut self.factors)?),
            _ if !needs_goals || host.goals.iter().all(|goal| goal.1.dual.is_some()) => None,
            Estimator::Dwr => Some(problem.preconditioner(strategy, &mut self.factors)?),
            _ => Some(problem.solver(strategy, &mut self.factors)?),
        };
        let mut aims = Vec::new();
        for (index, (name, goal)) in host.goals.iter().enumerate() {
            let functional = names.functional(index)?;
            let form = problem.form(&functional, None)?;
            let dual = match (&goal.dual, solver) {
                (Some(field), _) if needs_goals => {
                    let within = |error: crate::Error| error.within(format_args!("the dual of the goal \"{name}\""));
                    scalar(host, &self.simplices, field).map_err(within)?.into_owned()
                }
                (None, Some(solver)) if needs_goals => problem.dual(solver, &form)?,
                _ => vec![],
            };
            aims.push(Aim { value: problem.value(&form, &u)?, functional, dual, is_given: goal.dual.is_some() });
        }
        let (estimate, errors) = match (estimator, solver) {
            (Estimator::L2, Some(solver)) => (estimate::l2(&problem, &u, solver, recovery)?, vec![]),
            (Estimator::Residual { weight, is_isotropic }, _) => {
                estimate::dmp(&problem, &u, &aims, weight, is_isotropic)?
            }
            (Estimator::Dwr, _) => estimate::dwr(&problem, &u, &aims, solver, recovery)?,
            _ => (self.estimate(host, solution)?, vec![]),
        };
        let report = |(index, aim): (usize, &Aim)| {
            let estimate = errors.get(index).copied();
            let corrected = estimate.filter(|_| estimator == Estimator::Dwr).map(|error| aim.value + error);
            GoalValue { name: aim.functional.name.into(), value: aim.value, estimate, corrected }
        };
        Ok((estimate, aims.iter().enumerate().map(report).collect()))
    }
}

/// A scalar field at the vertices.
fn scalar<'a, const D: usize>(host: &'a Host, simplices: &Simplices<D>, name: &str) -> Result<Cow<'a, [f64]>> {
    let field = &host.fields[selection::find(&host.fields, name)?];
    if field.components != 1 {
        fail!(Input, "the field \"{}\" has {} components, but must be a scalar", field.name, field.components);
    }
    Ok(match field.location {
        Location::Vertices => Cow::from(&field.values),
        Location::Cells => Cow::from(mesh::to_vertices(simplices, field, host.team()?)),
    })
}
