//! Loops and sums on the threads of one rank.
//!
//! All parallel work and every sum over the mesh goes through a [`Team`]. A loop is cut into pieces whose size does not
//! depend on the number of threads, and the pieces' results are combined in order, so a result has the same bits for any
//! thread count. A team's sums cover this rank only; its [`Ranks`] add them over the ranks.
//!
//! The library has hundreds of parallel loops. To keep its build short, each public method here only wraps the body of
//! its loop, and passes that on as a `dyn Fn`. The body is still inlined into the loop over one piece, and the
//! scheduling is compiled once.

use std::mem::MaybeUninit;
use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};

use super::{Budget, Ranks, checkpoint, gathering};
use crate::error::{Result, fail};

/// The number of items in one piece of a loop over vertices or cells. It is large enough to hide the cost of scheduling.
/// Changing it changes the order of sums, and so the last bits of results.
const PIECE: usize = 4096;

/// The number of items in one piece of [`Team::map`]. Its items are independent, so smaller pieces change no result,
/// and they balance the threads better.
const MAP_PIECE: usize = PIECE / 4;

/// The same for items that take a microsecond or so.
const COSTLY_PIECE: usize = 128;

/// Up to so many pieces of a map are done by the calling thread, as waking the others would take longer.
const LEAST_MAP_PIECES: usize = 4;

/// The host's progress callback. It gets the name of a stage and the fraction that is done, and returns false to cancel.
pub(crate) type Progress<'a> = &'a (dyn Fn(&str, f64) -> bool + Sync);

/// The threads and ranks that a computation may use, and the host's progress callback.
#[derive(Clone, Copy, Default)]
pub(crate) struct Team<'a> {
    /// `None` runs everything on the calling thread.
    pub pool: Option<&'a rayon::ThreadPool>,
    pub progress: Option<Progress<'a>>,
    pub ranks: Ranks<'a>,
}

/// Holds a job or a result while it passes from one thread to another.
struct Slot<T>(Mutex<Option<T>>);

impl<T> Slot<T> {
    fn new(value: Option<T>) -> Self {
        Self(Mutex::new(value))
    }

    fn replace(&self, value: Option<T>) -> Option<T> {
        std::mem::replace(&mut self.0.lock().unwrap_or_else(PoisonError::into_inner), value)
    }

    fn take(&self) -> T {
        self.replace(None).expect("a slot is filled before it is emptied, and emptied once")
    }
}

