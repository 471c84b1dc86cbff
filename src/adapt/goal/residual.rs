//! A goal's error for equations that only the host knows: it evaluates its residual on a mesh that we refine.

use std::borrow::Cow;

use crate::adapt::geometry::HeldGeometry;
use crate::adapt::options::selection::{self, Choice};
use crate::adapt::{Adapter, GoalValue, Inputs, Stage, dispatch, memory};
use crate::comm::fallibly;
use crate::error::{Result, fail};
use crate::estimate::{self, EquationResidual, Estimate, FieldComponent, TwoGrids};
use crate::mesh::{self, Field, Location, Mesh, Simplices};
use crate::transfer::{Method, to_children, transfer};

/// What [`Adapter::assess_residual`] needs. Fields are given by lists, as for [`Adapter::compute_metric`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Residual<'a> {
    /// The unknowns on the coarse mesh. They give the metric its directions.
    pub solution: &'a str,
    /// `ψ` on both meshes, one component an equation. Adding `S` to the source of `div F = S` adds `∫ ψ S` to the goal.
    pub adjoint: &'a str,
    /// On the refined mesh, in the adjoint's order: the integral of `div F - S` over each control volume.
    pub residual: &'a str,
    /// The goal on the coarse mesh.
    pub goal: f64,
    /// The goal on the refined mesh, for the solution whose residual is given.
    pub fine_goal: f64,
}

impl<'a> Residual<'a> {
    /// From the fields in their order here.
    pub fn new(solution: &'a str, adjoint: &'a str, residual: &'a str, goal: f64, fine_goal: f64) -> Self {
        Self { solution, adjoint, residual, goal, fine_goal }
    }
}

impl Adapter {
    /// Gives `fine` the mesh that [`Self::refine`] would make, with all fields reconstructed on it to third order, and
    /// leaves this one as it is. The host evaluates its residual there, for [`Self::assess_residual`].
    ///
    /// `stepped` lists cell fields, or is empty. Each child takes its parent's value of those, which suits the solution
    /// of a first-order scheme without diffusion.
    pub fn refine_into(&mut self, fine: &mut Self, stepped: &str) -> Result<()> {
        fallibly(self.demand(), || {
            self.check_whole()?;
            let (mesh, fields) = dispatch!(self, stage => stage.reconstruct(&self.inputs, stepped))?;
            fine.set_mesh(mesh);
            fine.inputs.fields = fields;
            Ok(())
        })
    }

    /// Estimates by how much the goal would change if the host solved on the mesh of `fine`, which
    /// [`Self::refine_into`] made: by `fine_goal - goal - Σ ψ R`. The result has the adjoint's name.
    ///
    /// [`Self::indicators`] and [`Self::compute_assessed_metric`] then refer to this estimate.
    pub fn assess_residual(&mut self, fine: &Self, given: &Residual) -> Result<GoalValue> {
        fallibly(self.demand(), || {
            if !(given.goal.is_finite() && given.fine_goal.is_finite()) {
                fail!(
                    Input,
                    "the goal is {} on the coarse mesh and {} on the refined one",
                    given.goal,
                    given.fine_goal
                );
            }
            self.check_whole()?;
            check_descent(&self.inputs.mesh, fine.mesh())?;
            fine.fields().iter().try_for_each(|field| field.check(fine.mesh()))?;
            dispatch!(self, stage => {
                let (Estimate { value, indicators, model }, error) = stage.weigh(&self.inputs, &fine.inputs, given)?;
                stage.metrics.assessed = Some(model);
                self.summary.goals = None;
                self.summary.estimated(&self.inputs, value, indicators, 1.0);
                let (name, corrected) = (given.adjoint.into(), Some(given.goal + error));
                Ok(GoalValue { name, value: given.goal, estimate: Some(error), corrected, bound: None, range: None })
            })
        })
    }
}

/// Fails unless `fine` has the vertices of `coarse`, and the children of its cells in their order.
fn check_descent(coarse: &Mesh, fine: &Mesh) -> Result<()> {
    let (dim, count) = (coarse.dim, fine.vertex_count());
    let is_cut = |(cell, (shape, corners, _)): (usize, (_, &[u32], _))| {
        let children = || (cell << dim..(cell + 1) << dim).map(|child| fine.cells.at(child));
        children().all(|child| child.0 == shape && child.1.iter().all(|&vertex| (vertex as usize) < count))
            && corners.iter().all(|corner| children().any(|child| child.1.contains(corner)))
    };
    let advice = "call refine_into for the present mesh, and evaluate the residual on what that gives";
    if fine.dim == 0 {
        fail!(Order, "there is no refined mesh yet: {advice}");
    }
    let fits = fine.dim == dim && fine.cells.len() == coarse.cells.len() << dim;
    if !(fits && fine.coordinates.starts_with(&coarse.coordinates) && coarse.cells.iter().enumerate().all(is_cut)) {
        fail!(Order, "the fine mesh is not the refinement of this one: {advice}");
    }
    Ok(())
}

fn columns<'a>(
    field: &Field,
    values: &'a [f64],
    choice: &Choice,
) -> impl Iterator<Item = FieldComponent<'a>> + use<'a> {
    let (components, weight) = (field.components, choice.weight);
    choice.components.clone().map(move |component| FieldComponent { values, components, component, weight })
}

