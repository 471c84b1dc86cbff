//! Solving the host's equation, and evaluating goals, true errors and cell parameters.

use std::borrow::Cow;

use super::incompressible::Unknowns;
use super::problem::Resolver;
use crate::adapt::options::selection;
use crate::adapt::{Adapter, Inputs, Stage, dispatch};
use crate::comm::{Team, fallibly};
use crate::equations::{CellPoint, Coefficient};
use crate::error::{Result, fail};
use crate::fem::{Space, TransportProblem, norms};
use crate::mesh::{self, Field, Location, Simplices};
use crate::names::same;
use crate::tensor::vector::scale;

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
    /// For each cell, its aspect ratio: its longest length divided by its shortest.
    pub stretching: Vec<f64>,
    /// For each cell, 2 or 3 lengths, longest first.
    pub lengths: Vec<f64>,
    /// For each length, its unit vector.
    pub directions: Vec<f64>,
}

impl Adapter {
    /// Solves the equation, and keeps the solution as a field of this name at the vertices. A flow's solution is two
    /// fields, as in `"velocity,pressure"`; Newton's method starts from them if they exist.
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
        self.check_whole()?;
        self.solve_for(None, field)
    }

    /// Solves a goal's dual problem, and keeps the solution as a field of this name at the vertices.
    ///
    /// The dual `z` is the goal's sensitivity to the source: adding `s` to the source adds `∫ s z` to the goal. For a
    /// flow it is two fields, and is linearised about the solution that was last solved for or assessed.
    pub fn solve_dual(&mut self, goal: &str, field: &str) -> Result<()> {
        self.check_whole()?;
        self.solve_for(Some(self.inputs.goal(goal)?), field)
    }

    fn solve_for(&mut self, goal: Option<usize>, list: &str) -> Result<()> {
        fallibly(self.demand(), || {
            let (inputs, unknowns) = (&self.inputs, Unknowns::new(&self.inputs, list)?);
            let fields = dispatch!(self, stage => match (unknowns, goal) {
                (Unknowns::Scalar(name), _) => vec![Field::new(name, Location::Vertices, 1, stage.solve(inputs, goal)?)],
                (Unknowns::Flow(names), None) => stage.solve_flow(inputs, names)?,
                (Unknowns::Flow(names), Some(goal)) => stage.solve_flow_dual(inputs, goal, names)?,
                (Unknowns::Carried(..), _) => fail!(Argument, "solve for the flow first, and then for the scalar that it carries"),
            });
            let fields = inputs.completed(fields);
            fields.iter().try_for_each(|field| field.check(&inputs.mesh))?;
            fields.into_iter().for_each(|field| self.put_field(field));
            if goal.is_none() {
                self.note_flow(unknowns);
            }
            Ok(())
        })
    }

    pub(super) fn note_flow(&mut self, unknowns: Unknowns) {
        if let Unknowns::Flow(names) | Unknowns::Carried(_, names) = unknowns {
            self.inputs.flow_fields = Some(names.map(String::from));
        }
    }

    /// A goal's value for the fields of `solution`, which are named as for [`Self::assess`].
    pub fn goal_value(&mut self, goal: &str, solution: &str) -> Result<f64> {
        fallibly(self.demand(), || {
            self.check_whole()?;
            let (inputs, goal) = (&self.inputs, self.inputs.goal(goal)?);
            dispatch!(self, stage => match Unknowns::new(inputs, solution)? {
                Unknowns::Scalar(name) | Unknowns::Carried(name, _) => stage.goal_value(inputs, goal, name),
                Unknowns::Flow(names) => stage.flow_goal(inputs, goal, names),
            })
        })
    }

    /// The true error of the field `solution`: a scalar, or a flow's velocity or pressure. The gradient of `exact` is
    /// found by differences. Without an outflow, the pressure's mean does not count.
    pub fn error_norms(&mut self, solution: &str, exact: &Coefficient) -> Result<ErrorNorms> {
        fallibly(self.demand(), || {
            self.check_whole()?;
            let (inputs, team) = (&self.inputs, self.inputs.team()?);
            let field = &inputs.fields[selection::find(&inputs.fields, solution)?];
            let is_pressure = inputs.flow_fields.as_ref().is_some_and(|names| same(&names[1], &field.name));
            let is_flow = inputs.flow.is_some() && (inputs.transport.is_none() || field.components > 1 || is_pressure);
            let [l2, energy, streamline] = dispatch!(self, stage => match is_flow {
                true => stage.flow_norms(inputs, field, exact)?,
                false => stage.norms(inputs, solution, exact, team)?,
            });
            Ok(ErrorNorms { l2, energy, streamline })
        })
    }

    /// Each cell's aspect ratio, lengths and directions. A cell that is solved on in parts gives its largest part's.
    pub fn cell_axes(&mut self) -> Result<CellAxes> {
        fallibly(self.demand(), || {
            self.check_whole()?;
            let team = self.inputs.team()?;
            dispatch!(self, stage => {
                let space = Space::new(&self.inputs.mesh, &stage.cache.simplices);
                let largest = space.largest_parts();
                let axes = team.map(largest.len(), |cell| space.element(largest[cell]).axes());
                Ok(CellAxes {
                    stretching: axes.iter().map(|axes| axes.lengths[0] / axes.lengths[axes.lengths.len() - 1]).collect(),
                    lengths: axes.iter().flat_map(|axes| axes.lengths).collect(),
                    directions: axes.iter().flat_map(|axes| axes.directions).flatten().collect(),
                })
            })
        })
    }

    /// Each cell's stabilisation parameter, by the option `tau`, for the equation's velocity and diffusivity.
    pub fn cell_parameters(&mut self) -> Result<Vec<f64>> {
        fallibly(self.demand(), || {
            self.check_whole()?;
            let (inputs, team) = (&self.inputs, self.inputs.team()?);
            dispatch!(self, stage => {
                let equation = Resolver::new(inputs, &stage.cache.simplices).equation()?;
                let problem = TransportProblem::new(&inputs.mesh, &stage.cache.simplices, equation, team)?;
                Ok(problem.space.largest_parts().into_iter().map(|element| problem.supg_parameter(element)).collect())
            })
        })
    }
}

