//! Work shared among threads and ranks, sums, and the word back to the host.
//!
//! All parallel work and every sum over the mesh goes through a [`Team`]. Work is cut into pieces that depend on the
//! data alone, and results are joined in the pieces' order, so each result has the same bits for any thread count. A
//! team's own sums are of this rank; its [`Ranks`] add those up.

mod link;
mod memory;
mod ranks;
mod route;
mod sharers;
mod wire;

use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use rayon::prelude::*;

use crate::error::{Result, fail};
pub use link::Communicator;
pub(crate) use link::Link;
pub(crate) use memory::{afford, release_memory};
pub(crate) use ranks::{Mail, Ranks};
pub(crate) use route::{Copies, Route};
pub(crate) use sharers::Sharers;
pub(crate) use wire::{Wire, wire};

/// Items in one piece of a loop over vertices or cells.
const PIECE: usize = 4096;

/// Hears the name of a stage and the share of it that is done; returns false to cancel.
pub(crate) type Progress<'a> = &'a (dyn Fn(&str, f64) -> bool + Sync);

type Task<'a> = &'a mut (dyn FnMut() + Send);

/// The threads and ranks that a computation may use, and its listener.
#[derive(Clone, Copy, Default)]
pub(crate) struct Team<'a> {
    /// `None` runs everything on the calling thread.
    pub pool: Option<&'a rayon::ThreadPool>,
    pub progress: Option<Progress<'a>>,
    pub ranks: Ranks<'a>,
}

impl Team<'_> {
    /// Tells the host how far a stage is, and fails if it cancels or another rank has failed. Call it from the calling
    /// thread only.
    pub fn report(&self, stage: &str, done: f64) -> Result<()> {
        if self.progress.is_some_and(|listener| !listener(stage, done)) {
            fail!(Cancelled, "cancelled by the host during {stage}");
        }
        self.ranks.check()
    }

    /// Runs `work` on each job, one job a task, and returns the results in order.
    pub fn run<J: Send, T: Send>(&self, jobs: Vec<J>, work: impl Fn(J) -> T + Sync) -> Vec<T> {
        self.run_erased(jobs, &work)
    }

    /// The work comes here without its type, so that this is compiled once for many loops.
    fn run_erased<J: Send, T: Send>(&self, jobs: Vec<J>, work: &(dyn Fn(J) -> T + Sync)) -> Vec<T> {
        let mut slots: Vec<(Option<J>, Option<T>)> = jobs.into_iter().map(|job| (Some(job), None)).collect();
        let mut tasks: Vec<_> = slots.iter_mut().map(|(job, result)| move || *result = job.take().map(work)).collect();
        self.perform(&mut tasks.iter_mut().map(|task| task as Task).collect::<Vec<_>>());
        drop(tasks);
        slots.into_iter().filter_map(|(_, result)| result).collect()
    }

    /// Runs two tasks, at once if there are threads.
    pub fn join<A: Send, B: Send>(&self, a: impl FnOnce() -> A + Send, b: impl FnOnce() -> B + Send) -> (A, B) {
        let (mut a, mut b, mut first, mut second) = (Some(a), Some(b), None, None);
        self.perform(&mut [&mut || first = a.take().map(|a| a()), &mut || second = b.take().map(|b| b())]);
        first.zip(second).expect("both tasks have run")
    }

    /// Tasks come here without their types, or the thread pool's code would be compiled anew for each loop.
    fn perform(&self, tasks: &mut [Task]) {
        match self.pool {
            Some(pool) if tasks.len() > 1 => {
                // In order, so that a few long tasks are shared out evenly.
                let helpers = pool.current_num_threads().min(tasks.len());
                let queue = Mutex::new(tasks.iter_mut());
                let next = || queue.lock().unwrap_or_else(PoisonError::into_inner).next();
                pool.scope(|scope| {
                    for _ in 0..helpers {
                        scope.spawn(|_| std::iter::from_fn(next).for_each(|task| task()));
                    }
                });
            }
            _ => tasks.iter_mut().for_each(|task| task()),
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
            Some(pool) if count > PIECE => map_on(pool, count, &item),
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

fn map_on<T: Send>(pool: &rayon::ThreadPool, count: usize, item: &(dyn Fn(usize) -> T + Sync)) -> Vec<T> {
    let mut items = Vec::new();
    pool.install(|| (0..count).into_par_iter().with_min_len(PIECE / 4).map(item).collect_into_vec(&mut items));
    items
}

/// The finaliser of SplitMix64: a bijection whose values look random.
pub(crate) fn scramble(mut x: u64) -> u64 {
    x = (x ^ (x >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    x = (x ^ (x >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    x ^ (x >> 31)
}
