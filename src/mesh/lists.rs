//! Lists of numbers for each vertex, stored flat.

use super::simplices::{NONE, Simplices};
use crate::comm::Team;

/// One list of numbers for each of a range of keys.
#[derive(Clone, Debug, Default)]
pub(crate) struct Lists {
    starts: Vec<usize>,
    items: Vec<u32>,
}

impl Lists {
    /// For each key below `count`, the places in `rows` of the rows that hold it, ascending. [`NONE`] is no key.
    pub fn holders<const N: usize>(count: usize, rows: &[[u32; N]]) -> Self {
        let mut starts = vec![0; count + 2];
        for &key in rows.as_flattened().iter().filter(|&&key| key != NONE) {
            starts[key as usize + 2] += 1;
        }
        for key in 2..starts.len() {
            starts[key] += starts[key - 1];
        }
        let mut items = vec![0; starts[count + 1]];
        for (index, row) in rows.iter().enumerate() {
            for &key in row.iter().filter(|&&key| key != NONE) {
                items[starts[key as usize + 1]] = index as u32;
                starts[key as usize + 1] += 1;
            }
        }
        starts.pop();
        Self { starts, items }
    }

    /// For each vertex, the others that share a simplex with it, ascending. `balls` are the holders of the cells.
    pub fn neighbours<const D: usize>(mesh: &Simplices<D>, balls: &Lists, team: Team) -> Self {
        let pieces = team.pieces(mesh.points.len(), |range| {
            let (mut ends, mut items) = (Vec::with_capacity(range.len()), Vec::new());
            let mut ring = Vec::new();
            for vertex in range {
                ring.clear();
                ring.extend(balls.of(vertex).iter().flat_map(|&cell| &mesh.cells[cell as usize][..=D]));
                ring.retain(|&other: &u32| other as usize != vertex);
                ring.sort_unstable();
                ring.dedup();
                items.extend_from_slice(&ring);
                ends.push(items.len());
            }
            (ends, items)
        });
        let total = pieces.iter().map(|piece| piece.1.len()).sum();
        let mut lists = Self { starts: vec![0], items: Vec::with_capacity(total) };
        for (ends, items) in pieces {
            lists.starts.extend(ends.iter().map(|end| end + lists.items.len()));
            lists.items.extend(items);
        }
        lists
    }

    #[inline(always)]
    pub fn of(&self, key: usize) -> &[u32] {
        &self.items[self.starts[key]..self.starts[key + 1]]
    }
}