impl<const D: usize> Stage<D> {
    /// The solution, or a goal's dual.
    fn solve(&mut self, inputs: &Inputs, goal: Option<usize>) -> Result<Vec<f64>> {
        let names = Resolver::new(inputs, &self.cache.simplices);
        let problem = TransportProblem::new(&inputs.mesh, &self.cache.simplices, names.equation()?, inputs.team()?)?;
        let form = goal.map(|goal| problem.form(&names.functional(goal)?, None)).transpose()?;
        let (strategy, factors) = (inputs.options.linear_solver, &mut self.cache.factors);
        match form {
            Some(form) => problem.dual(problem.solver(strategy, factors)?, &form),
            None => problem.solve(strategy, factors),
        }
    }

    fn goal_value(&self, inputs: &Inputs, goal: usize, solution: &str) -> Result<f64> {
        let names = Resolver::new(inputs, &self.cache.simplices);
        let problem = TransportProblem::new(&inputs.mesh, &self.cache.simplices, names.equation()?, inputs.team()?)?;
        let values = scalar(inputs, &self.cache.simplices, solution)?;
        let problem = problem.linearised_at(&values)?;
        problem.value(&problem.form(&names.functional(goal)?, None)?, &values)
    }

    fn norms(&self, inputs: &Inputs, solution: &str, exact: &Coefficient, team: Team) -> Result<[f64; 3]> {
        let (names, values) =
            (Resolver::new(inputs, &self.cache.simplices), scalar(inputs, &self.cache.simplices, solution)?);
        let exact = names.term(exact, 1).map_err(|error| error.within("the exact solution"))?;
        let problem = TransportProblem::new(&inputs.mesh, &self.cache.simplices, names.equation()?, team)?;
        let weights = |index: usize, place: &CellPoint<D>| {
            let velocity = scale(problem.equation.velocity.at(place), problem.supg_parameter(index).sqrt());
            (problem.equation.diffusivity_at(place).mean, velocity)
        };
        norms(&problem.space, &values, &|place| exact.scalar(place), &weights, team)
    }
}

/// A scalar field, at the vertices.
pub(super) fn scalar<'a, const D: usize>(
    inputs: &'a Inputs,
    simplices: &Simplices<D>,
    name: &str,
) -> Result<Cow<'a, [f64]>> {
    nodal(inputs, simplices, name, 1)
}

/// A field of so many components, at the vertices.
pub(crate) fn nodal<'a, const D: usize>(
    inputs: &'a Inputs,
    simplices: &Simplices<D>,
    name: &str,
    components: usize,
) -> Result<Cow<'a, [f64]>> {
    let field = &inputs.fields[selection::find(&inputs.fields, name)?];
    if field.components != components {
        let wanted = if components == 1 { "be a scalar".into() } else { format!("have {components}") };
        fail!(Input, "the field \"{}\" has {} components, but must {wanted}", field.name, field.components);
    }
    Ok(match field.location {
        Location::Vertices => Cow::from(&field.values),
        Location::Cells => Cow::from(mesh::to_vertices(simplices, field, inputs.team()?)),
    })
}