/// The components in a list, each with its field.
fn listed<'a>(inputs: &'a Inputs, list: &str, what: &str) -> Result<Vec<(&'a Field, FieldComponent<'a>)>> {
    let choices = selection::parse(&inputs.fields, list).map_err(|error| error.within(what))?;
    let each = choices.iter().flat_map(|choice| {
        let field = &inputs.fields[choice.field];
        columns(field, &field.values, choice).map(move |column| (field, column))
    });
    Ok(each.collect())
}

fn equations<'a>(fine: &'a Inputs, given: &Residual) -> Result<Vec<EquationResidual<'a>>> {
    let adjoint = listed(fine, given.adjoint, "the adjoint on the refined mesh")?;
    let residual = listed(fine, given.residual, "the residual on the refined mesh")?;
    if adjoint.len() != residual.len() {
        let (adjoint, residual) = (adjoint.len(), residual.len());
        fail!(
            Input,
            "the adjoint has {adjoint} components and the residual has {residual}; each needs one an equation"
        );
    }
    let pair = |((dual, adjoint), (field, residual)): ((&Field, _), (&Field, _))| {
        if dual.location != field.location {
            let (adjoint, residual) = (&dual.name, &field.name);
            fail!(
                Input,
                "the adjoint \"{adjoint}\" and the residual \"{residual}\" must be both at vertices, or both in cells"
            );
        }
        Ok(EquationResidual { location: field.location, residual, adjoint })
    };
    adjoint.into_iter().zip(residual).map(pair).collect()
}

impl<const D: usize> Stage<D> {
    fn reconstruct(&mut self, inputs: &Inputs, stepped: &str) -> Result<(Mesh, Vec<Field>)> {
        let (simplices, team) = (&self.cache.simplices, inputs.team()?);
        let stepped = if stepped.trim().is_empty() { vec![] } else { listed(inputs, stepped, "stepped")? };
        if let Some((field, _)) = stepped.iter().find(|(field, _)| field.location != Location::Cells) {
            fail!(Argument, "only fields in cells can be stepped, and \"{}\" is at vertices", field.name);
        }
        let renewal = HeldGeometry::renew(self.geometry.as_ref(), inputs, simplices)?;
        let mesh = self.halve(inputs, renewal.surface(self.geometry.as_ref()))?;
        let (nodal, centred): (Vec<&Field>, _) = inputs.fields.iter().partition(|f| f.location == Location::Vertices);
        let nodal: Vec<Field> = nodal.into_iter().cloned().collect();
        let mut nodal = transfer((&inputs.mesh, simplices), &nodal, &mesh, None, Method::Quadratic, team)?.into_iter();
        let children = if centred.is_empty() { Simplices::default() } else { Simplices::new(&mesh, team)? };
        let in_cells = |old: &Field| {
            let (mut new, width) = (to_children(simplices, old, &children, team), old.components);
            for (_, column) in stepped.iter().filter(|(field, _)| field.name == old.name) {
                let values = new.values.iter_mut().skip(column.component).step_by(width);
                values.enumerate().for_each(|(child, value)| *value = column.at(child >> D));
            }
            new
        };
        let carry = |old: &Field| if old.location == Location::Cells { Some(in_cells(old)) } else { nodal.next() };
        let fields: Vec<Field> = inputs.fields.iter().filter_map(carry).collect();
        fields.iter().try_for_each(|field| field.check(&mesh)).map_err(|error| error.within("on the refined mesh"))?;
        let fields = inputs.made_positive::<D>(&mesh, fields, false)?;
        renewal.commit(&mut self.geometry);
        Ok((mesh, fields))
    }

    fn weigh(&self, inputs: &Inputs, fine: &Inputs, given: &Residual) -> Result<(Estimate<D>, f64)> {
        inputs.admit("an estimate", memory::ESTIMATE)?;
        let (coarse, team) = (&self.cache.simplices, inputs.team()?);
        let at_vertices = |list: &str, what: &str| -> Result<Vec<_>> {
            let choices = selection::parse(&inputs.fields, list).map_err(|error| error.within(what))?;
            let each = choices.into_iter().map(|choice| match &inputs.fields[choice.field] {
                field if field.location == Location::Cells => {
                    (field, mesh::to_vertices(coarse, field, team).into(), choice)
                }
                field => (field, Cow::from(&field.values), choice),
            });
            Ok(each.collect())
        };
        let held = [at_vertices(given.solution, "the solution")?, at_vertices(given.adjoint, "the adjoint")?];
        let [solution, adjoint]: [Vec<_>; 2] = (held.each_ref())
            .map(|held| held.iter().flat_map(|(field, values, choice)| columns(field, values, choice)).collect());
        let equations = &equations(fine, given)?;
        if adjoint.len() != equations.len() {
            let (coarse, fine) = (adjoint.len(), equations.len());
            fail!(Input, "the adjoint has {coarse} components on the coarse mesh, and {fine} on the refined one");
        }
        let shift = given.fine_goal - given.goal;
        let grids = TwoGrids { coarse, solution: &solution, adjoint: &adjoint, fine: &fine.mesh, equations, shift };
        estimate::residual(&grids, inputs.options.recovery, team)
    }
}
