//! Lists of numbers for each vertex, stored flat.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use super::simplices::{NONE, Simplices};
use super::{Mesh, Shape};
use crate::comm::Team;

/// Each thread of a counting sort has a counter for every key, so more threads cost more than they gain.
const MOST_PARTS: usize = 8;

/// One list of numbers for each of a range of keys.
#[derive(Clone, Debug, Default)]
pub(crate) struct Adjacency {
    starts: Vec<u32>,
    items: Vec<u32>,
}

impl Adjacency {
    /// For each key below `count`, the places in `rows` of the rows that hold it, ascending. [`NONE`] is no key.
    ///
    /// This runs on the calling thread: for a whole mesh use [`Adjacency::balls`] or [`Adjacency::gather`].
    pub fn holders<const N: usize>(count: usize, rows: &[[u32; N]]) -> Self {
        Self::gather(count, rows.len(), |row| rows[row], Team::default())
    }

    /// For each vertex, the simplices that have it, ascending.
    pub fn balls<const D: usize>(mesh: &Simplices<D>, team: Team) -> Self {
        Self::gather(mesh.points.len(), mesh.cells.len(), |cell| mesh.cells[cell], team)
    }

    /// For each vertex of a host's mesh that is `wanted`, the cells that have it, ascending.
    pub fn cells_at(mesh: &Mesh, wanted: impl Fn(u32) -> bool + Sync, team: Team) -> Self {
        if let Some((Shape::Tetrahedron, vertices, _)) = mesh.cells.only_block() {
            let cells = vertices.as_chunks::<4>().0;
            let keys = |cell: usize| cells[cell].map(|vertex| if wanted(vertex) { vertex } else { NONE });
            return Self::gather(mesh.vertex_count(), cells.len(), keys, team);
        }
        let keys = |cell: usize| {
            let mut keys = [NONE; 8];
            keys.iter_mut().zip(mesh.cells.at(cell).1).filter(|key| wanted(*key.1)).for_each(|key| *key.0 = *key.1);
            keys
        };
        Self::gather(mesh.vertex_count(), mesh.cells.len(), keys, team)
    }

    /// For each key below `count`, the rows below `rows` whose `keys` hold it, ascending. [`NONE`] is no key.
    pub fn gather<const N: usize>(
        count: usize,
        rows: usize,
        keys: impl Fn(usize) -> [u32; N] + Sync,
        team: Team,
    ) -> Self {
        // A counting sort in which each thread has its own rows and counters. The result does not depend on the cut.
        let threads = team.pool.map_or(1, |pool| pool.current_num_threads());
        let parts = threads.min(MOST_PARTS).min(rows / 4096 + 1);
        let part = |index: usize| rows * index / parts..rows * (index + 1) / parts;
        let mut cursors = team.run((0..parts).collect(), |index| {
            let mut counts = vec![0u32; count];
            for row in part(index) {
                for key in keys(row) {
                    if key != NONE {
                        counts[key as usize] += 1;
                    }
                }
            }
            counts
        });
        let (mut starts, mut total) = (Vec::with_capacity(count + 1), 0);
        for key in 0..count {
            starts.push(total);
            for cursor in &mut cursors {
                total += std::mem::replace(&mut cursor[key], total);
            }
        }
        starts.push(total);
        let items = team.map(total as usize, |_| AtomicU32::new(0));
        team.run(cursors.into_iter().enumerate().collect(), |(index, mut cursor)| {
            for row in part(index) {
                for key in keys(row) {
                    if key != NONE {
                        items[cursor[key as usize] as usize].store(row as u32, Relaxed);
                        cursor[key as usize] += 1;
                    }
                }
            }
        });
        Self { starts, items: items.into_iter().map(AtomicU32::into_inner).collect() }
    }

    /// For each vertex, the others that share a simplex with it, ascending. `balls` are the holders of the cells.
    pub fn neighbours<const D: usize>(mesh: &Simplices<D>, balls: &Adjacency, team: Team) -> Self {
        let pieces = team.pieces(mesh.points.len(), |range| {
            let (mut ends, mut items) = (Vec::with_capacity(range.len()), Vec::with_capacity(range.len() * 5 * D));
            // A sieve drops nearly all repeats without a branch, so that little is left to sort.
            let (mut sieve, mut ring) = ([u64::MAX; 256], Vec::new());
            for vertex in range {
                let ball = balls.of(vertex);
                if ring.len() < ball.len() * (D + 1) {
                    ring.resize(ball.len() * (D + 1), 0);
                }
                let mut count = 0;
                for &cell in ball {
                    for &other in &mesh.cells[cell as usize][..=D] {
                        let pair = (vertex as u64) << 32 | u64::from(other);
                        let seen =
                            std::mem::replace(&mut sieve[(other.wrapping_mul(0x9e37_79b1) >> 24) as usize], pair);
                        ring[count] = other;
                        count += usize::from((seen != pair) & (other as usize != vertex));
                    }
                }
                ring[..count].sort_unstable();
                items.extend(ring[..count].chunk_by(|a, b| a == b).map(|same| same[0]));
                ends.push(items.len() as u32);
            }
            (ends, items)
        });
        let (mut starts, mut total) = (Vec::with_capacity(mesh.points.len() + 1), 0);
        starts.push(0);
        for (ends, items) in &pieces {
            starts.extend(ends.iter().map(|end| end + total));
            total += items.len() as u32;
        }
        Self { starts, items: team.concat(pieces.into_iter().map(|(_, items)| items).collect()) }
    }

    /// The lists of some keys, one after another.
    pub fn of_all(&self, keys: std::ops::Range<usize>) -> &[u32] {
        &self.items[self.starts[keys.start] as usize..self.starts[keys.end] as usize]
    }

    #[inline(always)]
    pub fn of(&self, key: usize) -> &[u32] {
        &self.items[self.starts[key] as usize..self.starts[key + 1] as usize]
    }
}
