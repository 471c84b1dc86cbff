//! Collective operations: reductions, broadcasts and exchanges. Without a communicator each returns its own input.
//!
//! Every rank must make the same collective calls in the same order, on the calling thread. Once a call has failed on
//! any rank, reductions return the local value and exchanges fail, so each rank soon ends the call.

use super::link::{HANDSHAKE_PAYLOAD, Link};
use super::{Mail, Wire, checkpoint};
use crate::error::Result;

/// If a message is longer than this many bytes, the ranks make room for what they will get before any is sent. Within the
/// exchange none could stop. Shorter messages are covered by the reserve of memory.
const LONG_MESSAGE: usize = 1 << 18;

/// The kinds of collective step.
#[derive(Clone, Copy)]
enum Step {
    Maximum = 1,
    Sum,
    Exchange,
    Broadcast,
}

impl Step {
    /// What the ranks compare to see that they are at the same step. `detail` is a length or a rank that all must agree on.
    fn id(self, detail: usize) -> i64 {
        8 * detail as i64 + self as i64
    }
}

/// The ranks of a distributed mesh, or `None` for a serial one.
#[derive(Clone, Copy, Default)]
pub(crate) struct Ranks<'a>(pub Option<&'a Link>);

impl Ranks<'_> {
    pub fn rank(self) -> usize {
        self.0.map_or(0, |link| link.rank)
    }

    pub fn size(self) -> usize {
        self.0.map_or(1, |link| link.size)
    }

    /// Fails if this rank has learnt that the present call failed on another. It sends no message.
    pub fn check(self) -> Result<()> {
        self.0.map_or(Ok(()), Link::check)
    }

    /// Replaces each value by its sum over the ranks.
    pub fn add(self, values: &mut [f64]) {
        if let Some(link) = self.0 {
            _ = link
                .begin_step(Step::Sum.id(values.len()), &mut [])
                .and_then(|()| link.with(|ranks| ranks.sum(values)));
        }
    }

    pub fn sums<const N: usize>(self, mut values: [f64; N]) -> [f64; N] {
        self.add(&mut values);
        values
    }

    pub fn sum(self, value: f64) -> f64 {
        self.sums([value])[0]
    }

    pub fn counts<const N: usize>(self, counts: [usize; N]) -> [usize; N] {
        self.sums(counts.map(|count| count as f64)).map(|sum| sum as usize)
    }

    /// The largest of each value over the ranks.
    pub fn maxima<const N: usize>(self, values: [f64; N]) -> [f64; N] {
        const { assert!(N <= HANDSHAKE_PAYLOAD) };
        let Some(link) = self.0 else { return values };
        // Flipping the other bits of a negative float gives an integer that sorts as the float does; doing it again
        // undoes it. `!` then reverses the order, as the communicator only has a minimum.
        let ordered = |bits: i64| bits ^ ((bits >> 63) as u64 >> 1) as i64;
        let mut words = values.map(|value| !ordered(value.to_bits() as i64));
        _ = link.begin_step(Step::Maximum.id(N), &mut words);
        words.map(|word| f64::from_bits(ordered(!word) as u64))
    }

    pub fn max(self, value: f64) -> f64 {
        self.maxima([value])[0]
    }

    pub fn any(self, holds: bool) -> bool {
        self.max(holds.into()) > 0.0
    }

    /// A barrier. It fails if another rank fails before it gets here.
    pub fn wait(self) -> Result<()> {
        self.any(false);
        self.check()
    }

    /// The lowest rank for which something holds.
    pub fn first(self, holds: bool) -> Option<usize> {
        let first = -self.max(if holds { -(self.rank() as f64) } else { f64::NEG_INFINITY });
        first.is_finite().then_some(first as usize)
    }

    /// A sparse all-to-all: sends each item to its rank, and returns those that came, by sender. What a rank sends to
    /// itself is handed over without being encoded.
    pub fn exchange<T: Wire>(self, mut mail: Mail<T>) -> Result<Mail<T>> {
        let Some(link) = self.0 else { return Ok(mail) };
        let own = mail.remove(&link.rank);
        let mut sent = Vec::new();
        for (rank, item) in mail {
            sent.push((rank, item.packed()));
        }
        let mut received = Mail::new();
        for (rank, bytes) in exchange_bytes(link, sent, size_of::<T>())? {
            received.insert(rank, T::take(&mut &bytes[..]));
        }
        if let Some(own) = own {
            received.insert(link.rank, own);
        }
        Ok(received)
    }

    /// Calls `value` on the rank `from` alone, and returns the result on every rank.
    pub fn broadcast<T: Wire>(self, from: usize, value: impl FnOnce() -> T) -> Result<T> {
        let Some(link) = self.0 else { return Ok(value()) };
        let bytes = (link.rank == from).then(|| value().packed());
        link.begin_step(Step::Broadcast.id(from), &mut [])?;
        Ok(T::take(&mut &link.broadcast_bytes(bytes)?[..]))
    }

    /// Gathers the ranks' values on rank 0 in their order, calls `combine` there, and broadcasts the result.
    pub fn combine<T: Wire, U: Wire>(self, value: T, combine: impl FnOnce(Vec<T>) -> U) -> Result<U> {
        let all = self.exchange(Mail::from([(0, value)]))?;
        self.broadcast(0, || combine(all.into_values().collect()))
    }
}

/// The part of [`Ranks::exchange`] that does not depend on the items' type.
fn exchange_bytes(link: &Link, sent: Vec<(usize, Vec<u8>)>, item_size: usize) -> Result<Vec<(usize, Vec<u8>)>> {
    let mut negated_longest = [-(sent.iter().map(|message| message.1.len()).max().unwrap_or(0) as i64)];
    link.begin_step(Step::Exchange.id(item_size), &mut negated_longest)?;
    if -negated_longest[0] > LONG_MESSAGE as i64 {
        let mut incoming = std::vec![0.0; link.size];
        sent.iter().for_each(|(rank, bytes)| incoming[*rank] = bytes.len() as f64);
        link.with(|ranks| ranks.sum(&mut incoming))?;
        checkpoint(incoming[link.rank] as usize);
        link.begin_step(Step::Exchange.id(item_size), &mut [])?;
    }
    let received = link.with(|ranks| ranks.exchange(&sent));
    if received.is_err() {
        // A message layer that has failed may still be reading the buffers.
        std::mem::forget(sent);
    }
    received
}
