//! Sums and messages among ranks. All of it is trivial for a mesh that is not distributed.
//!
//! Every rank must take the same steps in the same order, on the calling thread. Once a call has failed on any rank,
//! sums stay local and messages fail, so each rank soon ends it.

use std::collections::BTreeMap;

use super::Wire;
use super::link::{Link, RIDERS};
use crate::error::Result;

/// What goes to each of some ranks, or came from them.
pub(crate) type Mail<T> = BTreeMap<usize, T>;

#[derive(Clone, Copy)]
enum Step {
    Most = 1,
    Sum,
    Exchange,
    Broadcast,
}

impl Step {
    fn of(self, length: usize) -> i64 {
        8 * length as i64 + self as i64
    }
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Ranks<'a>(pub Option<&'a Link>);

impl Ranks<'_> {
    pub fn rank(self) -> usize {
        self.0.map_or(0, |link| link.rank)
    }

    pub fn size(self) -> usize {
        self.0.map_or(1, |link| link.size)
    }

    /// Fails if the present call has, on another rank.
    pub fn check(self) -> Result<()> {
        self.0.map_or(Ok(()), Link::check)
    }

    /// Replaces each value by its sum over the ranks.
    pub fn add(self, values: &mut [f64]) {
        if let Some(link) = self.0 {
            _ = link.meet(Step::Sum.of(values.len()), &mut []).and_then(|()| link.with(|ranks| ranks.sum(values)));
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
        const { assert!(N <= RIDERS) };
        let Some(link) = self.0 else { return values };
        // Integers in the order of the floats whose bits they have. Done twice, it undoes itself.
        let ordered = |bits: i64| bits ^ ((bits >> 63) as u64 >> 1) as i64;
        let mut words = values.map(|value| !ordered(value.to_bits() as i64));
        _ = link.meet(Step::Most.of(N), &mut words);
        words.map(|word| f64::from_bits(ordered(!word) as u64))
    }

    pub fn max(self, value: f64) -> f64 {
        self.maxima([value])[0]
    }

    pub fn any(self, holds: bool) -> bool {
        self.max(holds.into()) > 0.0
    }

    /// Fails if another rank does before it comes here.
    pub fn wait(self) -> Result<()> {
        self.any(false);
        self.check()
    }

    /// The lowest rank for which something holds.
    pub fn first(self, holds: bool) -> Option<usize> {
        let first = -self.max(if holds { -(self.rank() as f64) } else { f64::NEG_INFINITY });
        first.is_finite().then_some(first as usize)
    }

    /// Delivers each rank's mail. What a rank sends to itself is handed over as it is.
    pub fn exchange<T: Wire>(self, mut mail: Mail<T>) -> Result<Mail<T>> {
        let Some(link) = self.0 else { return Ok(mail) };
        let own = mail.remove_entry(&link.rank);
        let sent: Vec<_> = mail.into_iter().map(|(rank, item)| (rank, item.packed())).collect();
        link.meet(Step::Exchange.of(size_of::<T>()), &mut [])?;
        let came = link.with(|ranks| ranks.exchange(&sent));
        // A message layer that has failed may still be reading them.
        if came.is_ok() {
            drop(sent)
        } else {
            std::mem::forget(sent)
        }
        let came = came?;
        let mut mail = Mail::new();
        for (rank, item) in came.into_iter().map(|(rank, bytes)| (rank, T::take(&mut &bytes[..]))).chain(own) {
            mail.insert(rank, item);
        }
        Ok(mail)
    }

    /// The value of the rank `from`, which alone makes it.
    pub fn broadcast<T: Wire>(self, from: usize, value: impl FnOnce() -> T) -> Result<T> {
        let Some(link) = self.0 else { return Ok(value()) };
        let bytes = (link.rank == from).then(|| value().packed());
        link.meet(Step::Broadcast.of(from), &mut [])?;
        Ok(T::take(&mut &link.spread(bytes)?[..]))
    }

    /// What `combine` makes of every rank's value, in the order of the ranks. It runs on the first alone.
    pub fn combine<T: Wire, U: Wire>(self, value: T, combine: impl FnOnce(Vec<T>) -> U) -> Result<U> {
        let all = self.exchange(Mail::from([(0, value)]))?;
        self.broadcast(0, || combine(all.into_values().collect()))
    }
}
