//! Sparse matrices whose entries are numbers or dense blocks.

use std::ops::{AddAssign, Range};

use nalgebra::SMatrix;

use crate::mesh::Adjacency;

/// One rank's rows of a matrix, in compressed sparse row form. The columns of each row ascend. Those from
/// [`Self::rows`] onwards belong to other ranks.
pub(crate) struct Sparse<T> {
    starts: Vec<usize>,
    pub columns: Vec<u32>,
    pub values: Vec<T>,
}

pub(crate) type BlockMatrix<const N: usize> = Sparse<SMatrix<f32, N, N>>;

impl<T: Copy + AddAssign> Sparse<T> {
    /// A matrix without rows, with room for so many entries.
    pub fn with_capacity(entries: usize) -> Self {
        Self { starts: vec![0], columns: Vec::with_capacity(entries), values: Vec::with_capacity(entries) }
    }

    /// Adds to an entry of the row that is being built.
    pub fn add(&mut self, column: u32, value: T) {
        let start = self.starts[self.rows()];
        match self.columns[start..].binary_search(&column) {
            Ok(place) => self.values[start + place] += value,
            Err(place) => {
                self.columns.insert(start + place, column);
                self.values.insert(start + place, value);
            }
        }
    }

    pub fn end_row(&mut self) {
        self.starts.push(self.columns.len());
    }

    pub fn rows(&self) -> usize {
        self.starts.len() - 1
    }

    /// The places of a row's entries in `columns` and `values`.
    #[inline]
    pub fn span(&self, row: usize) -> Range<usize> {
        self.starts[row]..self.starts[row + 1]
    }

    /// The place of an entry, if the pattern has it.
    #[inline]
    pub fn position(&self, row: usize, column: usize) -> Option<usize> {
        Some(self.starts[row] + self.columns[self.span(row)].binary_search(&(column as u32)).ok()?)
    }

    /// The place and the column of each entry of a row that couples it to another row of this rank.
    pub fn neighbours(&self, row: usize) -> impl Iterator<Item = (usize, usize)> {
        let entries = self.span(row).map(|place| (place, self.columns[place] as usize));
        entries.filter(move |&(_, column)| column != row && column < self.rows())
    }

    /// The same pattern, with a number for each entry. `value` gets the entry's row and its place.
    pub fn to_numbers(&self, value: &dyn Fn(usize, usize) -> f32) -> Sparse<f32> {
        let mut values = Vec::with_capacity(self.columns.len());
        (0..self.rows()).for_each(|row| values.extend(self.span(row).map(|place| value(row, place))));
        Sparse { starts: self.starts.clone(), columns: self.columns.clone(), values }
    }

    /// The Galerkin product `Pᵀ A P`, where `P` is constant on each of `count` groups. `groups` has each column's.
    pub fn contracted(&self, groups: &[u32], count: usize) -> Self {
        let members = Adjacency::holders(count, groups[..self.rows()].as_chunks::<1>().0);
        let mut coarse = Self::with_capacity(0);
        for group in 0..count {
            for place in members.of(group).iter().flat_map(|&row| self.span(row as usize)) {
                coarse.add(groups[self.columns[place] as usize], self.values[place]);
            }
            coarse.end_row();
        }
        coarse
    }
}

impl<const N: usize> BlockMatrix<N> {
    /// `start` minus the product of some entries of a row with a vector.
    #[inline(always)]
    pub fn subtract_product(&self, mut start: [f32; N], places: Range<usize>, vector: &[[f32; N]]) -> [f32; N] {
        for (block, &column) in self.values[places.clone()].iter().zip(&self.columns[places]) {
            let product = times(block, vector[column as usize]);
            (0..N).for_each(|i| start[i] -= product[i]);
        }
        start
    }
}

/// A block times a vector. nalgebra's own product is not inlined into the loops over the rows.
#[inline(always)]
pub(super) fn times<const N: usize>(block: &SMatrix<f32, N, N>, vector: [f32; N]) -> [f32; N] {
    let mut product = [0.0; N];
    for (column, factor) in block.data.0.iter().zip(vector) {
        (0..N).for_each(|i| product[i] += column[i] * factor);
    }
    product
}
