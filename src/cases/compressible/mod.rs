//! Cases of a perfect gas in 2D: the Euler equations, and the laminar Navier-Stokes equations.

mod conditions;
mod goals;
mod read;

use std::array::from_fn;
use std::cell::Cell;

use super::equation::{Equation, Kind};
use super::step::GoalResult;
use crate::error::fail;
use crate::estimate::Estimator;
use crate::fem::compressible::{GasModel, GasProblem, Primitive};
use crate::fem::{Quadrature, ReferenceCell, map_elements};
use crate::mesh::Simplices;
use crate::tensor::Point;
use crate::{Adapter, Field, Location, Result};
use conditions::{CheckedExpression, Condition, StateExpression};

pub(super) const EULER: Kind =
    Kind { keys: read::KEYS, read: |file, domain, adapter| read::read(file, domain, adapter, false) };
pub(super) const VISCOUS: Kind =
    Kind { keys: read::KEYS, read: |file, domain, adapter| read::read(file, domain, adapter, true) };

/// The solution's fields, each with its number of components. The first three are the conserved variables.
const FIELDS: [(&str, usize); 7] =
    [("density", 1), ("momentum", 2), ("energy", 1), ("velocity", 2), ("pressure", 1), ("temperature", 1), ("mach", 1)];

/// A lower bound on the memory of the matrices and their factors, for each vertex.
const BYTES_PER_VERTEX: f64 = 12e3;

struct GasCase {
    model: GasModel,
    gas_constant: f64,
    /// In the file's order, each with its tags.
    conditions: Vec<(Vec<i32>, Condition)>,
    /// Where the first solve starts.
    initial: StateExpression,
    /// The fields that the meshes are made for.
    adapted: String,
    /// The exact density.
    exact: Option<CheckedExpression>,
    goals: Vec<goals::Measure>,
    /// The cells in which the last solve needed added diffusion.
    diffused_cells: Cell<usize>,
}

/// Runs `work` while the adapter holds the solution's fields as zeros, to try names before anything is solved.
fn with_placeholder_fields<T>(adapter: &mut Adapter, work: impl FnOnce(&mut Adapter) -> Result<T>) -> Result<T> {
    for (name, components) in FIELDS {
        let zeros = vec![0.0; components * adapter.mesh().vertex_count()];
        adapter.set_field(Field::new(name, Location::Vertices, components, zeros))?;
    }
    let result = work(adapter)?;
    FIELDS.iter().try_for_each(|field| adapter.remove_field(field.0).map(drop))?;
    Ok(result)
}

impl GasCase {
    /// Runs `work` on the equations of the adapter's mesh, and the initial states there.
    fn with_problem<T>(
        &self,
        adapter: &mut Adapter,
        work: impl FnOnce(GasProblem, Vec<Primitive>) -> Result<T>,
    ) -> Result<T> {
        let curves = adapter.curves_in_2d()?;
        let team = adapter.team()?;
        let mesh = Simplices::new(adapter.mesh(), team)?;
        // A vertex of no cell may be anywhere, so it takes the state of one that is in the gas.
        let mut points = vec![mesh.corners(0)[0]; mesh.points.len()];
        mesh.cells.iter().flat_map(|cell| &cell[..3]).for_each(|&v| points[v as usize] = mesh.points[v as usize]);
        let initial = points.into_iter().map(|point| self.initial.at(point)).collect::<Result<Vec<_>>>()?;
        let is_subsonic = initial.iter().all(|&state| self.model.mach(state) < 1.0);
        let sides = |tag, point, normal| {
            let Some(rank) = self.conditions.iter().position(|(tags, _)| tags.contains(&tag)) else {
                fail!(Input, "no condition is given on the boundary {tag}");
            };
            Ok((rank, self.conditions[rank].1.at(point, normal, self.initial.at(point)?, is_subsonic)?))
        };
        work(GasProblem::new(&mesh, &curves, self.model, &sides, team)?, initial)
    }

    /// The states of the adapter's fields, if it has any.
    fn states(&self, adapter: &Adapter) -> Option<Vec<Primitive>> {
        let [mass, momentum, energy] = from_fn(|k| adapter.field(FIELDS[k].0).ok().map(|field| &field.values));
        let (mass, momentum, energy) = (mass?, momentum?, energy?);
        let state = |v: usize| self.model.state([mass[v], momentum[2 * v], momentum[2 * v + 1], energy[v]]);
        Some((0..mass.len()).map(state).collect())
    }

