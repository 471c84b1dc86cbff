//! The host's message layer, and the protocol that turns an error on one rank into an error on all.
//!
//! Every collective step starts with the same small min-reduction, the handshake. A rank that has failed makes one more
//! handshake, marked as failed, and so meets the others in whichever step they have reached. Its message is then
//! broadcast, and no rank communicates again until the next call. So an error never leaves a rank waiting.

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
    /// Replaces each value by its minimum over the ranks, as `MPI_Allreduce` with `MPI_MIN` does.
    fn least(&self, values: &mut [i64]) -> Result<()>;
    /// Replaces each value by its sum over the ranks, with the same bits on all.
    fn sum(&self, values: &mut [f64]) -> Result<()>;
    /// Sends each message to the rank given with it, and returns those that came, with their senders, in any order.
    /// There is at most one for each other rank, and none is empty. A call of [`Self::least`] precedes each exchange.
    fn exchange(&self, messages: &[(usize, Vec<u8>)]) -> Result<Vec<(usize, Vec<u8>)>>;
}

/// How many of a step's own numbers its handshake can reduce too, which saves small reductions a second message.
pub(super) const HANDSHAKE_PAYLOAD: usize = 6;

/// What a rank contributes to a minimum when it has nothing to say.
const ABSENT: i64 = i64::MAX;

/// The identifier of the step that ends a call.
const LAST_STEP: i64 = 0;

/// One rank's part in a handshake, or the minimum of each entry over the ranks.
struct Handshake {
    /// The rank's own number if it has failed, so that the minimum is the lowest such rank.
    failed_rank: i64,
    /// 1 if the rank's handle is being destroyed, else 0. The minimum is 1 only if all are.
    is_leaving: i64,
    step: i64,
    /// Its minimum is minus the largest step, which shows whether all ranks are at the same one.
    negated_step: i64,
    payload: [i64; HANDSHAKE_PAYLOAD],
}

/// A handle's connection to the other ranks.
pub(crate) struct Link {
    /// `None` only while the link is dropped.
    communicator: Option<Box<dyn Communicator>>,
    /// The process that is this rank. Its child after `fork` is none, and must leave the message layer alone.
    process: u32,
    pub(super) rank: usize,
    pub(super) size: usize,
    /// The error that has ended the present call on all ranks.
    failure: Mutex<Option<Error>>,
    /// The message layer itself has failed, so it is never called again.
    is_broken: AtomicBool,
}

impl Link {
    pub fn new(communicator: Box<dyn Communicator>) -> Self {
        let (rank, size) = (communicator.rank(), communicator.size());
        let (communicator, process) = (Some(communicator), std::process::id());
        Self { communicator, process, rank, size, failure: Mutex::new(None), is_broken: AtomicBool::new(false) }
    }

    fn failure(&self) -> MutexGuard<'_, Option<Error>> {
        self.failure.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Fails if the present call has failed on any rank, as far as this one knows.
    pub(super) fn check(&self) -> Result<()> {
        self.failure().clone().map_or(Ok(()), Err)
    }

    /// Ends the present call's communication, and returns its first error.
    fn stop<T>(&self, error: Error) -> Result<T> {
        Err(self.failure().get_or_insert(error).clone())
    }

    /// Makes one call of the message layer.
    pub(super) fn with<T>(&self, call: impl FnOnce(&dyn Communicator) -> Result<T>) -> Result<T> {
        self.check()?;
        let outcome = match self.communicator.as_deref().filter(|_| self.process == std::process::id()) {
            Some(communicator) => call(communicator),
            None => {
                Err(Error::new(ErrorKind::Order, "a process that fork has made cannot take part in a collective call"))
            }
        };
        outcome.or_else(|error| {
            self.is_broken.store(true, Relaxed);
            self.stop(error.within(format_args!("rank {}", self.rank)))
        })
    }

    fn reduce(&self, own: Handshake) -> Result<Handshake> {
        let mut words = [ABSENT; 4 + HANDSHAKE_PAYLOAD];
        words[..4].copy_from_slice(&[own.failed_rank, own.is_leaving, own.step, own.negated_step]);
        words[4..].copy_from_slice(&own.payload);
        self.with(|ranks| ranks.least(&mut words))?;
        let [failed_rank, is_leaving, step, negated_step, payload @ ..] = words;
        Ok(Handshake { failed_rank, is_leaving, step, negated_step, payload })
    }

