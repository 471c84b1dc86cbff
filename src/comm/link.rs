//! The host's message layer, and the rule by which a failure on one rank becomes that of all.
//!
//! Every step that ranks take together starts with the same small reduction. A rank that has failed makes that
//! reduction once more, as a failed one, and so meets the others in whichever step they have reached. From then on no
//! rank communicates until the next call.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard, PoisonError};

use super::Wire;
use crate::error::{Error, ErrorKind, Result};

/// The ranks among which a mesh is distributed, such as those of an MPI communicator.
///
/// All ranks call the same methods in the same order, from the thread that called the [`Adapter`](crate::Adapter).
/// After an error, none is called again.
pub trait Communicator: Send + Sync {
    /// This rank's number, from 0.
    fn rank(&self) -> usize;
    /// The number of ranks.
    fn size(&self) -> usize;
    /// Replaces each value by the least that any rank has in its place.
    fn least(&self, values: &mut [i64]) -> Result<()>;
    /// Replaces each value by its sum over the ranks, with the same bits on all.
    fn sum(&self, values: &mut [f64]) -> Result<()>;
    /// Sends each message to the rank given with it, and returns those that came, with their senders, in any order.
    /// There is at most one for each other rank, and none is empty. A call of [`Self::least`] precedes each exchange.
    fn exchange(&self, messages: &[(usize, Vec<u8>)]) -> Result<Vec<(usize, Vec<u8>)>>;
}

/// How many numbers a step's first reduction can carry.
pub(super) const RIDERS: usize = 6;

const ABSENT: i64 = i64::MAX;

/// The step that ends a call.
const END: i64 = 0;

pub(crate) struct Link {
    communicator: Box<dyn Communicator>,
    pub(super) rank: usize,
    pub(super) size: usize,
    /// What has ended the present call, on all ranks.
    failure: Mutex<Option<Error>>,
    /// The message layer itself has failed.
    is_broken: AtomicBool,
}

impl Link {
    pub fn new(communicator: Box<dyn Communicator>) -> Self {
        let (rank, size) = (communicator.rank(), communicator.size());
        Self { communicator, rank, size, failure: Mutex::new(None), is_broken: AtomicBool::new(false) }
    }

    fn failure(&self) -> MutexGuard<'_, Option<Error>> {
        self.failure.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Fails if the present call has.
    pub(super) fn check(&self) -> Result<()> {
        self.failure().clone().map_or(Ok(()), Err)
    }

    fn stop<T>(&self, error: Error) -> Result<T> {
        Err(self.failure().get_or_insert(error).clone())
    }

    /// One call of the message layer.
    pub(super) fn with<T>(&self, call: impl FnOnce(&dyn Communicator) -> Result<T>) -> Result<T> {
        self.check()?;
        call(&*self.communicator).or_else(|error| {
            self.is_broken.store(true, Relaxed);
            self.stop(error.within(format_args!("rank {}", self.rank)))
        })
    }

    /// Starts a step, which is known by a positive number, and finds the least of each of `riders` on the way.
    pub(super) fn meet(&self, step: i64, riders: &mut [i64]) -> Result<()> {
        let mut words = [ABSENT; 4 + RIDERS];
        words[1..4].copy_from_slice(&[0, step, -step]);
        words[4..][..riders.len()].copy_from_slice(riders);
        self.with(|ranks| ranks.least(&mut words))?;
        if words[0] != ABSENT {
            return self.learn(words[0] as usize, None);
        }
        if words[2] != -words[3] {
            let message = "the ranks went different ways within a call: do their fields hold the same quantities?";
            return self.stop(Error::new(ErrorKind::Failed, message));
        }
        riders.copy_from_slice(&words[4..][..riders.len()]);
        Ok(())
    }

    /// The bytes of the one rank that gives some.
    pub(super) fn spread(&self, bytes: Option<Vec<u8>>) -> Result<Vec<u8>> {
        let mut length = [bytes.as_ref().map_or(ABSENT, |bytes| bytes.len().div_ceil(8) as i64)];
        self.with(|ranks| ranks.least(&mut length))?;
        let mut words = vec![ABSENT; length[0] as usize];
        if let Some(mut bytes) = bytes {
            bytes.resize(8 * words.len(), 0);
            words = bytes.as_chunks().0.iter().map(|&word| i64::from_le_bytes(word)).collect();
        }
        self.with(|ranks| ranks.least(&mut words))?;
        Ok(words.into_iter().flat_map(i64::to_le_bytes).collect())
    }

    /// Makes the error of the rank `first` that of all. `own` is this rank's.
    fn learn(&self, first: usize, own: Option<&Error>) -> Result<()> {
        let code = |error: &Error| ErrorKind::ALL.iter().position(|&kind| kind == error.kind()).unwrap_or(0);
        let told = own.filter(|_| first == self.rank).map(|error| (code(error), error.to_string()).packed());
        let (code, message) = <(usize, String)>::take(&mut &self.spread(told)?[..]);
        self.stop(Error::new(ErrorKind::ALL[code], message).within(format_args!("rank {first}")))
    }

    /// Meets the others as a rank that has failed. Succeeds only if all are leaving.
    fn confess(&self, error: &Error, is_leaving: bool) -> Result<()> {
        let mut words = [ABSENT; 4 + RIDERS];
        words[..2].copy_from_slice(&[self.rank as i64, is_leaving.into()]);
        self.with(|ranks| ranks.least(&mut words))?;
        if words[1] == 1 { Ok(()) } else { self.learn(words[0] as usize, Some(error)) }
    }

    fn reset(&self) {
        if !self.is_broken.load(Relaxed) {
            *self.failure() = None;
        }
    }

    /// Ends a call: it succeeds on all ranks, or fails on all with one error.
    pub fn finish<T>(&self, outcome: Result<T>) -> Result<T> {
        let agreed = match &outcome {
            Ok(_) => self.meet(END, &mut []),
            Err(error) => self.confess(error, false),
        };
        self.reset();
        agreed.and(outcome)
    }
}

impl Drop for Link {
    /// Fails the calls of the other ranks until they leave too, or they would wait for this one for ever.
    fn drop(&mut self) {
        let error = Error::new(ErrorKind::Order, "its handle has been destroyed");
        while self.confess(&error, true).is_err() && !self.is_broken.load(Relaxed) {
            self.reset();
        }
    }
}