    fn fields(&self, states: &[Primitive]) -> Vec<Field> {
        let mut fields = FIELDS.map(|(name, components)| Field::new(name, Location::Vertices, components, vec![]));
        for &state @ [density, u, v, temperature] in states {
            let derived = [u, v, density * temperature, temperature / self.gas_constant, self.model.mach(state)];
            let mut values = self.model.conserved(state).into_iter().chain(derived);
            fields.iter_mut().for_each(|field| field.values.extend(values.by_ref().take(field.components)));
        }
        fields.into()
    }
}

impl Equation for GasCase {
    fn solve(&self, adapter: &mut Adapter) -> Result<usize> {
        if adapter.option("axisymmetric")? == "on" {
            fail!(Input, "the gas solver has no axisymmetric form; remove the option axisymmetric");
        }
        adapter.afford("solving for the gas", BYTES_PER_VERTEX)?;
        let carried = self.states(adapter);
        let states = self.with_problem(adapter, |mut problem, mut states| {
            let mass = problem.mass(&states);
            for (state, &carried) in states.iter_mut().zip(carried.iter().flatten()) {
                // A transfer of higher order may leave a negative density or pressure.
                if carried[0] > 0.0 && carried[3] > 0.0 {
                    *state = carried;
                }
            }
            self.diffused_cells.set(problem.solve_steady(&mut states, mass, carried.is_none())?);
            Ok(states)
        })?;
        self.fields(&states).into_iter().try_for_each(|field| adapter.set_field(field))?;
        Ok(4 * states.len())
    }

    fn unknowns(&self) -> &str {
        &self.adapted
    }

    fn adapt_to(&mut self, fields: &str, adapter: &mut Adapter) -> Result<()> {
        with_placeholder_fields(adapter, |adapter| adapter.gradients(fields)).map(|_| self.adapted = fields.into())
    }

    fn measures(&self, adapter: &mut Adapter) -> Result<Vec<GoalResult>> {
        self.goals.iter().map(|goal| goal.evaluate(self, adapter)).collect()
    }

    fn errors(&self, adapter: &mut Adapter) -> Result<Vec<(&'static str, f64)>> {
        let Some(exact) = &self.exact else { return Ok(vec![]) };
        let (team, density) = (adapter.team()?, &adapter.field(FIELDS[0].0)?.values);
        let mesh = Simplices::<2>::new(adapter.mesh(), team)?;
        let integrals = |cell: usize, quadrature: &mut Quadrature| {
            let (corners, values) = (mesh.corners(cell), from_fn::<_, 3, _>(|i| density[mesh.cells[cell][i] as usize]));
            let error = |[s, t, _]: [f64; 3]| {
                let linear = |[a, b, c]: [f64; 3]| a + s * (b - a) + t * (c - a);
                let point: Point<2> = from_fn(|k| linear(from_fn(|i| corners[i][k])));
                linear(values) - exact.at(point).unwrap_or(f64::NAN)
            };
            let rule =
                quadrature.fit(ReferenceCell::Triangle, [(1e-3 * values[0]).powi(2); 4], &|at| [error(at).powi(2); 4]);
            let sum = |power| {
                mesh.volume(cell) * rule.iter().map(|&(at, share)| share * error(at).abs().powi(power)).sum::<f64>()
            };
            match [sum(1), sum(2)] {
                sums if sums[1].is_finite() => Ok(sums),
                _ => fail!(Input, "{}: it has no positive, finite value near {:?}", exact.place, corners[0]),
            }
        };
        let parts = map_elements(mesh.cells.len(), integrals, team)?;
        let [l1, square] = from_fn(|k| parts.iter().map(|part| part[k]).sum::<f64>());
        Ok(vec![("l1", l1), ("l2", square.sqrt())])
    }

    fn take_solution(&self, adapter: &mut Adapter) -> Result<Vec<Field>> {
        let take = |(at, (name, _))| if at < 3 { adapter.field(name).cloned() } else { adapter.remove_field(name) };
        FIELDS.into_iter().enumerate().map(take).collect()
    }

    fn warning(&self) -> Option<String> {
        let cells = self.diffused_cells.get();
        (cells > 0).then(|| {
            format!(
                "the flow settled only with added diffusion in {cells} cells; it may be unsteady there, or not resolved"
            )
        })
    }

    fn allows(&self, estimator: &Estimator) -> bool {
        !estimator.needs_equation
    }
}