    /// Starts the collective step with a given identifier, and replaces each of `values` by its minimum over the ranks.
    pub(super) fn begin_step(&self, step: i64, values: &mut [i64]) -> Result<()> {
        let mut payload = [ABSENT; HANDSHAKE_PAYLOAD];
        payload[..values.len()].copy_from_slice(values);
        let all = self.reduce(Handshake { failed_rank: ABSENT, is_leaving: 0, step, negated_step: -step, payload })?;
        if all.failed_rank != ABSENT {
            return self.share_error(all.failed_rank as usize, None);
        }
        if all.step != -all.negated_step {
            let message = "the ranks went different ways within a call: do their fields hold the same quantities?";
            return self.stop(Error::new(ErrorKind::Failed, message));
        }
        values.copy_from_slice(&all.payload[..values.len()]);
        Ok(())
    }

    /// Gives every rank the bytes of the one rank that passes some. It is built on two min-reductions, so that a host
    /// need not supply a broadcast.
    pub(super) fn broadcast_bytes(&self, bytes: Option<Vec<u8>>) -> Result<Vec<u8>> {
        let mut length = [bytes.as_ref().map_or(ABSENT, |bytes| bytes.len().div_ceil(8) as i64)];
        self.with(|ranks| ranks.least(&mut length))?;
        // No checkpoint may come between the two reductions.
        let mut words = std::vec![ABSENT; length[0] as usize];
        if let Some(mut bytes) = bytes {
            bytes.resize(8 * words.len(), 0);
            words = bytes.as_chunks().0.iter().map(|&word| i64::from_le_bytes(word)).collect();
        }
        self.with(|ranks| ranks.least(&mut words))?;
        Ok(words.into_iter().flat_map(i64::to_le_bytes).collect())
    }

    /// Makes the error of `failed_rank` that of all ranks. `own` is this rank's error, if it has one.
    fn share_error(&self, failed_rank: usize, own: Option<&Error>) -> Result<()> {
        let code = |error: &Error| ErrorKind::ALL.iter().position(|&kind| kind == error.kind()).unwrap_or(0);
        let sent = own.filter(|_| failed_rank == self.rank).map(|error| (code(error), error.to_string()).packed());
        let (code, message) = <(usize, String)>::take(&mut &self.broadcast_bytes(sent)?[..]);
        self.stop(Error::new(ErrorKind::ALL[code], message).within(format_args!("rank {failed_rank}")))
    }

    /// Makes the handshake of a rank that has failed. It succeeds only if all ranks are destroying their handles.
    fn report_failure(&self, error: &Error, is_leaving: bool) -> Result<()> {
        let all = self.reduce(Handshake {
            failed_rank: self.rank as i64,
            is_leaving: is_leaving.into(),
            step: ABSENT,
            negated_step: ABSENT,
            payload: [ABSENT; HANDSHAKE_PAYLOAD],
        })?;
        if all.is_leaving == 1 { Ok(()) } else { self.share_error(all.failed_rank as usize, Some(error)) }
    }

    fn reset(&self) {
        if !self.is_broken.load(Relaxed) {
            *self.failure() = None;
        }
    }

    /// Ends a call: it succeeds on all ranks, or fails on all with one error.
    pub fn finish<T>(&self, outcome: Result<T>) -> Result<T> {
        self.agree(outcome.as_ref().err()).and(outcome)
    }

    fn agree(&self, own: Option<&Error>) -> Result<()> {
        let agreed = match own {
            None => self.begin_step(LAST_STEP, &mut []),
            Some(error) => self.report_failure(error, false),
        };
        self.reset();
        agreed
    }
}

impl Drop for Link {
    /// Fails the calls of the other ranks until they leave too, or they would wait for this one for ever.
    fn drop(&mut self) {
        let error = Error::new(ErrorKind::Order, "its handle has been destroyed");
        while self.report_failure(&error, true).is_err() && !self.is_broken.load(Relaxed) {
            self.reset();
        }
        if self.process != std::process::id() {
            std::mem::forget(self.communicator.take());
        }
    }
}
