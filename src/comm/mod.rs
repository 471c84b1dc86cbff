//! Work shared among threads, global sums, and the word back to the host.
//!
//! All parallel work and every sum over the mesh goes through a [`Team`]. Work is cut into pieces that depend on the
//! data alone, and results are joined in the pieces' order, so each result has the same bits for any thread count.

use std::ops::Range;

use rayon::prelude::*;

use crate::error::{Result, fail};

/// Items in one piece of a loop over vertices or cells.
const PIECE: usize = 4096;

/// Hears the name of a stage and the share of it that is done; returns false to cancel.
pub(crate) type Progress<'a> = &'a (dyn Fn(&str, f64) -> bool + Sync);

/// The threads that a computation may use, and its listener.
#[derive(Clone, Copy, Default)]
pub(crate) struct Team<'a> {
    /// `None` runs everything on the calling thread.
    pub pool: Option<&'a rayon::ThreadPool>,
    pub progress: Option<Progress<'a>>,
}

impl Team<'_> {
    /// Tells the host how far a stage is, and fails if it cancels. Call it from the calling thread only.
    pub fn report(&self, stage: &str, done: f64) -> Result<()> {
        if self.progress.is_some_and(|listener| !listener(stage, done)) {
            fail!(Cancelled, "cancelled by the host during {stage}");
        }
        Ok(())
    }

    /// Runs `work` on each job, one job a task, and returns the results in order.
    pub fn run<J: Send, T: Send>(&self, jobs: Vec<J>, work: impl Fn(J) -> T + Sync) -> Vec<T> {
        match self.pool {
            Some(pool) if jobs.len() > 1 => pool.install(|| jobs.into_par_iter().with_max_len(1).map(&work).collect()),
            _ => jobs.into_iter().map(work).collect(),
        }
    }

    /// Runs two tasks, at once if there are threads.
    pub fn join<A: Send, B: Send>(&self, a: impl FnOnce() -> A + Send, b: impl FnOnce() -> B + Send) -> (A, B) {
        match self.pool {
            Some(pool) => pool.join(a, b),
            None => (a(), b()),
        }
    }

    /// Cuts `0..count` into pieces and returns each one's result, in order.
    pub fn pieces<T: Send>(&self, count: usize, work: impl Fn(Range<usize>) -> T + Sync) -> Vec<T> {
        self.run((0..count).step_by(PIECE).collect(), |first| work(first..count.min(first + PIECE)))
    }

    /// Cuts `items` into pieces; `work` gets the index of a piece's first item, and the piece.
    pub fn pieces_mut<I: Send, T: Send>(&self, items: &mut [I], work: impl Fn(usize, &mut [I]) -> T + Sync) -> Vec<T> {
        self.run(items.chunks_mut(PIECE).enumerate().collect(), |(index, piece)| work(index * PIECE, piece))
    }

    /// Cuts `items`, which are rows of `width`, into pieces; `work` gets the index of a piece's first row, and its rows.
    pub fn rows_mut<I: Send>(&self, items: &mut [I], width: usize, work: impl Fn(usize, &mut [I]) + Sync) {
        let pieces = items.chunks_mut(PIECE * width.max(1)).enumerate();
        self.run(pieces.collect(), |(index, piece)| work(index * PIECE, piece));
    }

    /// `item(0)` to `item(count - 1)`.
    pub fn map<T: Send>(&self, count: usize, item: impl Fn(usize) -> T + Sync) -> Vec<T> {
        match self.pool {
            Some(pool) if count > PIECE => {
                pool.install(|| (0..count).into_par_iter().with_min_len(PIECE / 4).map(&item).collect())
            }
            _ => (0..count).map(item).collect(),
        }
    }

    /// The sum of `term(0)` to `term(count - 1)`.
    pub fn sum(&self, count: usize, term: impl Fn(usize) -> f64 + Sync) -> f64 {
        self.pieces(count, |range| range.map(&term).sum::<f64>()).into_iter().sum()
    }

    /// The largest of `term(0)` to `term(count - 1)`.
    pub fn max(&self, count: usize, term: impl Fn(usize) -> f64 + Sync) -> f64 {
        let largest = self.pieces(count, |range| range.map(&term).fold(f64::NEG_INFINITY, f64::max));
        largest.into_iter().fold(f64::NEG_INFINITY, f64::max)
    }
}
