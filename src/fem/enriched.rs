//! The problem with quadratic elements, which measures the error of a linear solution.

use std::sync::OnceLock;

use super::goals::Form;
use super::krylov::{Ilu, gmres};
use super::matrix::Matrix;
use super::solver::Solver;
use super::space::Enrichment;
use super::transport::{Discrete, System};
use crate::comm::Team;
use crate::error::Result;
use crate::tensor::Point;
use crate::tensor::vector::{dot, sub};

/// The share to which the residual is lowered, and the most iterations.
const EFFORT: (f64, usize) = (1e-3, 150);

pub(crate) struct Enriched {
    pub enrichment: Enrichment,
    /// What the solution lacks of the given values.
    pub lifted: Vec<f64>,
    /// The residual of the solution, once that is added.
    pub residual: Vec<f64>,
    fixed: Vec<bool>,
    /// The fixed unknowns' own rows of the matrix, as row, column and value.
    border: Vec<(u32, u32, f64)>,
    /// That of the dual if `is_dual`, or else of the solution.
    matrix: Matrix,
    is_dual: bool,
    /// Factors of its block of the bubbles.
    smoother: OnceLock<Option<Ilu>>,
    dim: usize,
}

impl Enriched {
    /// `pattern` is that of the linear problem's matrix. `is_dual` prepares for [`Self::dual`], else [`Self::error`].
    pub fn new<const D: usize>(problem: &Discrete<D>, pattern: &Matrix, u: &[f64], is_dual: bool) -> Result<Self> {
        let (team, enrichment) = (problem.team, problem.space.enrich(pattern, problem.team));
        let System { matrix, load, fixed, lift } = problem.assemble(Some(&enrichment))?;
        let plain = |i: usize| u.get(i).copied().unwrap_or(0.0);
        let lifted = team.map(lift.len(), |i| if fixed[i] { lift[i] - plain(i) } else { 0.0 });
        let residual = matrix.residual(&load, &team.map(lift.len(), |i| plain(i) + lifted[i]), team);
        let entries = |row: usize| matrix.span(row).map(move |place| (row, place));
        let border = (0..fixed.len()).filter(|&row| fixed[row]).flat_map(entries);
        let border = border.map(|(row, place)| (row as u32, matrix.columns[place], matrix.values[place])).collect();
        let matrix = if is_dual { matrix.transposed() } else { matrix }.constrained(&fixed);
        Ok(Self { enrichment, lifted, residual, fixed, border, matrix, is_dual, smoother: OnceLock::new(), dim: D })
    }

    /// A goal's dual, by iteration from the linear one.
    pub fn dual(&self, form: &Form, linear: &[f64], solver: &Solver, team: Team) -> Result<Vec<f64>> {
        let mut right = form.weights.clone();
        self.border.iter().for_each(|&(row, column, value)| right[column as usize] -= value * form.lift[row as usize]);
        let mut z = linear.to_vec();
        z.resize(right.len(), 0.0);
        (0..z.len()).filter(|&i| self.fixed[i]).for_each(|i| (z[i], right[i]) = (form.lift[i], form.lift[i]));
        self.improve(&right, z, solver, team)
    }

    /// The quadratic solution less the linear one.
    pub fn error(&self, solver: &Solver, team: Team) -> Result<Vec<f64>> {
        let right = team.map(self.fixed.len(), |i| if self.fixed[i] { self.lifted[i] } else { self.residual[i] });
        self.improve(&right, self.lifted.clone(), solver, team)
    }

    /// Solves by iteration from `z`. The linear problem's `solver` takes care of all but the bubbles.
    fn improve(&self, right: &[f64], mut z: Vec<f64>, solver: &Solver, team: Team) -> Result<Vec<f64>> {
        let (matrix, count) = (&self.matrix, solver.matrix.size());
        solver.prepare(team)?;
        if let Some(smoother) = self.smoother.get_or_init(|| Ilu::new(&matrix.tail(count))) {
            let precondition = |vector: &mut [f64]| {
                let (vertices, bubbles) = vector.split_at_mut(count);
                solver.precondition(vertices, self.is_dual);
                team.pieces_mut(bubbles, |first, piece| {
                    for (row, rest) in (count + first..).zip(piece) {
                        let (columns, values) = matrix.row(row);
                        let entries = columns.iter().zip(values).take_while(|entry| (*entry.0 as usize) < count);
                        *rest -= entries.map(|(&column, value)| value * vertices[column as usize]).sum::<f64>();
                    }
                });
                smoother.solve(bubbles);
            };
            if gmres(matrix, &precondition, right, &mut z, EFFORT, team)? <= EFFORT.0 {
                return Ok(z);
            }
        }
        Solver::new(matrix.clone(), solver.strategy, self.dim, solver.print).solve(right, false, team)
    }

    /// A linear dual with the bubbles that its recovered `gradients` imply.
    pub fn extend<const D: usize>(
        &self,
        problem: &Discrete<D>,
        form: &Form,
        linear: &[f64],
        gradients: &[Point<D>],
    ) -> Vec<f64> {
        let mut z = linear.to_vec();
        z.resize(self.fixed.len(), 0.0);
        for (index, unknowns) in self.enrichment.unknowns.iter().enumerate() {
            let element = problem.space.element(index);
            for (&[a, b], &unknown) in element.bubbles().iter().zip(&unknowns[element.corner_count()..]) {
                let [from, to] = [a, b].map(|corner| gradients[element.vertices[corner] as usize]);
                let is_middle = element.is_quadrilateral && [a, b] == [0, 2];
                let height = dot(sub(from, to), sub(element.corners[b], element.corners[a])) / 8.0;
                z[unknown as usize] = if is_middle { 0.0 } else { height };
            }
        }
        (0..z.len()).filter(|&i| self.fixed[i]).for_each(|i| z[i] = form.lift[i]);
        z
    }
}
