//! Block ILU(0) on one subdomain, in the order of minimum discarded fill (Persson and Peraire, 2008).
//!
//! That order follows the flow, and the lines across a boundary layer. The factors are nearly exact along both.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use nalgebra::SMatrix;

use super::matrix::{BlockMatrix, Sparse, times};

/// Each diagonal block is raised by this fraction (Manteuffel, 1980). Without it, the coarse levels of a fine wall layer
/// have nearly singular pivots, and the iterations quadruple.
const SHIFT: f32 = 0.02;

pub(super) struct Smoother<const N: usize> {
    /// The rows of the whole matrix, in the order of their elimination.
    pub rows: Vec<u32>,
    /// `L` below the diagonal and `U` above it. The diagonal holds the inverses of the pivots.
    factors: BlockMatrix<N>,
    /// The place of each row's diagonal block.
    diagonal: Vec<u32>,
}

/// A singular pivot gives zero, which leaves its row to the other levels and to GMRES.
fn inverse<const N: usize>(block: &SMatrix<f32, N, N>) -> SMatrix<f32, N, N> {
    block.cast::<f64>().try_inverse().map_or(SMatrix::zeros(), |inverse| inverse.cast())
}

impl<const N: usize> Smoother<N> {
    /// Factorises the square part of `matrix` that has these `rows`, which ascend.
    pub fn new(matrix: &BlockMatrix<N>, rows: &[u32]) -> Self {
        // The couplings relative to the diagonal, and where each is in `matrix`.
        let (mut couplings, mut places) = (Sparse::with_capacity(0), Vec::new());
        for &row in rows {
            let own = matrix.position(row as usize, row as usize);
            let scaling = own.map_or(SMatrix::zeros(), |place| inverse(&matrix.values[place]));
            for place in matrix.span(row as usize) {
                if let Ok(column) = rows.binary_search(&matrix.columns[place]) {
                    couplings.add(column as u32, (scaling * matrix.values[place]).norm_squared());
                    places.push(place);
                }
            }
            couplings.end_row();
        }
        let order = minimum_discarded_fill(&couplings);
        let mut new = vec![0; rows.len()];
        (0..).zip(&order).for_each(|(number, &old)| new[old] = number);
        let mut factors = BlockMatrix::with_capacity(places.len());
        for &old in &order {
            for entry in couplings.span(old) {
                factors.add(new[couplings.columns[entry] as usize], matrix.values[places[entry]]);
            }
            factors.end_row();
        }
        let diagonal = factorise(&mut factors);
        Self { rows: order.iter().map(|&old| rows[old]).collect(), factors, diagonal }
    }

    /// Replaces a right-hand side, in the order of [`Self::rows`], by the approximate solution.
    pub fn solve(&self, vector: &mut [[f32; N]]) {
        let factors = &self.factors;
        for (row, &diagonal) in self.diagonal.iter().enumerate() {
            vector[row] = factors.subtract_product(vector[row], factors.span(row).start..diagonal as usize, vector);
        }
        for (row, &diagonal) in self.diagonal.iter().enumerate().rev() {
            let rest = factors.subtract_product(vector[row], diagonal as usize + 1..factors.span(row).end, vector);
            vector[row] = times(&factors.values[diagonal as usize], rest);
        }
    }
}

/// Returns the places of the diagonal blocks.
fn factorise<const N: usize>(matrix: &mut BlockMatrix<N>) -> Vec<u32> {
    let mut diagonal: Vec<u32> = Vec::with_capacity(matrix.rows());
    for row in 0..matrix.rows() {
        let own = matrix.position(row, row).expect("each row has a diagonal block");
        matrix.values[own] *= 1.0 + SHIFT;
        for place in matrix.span(row).start..own {
            let above = matrix.columns[place] as usize;
            let multiplier = matrix.values[place] * matrix.values[diagonal[above] as usize];
            matrix.values[place] = multiplier;
            for upper in diagonal[above] as usize + 1..matrix.span(above).end {
                if let Some(target) = matrix.position(row, matrix.columns[upper] as usize) {
                    let change = multiplier * matrix.values[upper];
                    matrix.values[target] -= change;
                }
            }
        }
        matrix.values[own] = inverse(&matrix.values[own]);
        diagonal.push(own as u32);
    }
    diagonal
}

/// Repeatedly takes the row `k` whose elimination makes the least fill, `Σ C_ik C_kj` over the remaining rows `i ≠ j`.
fn minimum_discarded_fill(couplings: &Sparse<f32>) -> Vec<usize> {
    let transposed = couplings.to_numbers(&|row, place| {
        couplings.position(couplings.columns[place] as usize, row).map_or(0.0, |place| couplings.values[place])
    });
    // The bits of a number that is not negative sort as the number does.
    let fill = |row: usize, fills: &[Option<u32>]| {
        let [mut into, mut out_of, mut back] = [0.0; 3];
        for (place, _) in couplings.neighbours(row).filter(|&(_, other)| fills[other].is_some()) {
            let (a, b) = (f64::from(transposed.values[place]), f64::from(couplings.values[place]));
            (into, out_of, back) = (into + a, out_of + b, back + a * b);
        }
        ((into * out_of - back).max(0.0) as f32).to_bits()
    };
    // Each remaining row's fill. The queue also holds outdated ones, which are skipped.
    let (mut fills, mut queue) = (vec![Some(0); couplings.rows()], BinaryHeap::new());
    let update = |row: usize, fills: &mut [Option<u32>], queue: &mut BinaryHeap<_>| {
        if fills[row].is_some() {
            fills[row] = Some(fill(row, fills));
            queue.push(Reverse((fills[row], row as u32)));
        }
    };
    (0..couplings.rows()).for_each(|row| update(row, &mut fills, &mut queue));
    let mut order = Vec::with_capacity(couplings.rows());
    while let Some(Reverse((queued, row))) = queue.pop() {
        if fills[row as usize].take_if(|fill| Some(*fill) == queued).is_some() {
            order.push(row as usize);
            couplings.neighbours(row as usize).for_each(|(_, other)| update(other, &mut fills, &mut queue));
        }
    }
    order
}
