//! Restarted GMRES, and incomplete factors to precondition it.

use super::matrix::{Matrix, inner};
use crate::comm::Team;
use crate::error::Result;

/// Iterations between restarts.
const RESTART: usize = 50;

/// The shares by which the diagonal is raised, in turn, until the incomplete factors are stable.
const SHIFTS: [f64; 6] = [0.0, 0.01, 0.05, 0.2, 1.0, 10.0];

/// LU factors without fill.
pub(crate) struct Ilu {
    /// The diagonal is stored inverted.
    factors: Matrix,
    diagonal: Vec<u32>,
}

impl Ilu {
    /// `None` if no shift gives usable factors.
    pub fn new(matrix: &Matrix) -> Option<Self> {
        let diagonal = (0..matrix.size()).map(|row| matrix.position(row, row as u32) as u32).collect();
        let mut ilu = Self { factors: matrix.clone(), diagonal };
        SHIFTS.into_iter().any(|shift| ilu.factorise(&matrix.values, shift)).then_some(ilu)
    }

    fn factorise(&mut self, original: &[f64], shift: f64) -> bool {
        let Matrix { starts, columns, values, .. } = &mut self.factors;
        values.copy_from_slice(original);
        let mut places = vec![0; self.diagonal.len()];
        for (row, &diagonal) in self.diagonal.iter().enumerate() {
            let (span, diagonal) = (starts[row] as usize..starts[row + 1] as usize, diagonal as usize);
            let largest = values[span.clone()].iter().fold(0.0, |most: f64, value| most.max(value.abs()));
            values[diagonal] += shift * largest;
            span.clone().for_each(|place| places[columns[place] as usize] = place + 1);
            for place in span.start..diagonal {
                let above = columns[place] as usize;
                let pivot = self.diagonal[above] as usize;
                values[place] *= values[pivot];
                for other in pivot + 1..starts[above + 1] as usize {
                    let target = places[columns[other] as usize];
                    if target > span.start {
                        values[target - 1] -= values[place] * values[other];
                    }
                }
            }
            if values[diagonal].is_nan() || values[diagonal] <= 1e-8 * largest {
                return false;
            }
            values[diagonal] = 1.0 / values[diagonal];
        }
        true
    }

    /// Replaces a right-hand side by the approximate solution.
    pub fn solve(&self, vector: &mut [f64]) {
        let Matrix { starts, columns, values, .. } = &self.factors;
        let sum = |span: std::ops::Range<usize>, vector: &[f64]| -> f64 {
            columns[span.clone()]
                .iter()
                .zip(&values[span])
                .map(|(&column, value)| value * vector[column as usize])
                .sum()
        };
        for row in 0..vector.len() {
            vector[row] -= sum(starts[row] as usize..self.diagonal[row] as usize, vector);
        }
        for row in (0..vector.len()).rev() {
            let diagonal = self.diagonal[row] as usize;
            vector[row] = (vector[row] - sum(diagonal + 1..starts[row + 1] as usize, vector)) * values[diagonal];
        }
    }
}

/// Improves `solution` until the residual has fallen to the share `goal`, for at most `limit` iterations, or until it
/// stalls. Returns the share that it has fallen to. `precondition` must be linear.
pub(crate) fn gmres(
    matrix: &Matrix,
    precondition: &dyn Fn(&mut [f64]),
    right: &[f64],
    solution: &mut [f64],
    (goal, limit): (f64, usize),
    team: Team,
) -> Result<f64> {
    let length = |vector: &[f64]| inner(vector, vector, team).sqrt();
    let add = |to: &mut [f64], factor: f64, vector: &[f64]| {
        team.pieces_mut(to, |first, piece| piece.iter_mut().zip(&vector[first..]).for_each(|(a, b)| *a += factor * b));
    };
    let (mut first, mut last, mut done) = (None, f64::INFINITY, 0);
    loop {
        let mut next = matrix.residual(right, solution, team);
        let mut size = length(&next);
        let start = *first.get_or_insert(size);
        let share = if size == 0.0 { 0.0 } else { size / start };
        if share <= goal || done >= limit || !share.is_finite() || share > 0.99 * last {
            return Ok(share);
        }
        last = share;
        let (mut basis, mut triangle) = (Vec::<Vec<f64>>::new(), Vec::<Vec<f64>>::new());
        let (mut turns, mut rest) = (Vec::<(f64, f64)>::new(), vec![size]);
        while basis.len() < RESTART && done < limit && rest[basis.len()].abs() > goal * start {
            team.report("solve", ((rest[basis.len()].abs() / start).ln() / goal.ln()).clamp(0.0, 1.0))?;
            next.iter_mut().for_each(|value| *value /= size);
            basis.push(next.clone());
            precondition(&mut next);
            next = matrix.times(&next, team);
            let mut column = Vec::with_capacity(basis.len());
            for vector in &basis {
                column.push(inner(&next, vector, team));
                add(&mut next, -column[column.len() - 1], vector);
            }
            size = length(&next);
            for (i, &(cos, sin)) in turns.iter().enumerate() {
                (column[i], column[i + 1]) =
                    (cos * column[i] + sin * column[i + 1], cos * column[i + 1] - sin * column[i]);
            }
            let (k, radius) = (turns.len(), column[turns.len()].hypot(size));
            turns.push((column[k] / radius, size / radius));
            column[k] = radius;
            rest.push(-turns[k].1 * rest[k]);
            rest[k] *= turns[k].0;
            triangle.push(column);
            done += 1;
        }
        next.fill(0.0);
        for (k, column) in triangle.iter().enumerate().rev() {
            let factor = rest[k] / column[k];
            (0..k).for_each(|i| rest[i] -= factor * column[i]);
            add(&mut next, factor, &basis[k]);
        }
        precondition(&mut next);
        add(solution, 1.0, &next);
    }
}
