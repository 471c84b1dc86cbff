//! The Newton matrix of the free unknowns. Rows and columns are scaled to a diagonal near 1, so that the units of
//! measure do not matter.

use super::NavierStokes;
use super::boundary::ConstrainedSpace;
use crate::comm::Team;
use crate::error::Result;
use crate::linalg::{Matrix, Solver, Stopping, gmres};

/// After this many GMRES iterations the general solver takes over, which may factorise the matrix.
const MAX_ITERATIONS: usize = 600;

pub(crate) struct Linearised {
    pub(super) solver: Solver,
    /// The factor on each row and each column.
    pub(super) scales: Vec<f64>,
}

/// Applies the boundary conditions to a Jacobian and scales it. Returns the matrix and the scales, of which the first
/// ones are taken from `known`.
pub(super) fn scaled_matrix(
    constrained: &ConstrainedSpace,
    jacobian: Matrix,
    known: &[f64],
) -> Result<(Matrix, Vec<f64>)> {
    let mut matrix = constrained.with_dirichlet_rows(jacobian)?;
    let own = |row: usize| {
        // Convection can cancel the diagonal entry, so the largest entry of the same component is used.
        let (columns, values) = matrix.row(row);
        let alike = columns.iter().zip(values).skip(row % matrix.width).step_by(matrix.width);
        1.0 / alike.fold(f64::MIN_POSITIVE, |most, (_, value)| most.max(value.abs())).sqrt()
    };
    let scales: Vec<f64> = (0..matrix.size()).map(|row| known.get(row).copied().unwrap_or_else(|| own(row))).collect();
    for row in 0..matrix.size() {
        for place in matrix.span(row) {
            matrix.values[place] *= scales[row] * scales[matrix.columns[place] as usize];
        }
    }
    Ok((matrix, scales))
}

impl Linearised {
    /// Turns a residual for all test functions into a scaled right-hand side.
    pub(super) fn reduced(&self, constrained: &ConstrainedSpace, mut terms: Vec<f64>) -> Vec<f64> {
        constrained.reduce(&mut terms);
        terms.iter_mut().zip(&self.scales).for_each(|(term, scale)| *term *= scale);
        terms
    }

    /// Solves to the relative residual `tolerance`, and returns the unscaled values of all unknowns.
    pub(super) fn solve(
        &self,
        constrained: &ConstrainedSpace,
        right: &[f64],
        transposed: bool,
        tolerance: f64,
        team: Team,
    ) -> Result<Vec<f64>> {
        let mut values = vec![0.0; right.len()];
        self.solver.prepare(team)?;
        let precondition = |vector: &mut [f64]| self.solver.precondition(vector, transposed);
        let stopping = Stopping { tolerance, max_iterations: MAX_ITERATIONS };
        if !gmres(self.solver.oriented(transposed), &precondition, right, &mut values, stopping, team)?.le(&tolerance) {
            values = self.solver.solve(right, transposed, team)?;
        }
        values.iter_mut().zip(&self.scales).for_each(|(value, scale)| *value *= scale);
        constrained.expand(&mut values);
        Ok(values)
    }
}

impl<const D: usize> NavierStokes<'_, D> {
    /// The residual of the linear elements and its Jacobian, before boundary conditions are applied.
    pub(super) fn jacobian(&self, state: &[f64], inertia: f64) -> Result<(Vec<f64>, Matrix)> {
        let mut jacobian = self.pattern.widened(D + 1)?;
        Ok((self.residual(&self.constrained, state, inertia, Some(&mut jacobian))?, jacobian))
    }

    pub(super) fn linear(&self, jacobian: Matrix) -> Result<Linearised> {
        let (matrix, scales) = scaled_matrix(&self.constrained, jacobian, &[])?;
        Ok(Linearised { solver: Solver::new(matrix, self.strategy, D, 0), scales })
    }
}
