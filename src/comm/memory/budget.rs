//! One call's account of memory, its checkpoints, and the way out of them.

use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::allocator::Tally;
use super::machine::Shares;
use super::reserve::Reserve;
use super::{GIB, in_gib, release_memory};
use crate::error::{Error, ErrorKind, Result};

/// The reserve must cover all that is allocated from one checkpoint to the next. It has so many bytes for each thread,
/// which allow for small allocations, the work buffer of the dense kernels and one chunk of the remesher.
const RESERVE_PER_THREAD: usize = 8 << 20;

/// It also has this multiple of the call's largest allocation, or the size of the handle if that is more.
const RESERVE_PER_LARGEST: usize = 2;

/// A call may always hold so many bytes. Fixed costs such as buffers are not what `memory-limit` is meant to bound.
const LEAST_LIMIT: usize = 8 << 20;

/// The machine is first asked what it has left when a call has grown by so many bytes.
const FIRST_ALLOWANCE: usize = 16 << 20;

/// A smaller vector is no checkpoint.
const LEAST_CHECKED_BYTES: usize = 4096;

/// What a call starts with.
#[derive(Clone, Copy, Default)]
pub(crate) struct Demand {
    /// The option `memory-limit`, in GiB.
    pub limit: Option<f64>,
    /// The bytes that the handle holds.
    pub held: usize,
}

struct Account {
    /// In bytes. `None` leaves it to the machine.
    limit: Option<usize>,
    held_at_start: usize,
    used: usize,
    largest: usize,
    threads: usize,
    /// The machine is asked again when more than this is used.
    allowance: usize,
    shares: Shares,
    reserve: Reserve,
    /// The size that the reserve had when it was last renewed.
    reserved: usize,
}

impl Account {
    fn new(held: usize) -> Self {
        let mut account = Self {
            limit: None,
            held_at_start: held,
            used: held,
            largest: 0,
            threads: 1,
            allowance: held + FIRST_ALLOWANCE,
            shares: Shares::default(),
            reserve: Reserve::new(),
            reserved: 0,
        };
        // A call that passes no checkpoint, as most getters do, is to work even now.
        _ = account.reserve.can_hold() && (account.keep_reserve() || account.renew_reserve(RESERVE_PER_THREAD / 8));
        account
    }

    fn add(&mut self, tally: Tally) {
        (self.used, self.largest) = (self.used.saturating_add_signed(tally.bytes), self.largest.max(tally.largest));
    }

    fn renew_reserve(&mut self, bytes: usize) -> bool {
        self.reserved = bytes;
        self.reserve.renew(bytes)
    }

    fn keep_reserve(&mut self) -> bool {
        let scaled = self.held_at_start.max(self.largest.saturating_mul(RESERVE_PER_LARGEST));
        let wanted = scaled.saturating_add(self.threads * RESERVE_PER_THREAD);
        (self.reserve.is_held() && (wanted..=wanted.saturating_mul(2)).contains(&self.reserved))
            || self.renew_reserve(wanted)
    }

    /// Whether the machine has `bytes` more, and a margin for what is allocated before the next checkpoint.
    fn machine_has(&mut self, bytes: usize) -> bool {
        let needed = self.used.saturating_add(bytes);
        if needed > self.allowance {
            let spare = self.shares.free_memory() - bytes as f64 - 0.5 * self.largest as f64;
            if spare < 0.0 {
                return false;
            }
            // Other processes grow too, so only half of it is taken on trust.
            self.allowance = needed.saturating_add((0.5 * spare) as usize);
        }
        true
    }

    /// Why `bytes` more cannot be had, if so.
    fn shortage(&mut self, bytes: usize) -> Option<Shortage> {
        self.largest = self.largest.max(bytes);
        let needed = self.used.saturating_add(bytes);
        let mut holds = |test: &dyn Fn(&mut Self) -> bool| {
            test(self) || {
                release_memory();
                test(self)
            }
        };
        let cause = if !holds(&Self::keep_reserve) {
            Cause::System
        } else if !holds(&|account| account.limit.is_some() || account.machine_has(bytes)) {
            Cause::Machine
        } else {
            Cause::Limit(self.limit.filter(|&limit| needed > limit.max(LEAST_LIMIT))?)
        };
        Some(Shortage { needed, cause })
    }
}

/// What unwinds from a checkpoint.
struct Shortage {
    needed: usize,
    cause: Cause,
}

enum Cause {
    System,
    Machine,
    Limit(usize),
}

impl Shortage {
    fn error(&self) -> Error {
        let cause = match self.cause {
            Cause::System => "the system gives this process no more (see ulimit -v and -d)".into(),
            Cause::Machine => "memory-limit is auto: the machine or the job's control group has no more".into(),
            Cause::Limit(limit) => format!("memory-limit is {}", in_gib(limit as f64)),
        };
        Error::new(
            ErrorKind::Limit,
            format!("out of memory: the work has come to need {}, and {cause}", in_gib(self.needed as f64)),
        )
    }
}

