//! Which other ranks have the things that this one has. Things are known by global names.
//!
//! Each name has a home rank, which hears from all that have it and tells them of each other. So no rank hears of many
//! more names than it has itself.

use super::{Mail, Ranks, Wire, scramble};
use crate::error::{Result, fail};

/// Names that differ only in so many last bits have one home, so that a rank with neighbouring names writes to few.
const BLOCK_BITS: u32 = 10;

/// For each other rank, the places of the things that it has too. Both ranks list them in the order of their names.
#[derive(Debug, Default)]
pub(crate) struct Sharers(pub Mail<Vec<u32>>);

impl Sharers {
    pub fn find(names: &[u64], ranks: Ranks) -> Result<Self> {
        let mut sorted: Vec<(u64, u32)> = names.iter().copied().zip(0..).collect();
        sorted.sort_unstable();
        if let Some(pair) = sorted.windows(2).find(|pair| pair[0].0 == pair[1].0) {
            fail!(Input, "two vertices have the global number {}", pair[0].0);
        }
        let mut asked = Mail::<Vec<u64>>::new();
        for block in sorted.chunk_by(|a, b| a.0 >> BLOCK_BITS == b.0 >> BLOCK_BITS) {
            let home = scramble(block[0].0 >> BLOCK_BITS) % ranks.size() as u64;
            asked.entry(home as usize).or_default().extend(block.iter().map(|entry| entry.0));
        }
        let mut heard: Vec<(u64, u32)> = Vec::new();
        for (rank, names) in ranks.exchange(asked)? {
            heard.extend(names.into_iter().map(|name| (name, rank as u32)));
        }
        heard.sort_unstable();
        let mut answers = Mail::<Vec<(u64, u32)>>::new();
        for holders in heard.chunk_by(|a, b| a.0 == b.0).filter(|holders| holders.len() > 1) {
            for holder in holders {
                answers.entry(holder.1 as usize).or_default().extend(holders.iter().filter(|&other| other != holder));
            }
        }
        let mut shared: Vec<(u64, u32)> = ranks.exchange(answers)?.into_values().flatten().collect();
        shared.sort_unstable();
        let mut lists = Mail::<Vec<u32>>::new();
        for (name, rank) in shared {
            lists.entry(rank as usize).or_default().push(sorted[sorted.partition_point(|entry| entry.0 < name)].1);
        }
        Ok(Self(lists))
    }

    /// Each other rank, with each place that it shares; ranks ascending.
    pub fn iter(&self) -> impl Iterator<Item = (usize, usize)> {
        self.0.iter().flat_map(|(&rank, places)| places.iter().map(move |&place| (rank, place as usize)))
    }

    /// Whether each of `count` things is on no lower rank, so that this one is to count it.
    pub fn firsts(&self, count: usize, ranks: Ranks) -> Vec<bool> {
        let mut is_first = vec![true; count];
        self.iter().take_while(|entry| entry.0 < ranks.rank()).for_each(|(_, place)| is_first[place] = false);
        is_first
    }

    /// Tells each sharer this rank's `value` at each place. Returns theirs, in the order of [`Self::iter`].
    pub fn swap<T: Wire>(&self, value: impl Fn(usize) -> T, ranks: Ranks) -> Result<Vec<T>> {
        let mut mail = Mail::<Vec<T>>::new();
        for (&rank, places) in &self.0 {
            mail.insert(rank, places.iter().map(|&place| value(place as usize)).collect());
        }
        Ok(ranks.exchange(mail)?.into_values().flatten().collect())
    }
}
