//! Unknowns that follow from others, as at a hanging node or on a slip wall.

use super::matrix::{Matrix, admit};
use crate::error::Result;
use crate::mesh::NONE;

/// Unknowns, each with its factor in a sum.
pub(crate) type Masters = Vec<(u32, f64)>;

/// How often the masters that have masters themselves are replaced by them. Only a ring of links takes so many.
const DEPTH: usize = 60;

/// The map `T` from the unknowns that are not linked to all.
#[derive(Clone, Debug, Default)]
pub(crate) struct Links {
    /// Each linked unknown, and its masters, none of which is linked.
    rows: Vec<(u32, Masters)>,
    /// Each unknown's place among the rows, or [`NONE`]. Empty if there is no link.
    places: Vec<u32>,
}

impl Links {
    pub fn new(size: usize, rows: Vec<(u32, Masters)>) -> Self {
        let mut links = Self { places: vec![NONE; if rows.is_empty() { 0 } else { size }], rows };
        links.rows.iter().zip(0..).for_each(|(row, place)| links.places[row.0 as usize] = place);
        for place in 0..links.rows.len() {
            let mut masters = links.rows[place].1.clone();
            for _ in 0..DEPTH {
                if masters.iter().all(|master| !links.has(master.0 as usize)) {
                    break;
                }
                let mut all = Masters::new();
                masters.iter().for_each(|&(unknown, x)| links.each(unknown, |master, y| all.push((master, x * y))));
                all.sort_by_key(|master| master.0);
                let sum = |same: &[(u32, f64)]| (same[0].0, same.iter().map(|master| master.1).sum());
                masters = all.chunk_by(|a, b| a.0 == b.0).map(sum).collect();
            }
            masters.retain(|master| !links.has(master.0 as usize));
            links.rows[place].1 = masters;
        }
        links
    }

    /// The rows for `width` unknowns in place of each.
    pub fn widened(&self, width: u32) -> Vec<(u32, Masters)> {
        let row = |(node, masters): &(u32, Masters), k: u32| {
            (node * width + k, masters.iter().map(|&(master, factor)| (master * width + k, factor)).collect())
        };
        self.rows.iter().flat_map(|own| (0..width).map(move |k| row(own, k))).collect()
    }

    #[inline]
    pub fn has(&self, unknown: usize) -> bool {
        self.places.get(unknown).is_some_and(|&place| place != NONE)
    }

    /// Visits an unknown's masters, or else itself.
    #[inline]
    fn each(&self, unknown: u32, mut visit: impl FnMut(u32, f64)) {
        match self.rows.get(self.places[unknown as usize] as usize) {
            Some((_, masters)) => masters.iter().for_each(|&(master, factor)| visit(master, factor)),
            None => visit(unknown, 1.0),
        }
    }

    /// `T x`: sets the linked values.
    pub fn spread(&self, values: &mut [f64]) {
        self.spread_each(values, 1);
    }

    /// As [`Self::spread`], with `width` values for each unknown.
    pub fn spread_each(&self, values: &mut [f64], width: usize) {
        for ((unknown, masters), k) in self.rows.iter().flat_map(|row| (0..width).map(move |k| (row, k))) {
            let sum = masters.iter().map(|&(master, factor)| factor * values[master as usize * width + k]).sum();
            values[*unknown as usize * width + k] = sum;
        }
    }

    /// `Tᵀ r`: hands the linked terms to their masters.
    pub fn gather(&self, terms: &mut [f64]) {
        for (unknown, masters) in &self.rows {
            let term = std::mem::take(&mut terms[*unknown as usize]);
            masters.iter().for_each(|&(master, factor)| terms[master as usize] += factor * term);
        }
    }

    /// `Tᵀ A T`, with the rows and columns of the identity for the linked unknowns.
    pub fn fold(&self, matrix: Matrix) -> Result<Matrix> {
        if self.rows.is_empty() {
            return Ok(matrix);
        }
        let (size, width) = (matrix.size(), matrix.width);
        let mut servants = vec![Masters::new(); size];
        for (unknown, masters) in &self.rows {
            masters.iter().for_each(|&(master, factor)| servants[master as usize].push((*unknown, factor)));
        }
        let mut folded = Matrix { starts: vec![0], columns: vec![], values: vec![], width };
        let (mut nodes, mut places) = (Vec::new(), vec![0; size]);
        for rows in (0..size).step_by(width).map(|first| first..first + width) {
            nodes.clear();
            let others = rows.clone().flat_map(|row| &servants[row]).map(|servant| servant.0 as usize);
            for &column in others.chain([rows.start]).flat_map(|row| matrix.row(row).0) {
                let mut note = |unknown: u32, _| {
                    if std::mem::replace(&mut places[unknown as usize / width * width], usize::MAX) != usize::MAX {
                        nodes.push(unknown / width as u32);
                    }
                };
                note(column, 1.0);
                self.each(column, note);
            }
            nodes.sort_unstable();
            let columns = || nodes.iter().flat_map(|&node| node * width as u32..(node + 1) * width as u32);
            columns().enumerate().for_each(|(place, column)| places[column as usize] = place);
            for row in rows {
                let first = folded.columns.len();
                folded.columns.extend(columns());
                folded.values.resize(admit(folded.columns.len())?, 0.0);
                folded.starts.push(folded.columns.len() as u32);
                let values = &mut folded.values[first..];
                if self.has(row) {
                    values[places[row]] = 1.0;
                    continue;
                }
                for &(from, x) in servants[row].iter().chain(&[(row as u32, 1.0)]) {
                    let (columns, terms) = matrix.row(from as usize);
                    for (&column, term) in columns.iter().zip(terms) {
                        self.each(column, |master, y| values[places[master as usize]] += x * y * term);
                    }
                }
            }
        }
        Ok(folded)
    }
}