/// Whether a checkpoint may unwind.
#[derive(Clone, Copy, PartialEq)]
enum Stop {
    Never,
    UntilChange,
    /// The host has asked for it, and does not rely on what the work changes.
    Anywhere,
}

/// The account that a thread works on.
#[derive(Clone)]
pub(crate) struct Budget {
    account: Arc<Mutex<Account>>,
    stop: Stop,
}

thread_local! {
    /// It is empty between calls, so it needs no destructor, which would keep a shared library from being unloaded.
    static CURRENT: std::mem::ManuallyDrop<Cell<Option<Budget>>> = const { std::mem::ManuallyDrop::new(Cell::new(None)) };
}

fn replace_current(budget: Option<Budget>) -> Option<Budget> {
    CURRENT.with(|current| current.replace(budget))
}

impl Budget {
    /// That of the call which this thread is in.
    pub fn current() -> Option<Self> {
        let current = replace_current(None);
        replace_current(current.clone());
        current
    }

    /// The account, with all that this thread has allocated.
    fn account(&self) -> MutexGuard<'_, Account> {
        let mut account = self.account.lock().unwrap_or_else(PoisonError::into_inner);
        account.add(Tally::take());
        account
    }

    /// Runs `work` on this budget, on any thread. Returns its outcome, and whether it was still free to stop at its end.
    fn enter<T>(&self, work: impl FnOnce() -> T) -> (std::thread::Result<T>, bool) {
        let outer = replace_current(Some(self.clone()));
        if outer.is_none() {
            Tally::take();
        }
        let outcome = catch_unwind(AssertUnwindSafe(work));
        drop(self.account());
        (outcome, replace_current(outer).is_some_and(|own| own.stop != Stop::Never))
    }

    /// Does one thread's share of a parallel loop that has so many `threads`.
    pub fn lend(&self, threads: usize, work: &dyn Fn()) {
        let work = || {
            let mut account = self.account();
            account.threads = account.threads.max(threads);
            drop(account);
            work();
        };
        self.enter(work).0.unwrap_or_else(|payload| resume_unwind(payload));
    }

    /// From now on the call takes only its rank's share of what the machine has left.
    pub fn share(&self, shares: &Shares) {
        self.account().shares = shares.clone();
    }

    /// The checkpoint before one piece of a loop. Without a reserve it would cost two system calls, and is left out.
    pub fn before_piece(&self) {
        let account = self.account();
        if account.reserve.can_hold() {
            self.check(account, 0);
        }
    }

    fn check(&self, mut account: MutexGuard<Account>, bytes: usize) {
        let may_stop = self.stop != Stop::Never && cfg!(panic = "unwind") && !std::thread::panicking();
        if let Some(shortage) = account.shortage(bytes).filter(|_| may_stop) {
            // Unwinding and the message need a little memory. What was refused is no measure for later work.
            account.reserve.release();
            account.largest = 0;
            drop(account);
            resume_unwind(Box::new(shortage));
        }
    }
}

/// Makes sure that `bytes` can be allocated, with a reserve for what follows; or else unwinds to [`fallibly`]. Outside
/// that it does nothing.
pub(crate) fn checkpoint(bytes: usize) {
    Budget::current().inspect(|budget| budget.check(budget.account(), bytes));
}

/// A checkpoint before code that has none, and may allocate `bytes` in all. The reserve grows to cover that.
pub(super) fn reserve_for(bytes: usize) {
    if let Some(budget) = Budget::current() {
        let mut account = budget.account();
        account.largest = account.largest.max(bytes / RESERVE_PER_LARGEST);
        budget.check(account, 0);
    }
}

/// Runs a loop whose pieces return results, and then makes sure of room to join those into one vector that grows by doubling.
pub(crate) fn gathering(run: &dyn Fn()) {
    let Some(budget) = Budget::current() else { return run() };
    let before = budget.account().used;
    run();
    let gathered = budget.account().used.saturating_sub(before);
    if gathered >= LEAST_CHECKED_BYTES {
        reserve_for(gathered + gathered / 2);
    }
}

/// `vec![value; count]`, after a checkpoint.
#[inline]
pub(crate) fn filled<T: Clone>(value: T, count: usize) -> Vec<T> {
    let bytes = count.saturating_mul(size_of::<T>());
    if bytes >= LEAST_CHECKED_BYTES {
        checkpoint(bytes);
    }
    std::vec![value; count]
}

/// A checkpoint for a long serial loop that appends to a list: it is passed if `more` items would make the list grow.
#[inline]
pub(crate) fn before_growth<T>(list: &Vec<T>, more: usize) {
    if list.capacity() - list.len() < more {
        checkpoint(size_of::<T>() * (2 * list.capacity()).max(list.len() + more));
    }
}

