//! The cells that remeshing leaves as they are: frozen ones, and the layers of a hybrid mesh.

use super::{Mesh, NONE, Simplices};
use crate::comm::Ranks;

#[derive(Debug, Default)]
pub(crate) struct Kept {
    /// Whether each simplex is kept, or is part of a cell that is. Empty if none is.
    simplices: Vec<bool>,
    /// Whether each vertex is in a cell that may change. Empty if no cell is kept.
    pub is_free: Vec<bool>,
    /// The number of kept cells in the output, and of the vertices that only they have, on all ranks.
    pub cells: usize,
    pub vertices: usize,
    /// Whether cells of other shapes become simplices.
    pub splits: bool,
}

/// No cell.
impl Default for &Kept {
    fn default() -> Self {
        static NOTHING: Kept =
            Kept { simplices: Vec::new(), is_free: Vec::new(), cells: 0, vertices: 0, splits: false };
        &NOTHING
    }
}

impl Kept {
    /// `frozen` are cells besides those that the mesh lists. A mesh with no simplex is always split.
    pub fn new<const D: usize>(
        mesh: &Mesh,
        simplices: &Simplices<D>,
        frozen: &[u32],
        split: bool,
        ranks: Ranks,
    ) -> Self {
        let has_simplex = mesh.cells.blocks().any(|(shape, ..)| shape.is_simplex());
        let facts = [!simplices.parents.is_empty(), has_simplex, frozen.len() + mesh.frozen_cells.len() > 0];
        let [hybrid, has_simplex, has_frozen] = ranks.maxima(facts.map(f64::from)).map(|holds| holds > 0.0);
        let splits = hybrid && (split || !has_simplex);
        if (splits || !hybrid) && !has_frozen {
            return Self { splits, ..Self::default() };
        }
        let mut whole: Vec<bool> = mesh.cells.iter().map(|(shape, ..)| !shape.is_simplex() && !splits).collect();
        mesh.frozen_cells.iter().chain(frozen).for_each(|&cell| whole[cell as usize] = true);
        let parts: Vec<bool> = (0..simplices.cells.len()).map(|cell| whole[simplices.parent(cell)]).collect();
        let (mut is_free, mut is_used) = (vec![false; simplices.points.len()], vec![false; simplices.points.len()]);
        for (cell, &kept) in simplices.cells.iter().zip(&parts) {
            for &vertex in &cell[..=D] {
                is_free[vertex as usize] |= !kept;
                is_used[vertex as usize] = true;
            }
        }
        let cells = match splits {
            true => (0..parts.len()).filter(|&cell| parts[cell] && simplices.owns(cell)).count(),
            false => (0..whole.len()).filter(|&cell| whole[cell] && simplices.halo.owns_cell(cell)).count(),
        };
        let vertices = (0..is_free.len()).filter(|&v| is_used[v] && !is_free[v] && simplices.halo.owns(v)).count();
        let [cells, vertices] = ranks.counts([cells, vertices]);
        Self { simplices: parts, is_free, cells, vertices, splits }
    }

    /// Whether a simplex is kept. [`NONE`] is not.
    #[inline]
    pub fn has(&self, simplex: u32) -> bool {
        simplex != NONE && self.cells > 0 && self.simplices[simplex as usize]
    }
}
