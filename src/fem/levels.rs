//! Iteration on equations with bubbles, where the solver of the linear elements takes care of the vertices.

use std::sync::OnceLock;

use super::krylov::{Ilu, gmres};
use super::matrix::Matrix;
use super::solver::Solver;
use crate::comm::Team;
use crate::error::Result;

pub(super) struct Levels {
    pub matrix: Matrix,
    /// Its block of the vertices is like the transpose of the linear elements' matrix.
    is_transposed: bool,
    /// Factors of its block of the bubbles.
    smoother: OnceLock<Option<Ilu>>,
}

impl Levels {
    pub fn new(matrix: Matrix, is_transposed: bool) -> Self {
        Self { matrix, is_transposed, smoother: OnceLock::new() }
    }

    /// Solves from the start `x`. `effort` is the share to which the residual is lowered, and the most iterations
    /// before another way is taken.
    pub fn solve(
        &self,
        right: &[f64],
        mut x: Vec<f64>,
        coarse: &Solver,
        effort: (f64, usize),
        team: Team,
    ) -> Result<Vec<f64>> {
        let (matrix, count) = (&self.matrix, coarse.matrix.size());
        coarse.prepare(team)?;
        if let Some(smoother) = self.smoother.get_or_init(|| Ilu::new(&matrix.tail(count))) {
            let precondition = |vector: &mut [f64]| {
                let (vertices, bubbles) = vector.split_at_mut(count);
                coarse.precondition(vertices, self.is_transposed);
                team.pieces_mut(bubbles, |first, piece| {
                    for (row, rest) in (count + first..).zip(piece) {
                        let (columns, values) = matrix.row(row);
                        let entries = columns.iter().zip(values).take_while(|entry| (*entry.0 as usize) < count);
                        *rest -= entries.map(|(&column, value)| value * vertices[column as usize]).sum::<f64>();
                    }
                });
                smoother.solve(bubbles);
            };
            if gmres(matrix, &precondition, right, &mut x, effort, team)? <= effort.0 {
                return Ok(x);
            }
        }
        coarse.like(matrix.clone()).solve(right, false, team)
    }
}