/// The call begins to change its handle, so no checkpoint may stop it now, except within a further [`fallibly`].
pub(crate) fn point_of_no_return() {
    let onwards = |budget: Budget| match budget.stop {
        Stop::UntilChange => Budget { stop: Stop::Never, ..budget },
        _ => budget,
    };
    replace_current(replace_current(None).map(onwards));
}

/// What the machine has left for this call, in bytes.
pub(super) fn free_memory() -> f64 {
    Budget::current().map_or_else(Shares::default, |budget| budget.account().shares.clone()).free_memory()
}

/// Runs `work`, and makes an error of running out of memory before its [`point_of_no_return`].
///
/// The way out is to unwind, so code that undoes something after an error must have this between itself and the work.
/// Within another call it shares that one's account.
pub(crate) fn fallibly<T>(demand: Demand, work: impl FnOnce() -> Result<T>) -> Result<T> {
    with_stop(demand, Stop::UntilChange, work)
}

/// Runs `work` as one job, which may hold `limit` GiB in all, or what the machine has left. See [`Allocator`](crate::Allocator).
///
/// An [`Adapter`](crate::Adapter) does this for each of its own calls. This is for the library's other work, such as
/// pictures, and for several calls together. If memory runs out there, `work` is unwound, and the error is returned.
pub fn within_memory<T>(limit: Option<f64>, work: impl FnOnce() -> Result<T>) -> Result<T> {
    with_stop(Demand { limit, held: 0 }, Stop::Anywhere, work)
}

fn with_stop<T>(demand: Demand, stop: Stop, work: impl FnOnce() -> Result<T>) -> Result<T> {
    let (mut work, mut result) = (Some(work), None);
    run(demand, stop, &mut || work.take().map_or(Ok(()), |work| work().map(|value| result = Some(value))))?;
    Ok(result.expect("the work has succeeded"))
}

/// The work comes here without its type, so that this is compiled once.
fn run(demand: Demand, stop: Stop, work: &mut dyn FnMut() -> Result<()>) -> Result<()> {
    let account = match Budget::current() {
        None => Arc::new(Mutex::new(Account::new(demand.held))),
        Some(outer) => {
            if outer.stop == Stop::Anywhere {
                // One of the host's calls starts, and the arrays of those before it say nothing of its own.
                let mut account = outer.account();
                (account.largest, account.held_at_start) = (0, demand.held);
            }
            outer.account
        }
    };
    let budget = Budget { account, stop };
    let (outcome, is_unchanged) = budget.enter(|| {
        let outer_limit = budget.account().limit;
        let _restore = RestoreLimit(&budget, outer_limit);
        budget.account().limit = demand.limit.map(|gib| (gib * GIB) as usize).into_iter().chain(outer_limit).min();
        work()
    });
    let outcome = outcome.unwrap_or_else(|payload| match payload.downcast::<Shortage>() {
        Ok(shortage) => {
            // The host will want what the work had taken.
            release_memory();
            Err(shortage.error())
        }
        Err(fault) => resume_unwind(fault),
    });
    if outcome.is_ok() && !is_unchanged {
        point_of_no_return();
    }
    outcome
}

struct RestoreLimit<'a>(&'a Budget, Option<usize>);

impl Drop for RestoreLimit<'_> {
    fn drop(&mut self) {
        self.0.account().limit = self.1;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::comm::Team;

    const TIGHT: Demand = Demand { limit: Some(0.02), held: 0 };

    fn allocate(megabytes: usize) -> Result<usize> {
        Ok(vec![0_u8; megabytes << 20].len())
    }

    #[test]
    fn a_vector_that_does_not_fit_is_an_error_on_any_thread() {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(2).build().unwrap();
        for team in [Team::default(), Team { pool: Some(&pool), ..Team::default() }] {
            let run = |demand, megabytes| fallibly(demand, || team.join(|| allocate(1), || allocate(megabytes)).1);
            assert_eq!(run(TIGHT, 10), Ok(10 << 20));
            assert!(run(TIGHT, 30).unwrap_err().to_string().ends_with("memory-limit is 0.020 GiB"));
            assert_eq!(run(Demand::default(), usize::MAX >> 22).unwrap_err().kind(), ErrorKind::Limit);
        }
        assert!(Budget::current().is_none());
    }

    #[test]
    fn a_call_that_has_changed_its_handle_runs_to_its_end() {
        let change = || {
            point_of_no_return();
            Ok(())
        };
        assert!(fallibly(TIGHT, || fallibly(TIGHT, change).and_then(|()| allocate(30))).is_ok());
        assert!(fallibly(TIGHT, || change().and_then(|()| fallibly(Demand::default(), || allocate(30)))).is_err());
        assert!(within_memory(TIGHT.limit, || fallibly(TIGHT, change).and_then(|()| allocate(30))).is_err());
    }
}
