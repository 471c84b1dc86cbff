//! Sparse LU factors, by `faer`. Nothing here is generic, so that its code is compiled once; nothing starts a thread.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::sparse::linalg::lu::{LuRef, LuSymbolicParams, NumericLu, SymbolicLu, factorize_symbolic_lu};
use faer::sparse::linalg::{LuError, SupernodalThreshold};
use faer::sparse::{SparseColMatRef, SymbolicSparseColMatRef};
use faer::{Conj, MatMut, Par};

/// Why there are no factors.
pub enum Refusal {
    Singular,
    Memory,
}

/// The factors of the transpose, since rows are handed over as columns.
pub struct Lu {
    symbolic: SymbolicLu<u32>,
    numeric: NumericLu<u32, f64>,
}

impl Lu {
    /// Factorises a square matrix of compressed rows, each sorted.
    pub fn new(starts: &[u32], columns: &[u32], values: &[f64]) -> Result<Self, Refusal> {
        let size = starts.len() - 1;
        let pattern = SymbolicSparseColMatRef::new_checked(size, size, starts, None, columns);
        let supernodal_flop_ratio_threshold = SupernodalThreshold::FORCE_SUPERNODAL;
        let parameters = LuSymbolicParams { supernodal_flop_ratio_threshold, ..Default::default() };
        let symbolic = factorize_symbolic_lu(pattern, parameters).map_err(|_| Refusal::Memory)?;
        let scratch = symbolic.factorize_numeric_lu_scratch::<f64>(Par::Seq, Default::default());
        let mut scratch = MemBuffer::try_new(scratch).map_err(|_| Refusal::Memory)?;
        let (matrix, mut numeric) = (SparseColMatRef::new(pattern, values), NumericLu::new());
        let stack = MemStack::new(&mut scratch);
        match symbolic.factorize_numeric_lu(&mut numeric, matrix, Par::Seq, stack, Default::default()) {
            Ok(_) => Ok(Self { symbolic, numeric }),
            Err(LuError::SymbolicSingular { .. }) => Err(Refusal::Singular),
            Err(LuError::Generic(_)) => Err(Refusal::Memory),
        }
    }

    /// Replaces a right-hand side by the solution.
    pub fn solve(&self, vector: &mut [f64], transposed: bool) {
        let (factors, size) = (LuRef::new_unchecked(&self.symbolic, &self.numeric), vector.len());
        let vector = MatMut::from_column_major_slice_mut(vector, size, 1);
        let mut scratch = MemBuffer::new(self.symbolic.solve_in_place_scratch::<f64>(1, Par::Seq));
        if transposed {
            factors.solve_in_place_with_conj(Conj::No, vector, Par::Seq, MemStack::new(&mut scratch));
        } else {
            factors.solve_transpose_in_place_with_conj(Conj::No, vector, Par::Seq, MemStack::new(&mut scratch));
        }
    }
}