impl Team<'_> {
    /// Tells the host how far a stage is, and fails if the host cancels or another rank has failed. Call it from the
    /// calling thread only.
    pub fn report(&self, stage: &str, done: f64) -> Result<()> {
        if self.progress.is_some_and(|listener| !listener(stage, done)) {
            fail!(Cancelled, "cancelled by the host during {stage}");
        }
        self.ranks.check()
    }

    /// Runs `work` on each job, as a task of its own, and returns the results in order.
    pub fn run<J: Send, T: Send>(&self, jobs: Vec<J>, work: impl Fn(J) -> T + Sync) -> Vec<T> {
        self.run_erased(jobs, &work)
    }

    /// Runs two tasks, at the same time if there are threads.
    pub fn join<A: Send, B: Send>(&self, a: impl FnOnce() -> A + Send, b: impl FnOnce() -> B + Send) -> (A, B) {
        let (mut a, mut b) = (Some(a), Some(b));
        let (mut first, mut second) = (None, None);
        self.join_erased([&mut || first = a.take().map(|a| a()), &mut || second = b.take().map(|b| b())]);
        first.zip(second).expect("both tasks have run")
    }

    /// Cuts `0..count` into pieces and returns each one's result, in order.
    pub fn pieces<T: Send>(&self, count: usize, work: impl Fn(Range<usize>) -> T + Sync) -> Vec<T> {
        self.pieces_erased(count, &work)
    }

    /// Cuts `items` into pieces. `work` gets the index of a piece's first item, and the piece.
    pub fn pieces_mut<I: Send, T: Send>(&self, items: &mut [I], work: impl Fn(usize, &mut [I]) -> T + Sync) -> Vec<T> {
        self.rows_erased(items, 1, &work)
    }

    /// Cuts `items`, which are rows of `width`, into pieces. `work` gets the index of a piece's first row, and its rows.
    pub fn rows_mut<I: Send>(&self, items: &mut [I], width: usize, work: impl Fn(usize, &mut [I]) + Sync) {
        self.rows_erased(items, width.max(1), &work);
    }

    /// Returns `item(0)` to `item(count - 1)`.
    pub fn map<T: Send>(&self, count: usize, item: impl Fn(usize) -> T + Sync) -> Vec<T> {
        self.map_in_pieces(count, MAP_PIECE, item)
    }

    /// As [`Self::map`], for items so costly that a few hundred are worth sharing among threads.
    pub fn map_costly<T: Send>(&self, count: usize, item: impl Fn(usize) -> T + Sync) -> Vec<T> {
        self.map_in_pieces(count, COSTLY_PIECE, item)
    }

    #[allow(unsafe_code)]
    #[inline(always)]
    fn map_in_pieces<T: Send>(&self, count: usize, piece: usize, item: impl Fn(usize) -> T + Sync) -> Vec<T> {
        let fill = |first: usize, slots: &mut [MaybeUninit<T>]| {
            for offset in 0..slots.len() {
                slots[offset].write(item(first + offset));
            }
        };
        // SAFETY: `fill` writes every slot that it is given.
        unsafe { self.map_erased(count, piece, &fill) }
    }

    /// Joins lists into one, and frees each as soon as it is copied.
    pub fn concat<T: Copy + Default + Send>(&self, lists: Vec<Vec<T>>) -> Vec<T> {
        let mut whole = vec![T::default(); lists.iter().map(Vec::len).sum()];
        let mut rest = &mut whole[..];
        let jobs = lists.into_iter().filter_map(|list| Some((rest.split_off_mut(..list.len())?, list)));
        self.run(jobs.collect(), |(place, list)| place.copy_from_slice(&list));
        whole
    }

    /// The sum of `term(0)` to `term(count - 1)`.
    pub fn sum(&self, count: usize, term: impl Fn(usize) -> f64 + Sync) -> f64 {
        self.sum_erased(count, &|range| range.map(&term).sum())
    }

    /// The largest of `term(0)` to `term(count - 1)`.
    pub fn max(&self, count: usize, term: impl Fn(usize) -> f64 + Sync) -> f64 {
        let largest = self.pieces(count, |range| range.map(&term).fold(f64::NEG_INFINITY, f64::max));
        largest.into_iter().fold(f64::NEG_INFINITY, f64::max)
    }

    /// Runs `task(0)` to `task(count - 1)`. This is the only code that uses the thread pool. Each thread takes the next
    /// task in order, so that a few long tasks are shared evenly. Before each, the call may run out of memory.
    fn schedule(&self, count: usize, task: &(dyn Fn(usize) + Sync)) {
        checkpoint(0);
        let budget = Budget::current();
        let task = |index| {
            budget.iter().for_each(Budget::before_piece);
            task(index);
        };
        let Some(pool) = self.pool.filter(|_| count > 1) else { return (0..count).for_each(task) };
        let next = AtomicUsize::new(0);
        let take_next = || Some(next.fetch_add(1, Relaxed)).filter(|&index| index < count);
        let (threads, work) = (pool.current_num_threads().min(count), || std::iter::from_fn(take_next).for_each(task));
        pool.scope(|scope| {
            for _ in 0..threads {
                scope.spawn(|_| budget.as_ref().map_or_else(work, |budget| budget.lend(threads, &work)));
            }
        });
    }

    #[inline(never)]
    fn results<T: Send>(&self, count: usize, task: &(dyn Fn(usize) -> T + Sync)) -> Vec<T> {
        let slots: Vec<Slot<T>> = (0..count).map(|_| Slot::new(None)).collect();
        gathering(&|| self.schedule(count, &|index| drop(slots[index].replace(Some(task(index))))));
        slots.iter().map(Slot::take).collect()
    }

    #[inline(never)]
    fn run_erased<J: Send, T: Send>(&self, jobs: Vec<J>, work: &(dyn Fn(J) -> T + Sync)) -> Vec<T> {
        let jobs: Vec<Slot<J>> = jobs.into_iter().map(Some).map(Slot::new).collect();
        self.results(jobs.len(), &|index| work(jobs[index].take()))
    }

    fn join_erased(&self, tasks: [&mut (dyn FnMut() + Send); 2]) {
        let tasks = tasks.map(Some).map(Slot::new);
        self.schedule(2, &|index| tasks[index].take()());
    }

    #[inline(never)]
    fn pieces_erased<T: Send>(&self, count: usize, work: &(dyn Fn(Range<usize>) -> T + Sync)) -> Vec<T> {
        self.results(count.div_ceil(PIECE), &|index| work(index * PIECE..count.min((index + 1) * PIECE)))
    }

    fn sum_erased(&self, count: usize, partial_sum: &(dyn Fn(Range<usize>) -> f64 + Sync)) -> f64 {
        self.pieces_erased(count, partial_sum).into_iter().sum()
    }

    #[inline(never)]
    fn rows_erased<I: Send, T: Send>(
        &self,
        items: &mut [I],
        width: usize,
        work: &(dyn Fn(usize, &mut [I]) -> T + Sync),
    ) -> Vec<T> {
        let pieces: Vec<Slot<&mut [I]>> = items.chunks_mut(PIECE * width).map(Some).map(Slot::new).collect();
        self.results(pieces.len(), &|index| work(index * PIECE, pieces[index].take()))
    }

    /// Builds a vector in place, so that the threads' results need no second copy.
    ///
    /// # Safety
    /// `fill` gets the index of its first slot and some slots, and must write them all or panic.
    #[inline(never)]
    #[allow(unsafe_code)]
    unsafe fn map_erased<T: Send>(
        &self,
        count: usize,
        size: usize,
        fill: &(dyn Fn(usize, &mut [MaybeUninit<T>]) + Sync),
    ) -> Vec<T> {
        checkpoint(count.saturating_mul(size_of::<T>()));
        let mut items = Vec::with_capacity(count);
        let slots = &mut items.spare_capacity_mut()[..count];
        if self.pool.is_none() || count <= LEAST_MAP_PIECES * size {
            fill(0, slots);
        } else {
            let pieces = Mutex::new(slots.chunks_mut(size).enumerate());
            self.schedule(count.div_ceil(size), &|_| {
                let next = pieces.lock().unwrap_or_else(PoisonError::into_inner).next();
                let (index, piece) = next.expect("there are as many tasks as pieces");
                fill(index * size, piece);
            });
        }
        // SAFETY: each of the first `count` slots has been given to `fill`, and a panic there does not return here.
        unsafe { items.set_len(count) };
        items
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn loops_give_the_same_results_with_and_without_threads() {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(3).build().unwrap();
        let (serial, threaded) = (Team::default(), Team { pool: Some(&pool), ..Team::default() });
        for count in [0, 1, PIECE, PIECE + 1, 3 * PIECE + MAP_PIECE - 1] {
            let names: Vec<String> = (0..count).map(|index| index.to_string()).collect();
            let term = |index: usize| 1.0 / (index + 1) as f64;
            assert_eq!(threaded.sum(count, term).to_bits(), serial.sum(count, term).to_bits());
            for team in [serial, threaded] {
                assert_eq!(team.map(count, |index| index.to_string()), names);
                assert_eq!(team.map_costly(count, |index| index.to_string()), names);
                assert!(team.pieces(count, |range| range).into_iter().flatten().eq(0..count));
                let mut rows = vec![0; 2 * count];
                team.rows_mut(&mut rows, 2, |first, rows| {
                    rows.chunks_mut(2).zip(first..).for_each(|(row, index)| row.fill(index))
                });
                assert!(rows.iter().enumerate().all(|(entry, &row)| row == entry / 2));
            }
        }
    }
}
