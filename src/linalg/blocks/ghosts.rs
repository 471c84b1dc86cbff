//! The entries of a distributed vector that a rank reads but does not own. They follow its own in the vector.

use crate::comm::{Mail, Ranks, Route, Wire};
use crate::error::Result;

pub(crate) struct Ghosts {
    /// From the ranks' own entries to this rank's ghosts.
    route: Route,
}

impl Ghosts {
    /// `sources` has each ghost's rank, and its index there. All ranks call this together.
    pub fn new(sources: &[[u32; 2]], ranks: Ranks) -> Result<Self> {
        let (mut wanted, mut places) = (Mail::<Vec<u32>>::new(), Mail::<Vec<u32>>::new());
        for (place, &[rank, index]) in (0..).zip(sources) {
            wanted.entry(rank as usize).or_default().push(index);
            places.entry(rank as usize).or_default().push(place);
        }
        Ok(Self { route: Route::new(ranks.exchange(wanted)?, places, sources.len()) })
    }

    /// Appends the ghosts to this rank's own `values`, of which each entry has `width`.
    pub(super) fn append<T: Wire + Copy + Default>(
        &self,
        values: &mut Vec<T>,
        width: usize,
        ranks: Ranks,
    ) -> Result<()> {
        let ghosts = self.route.carry(values, width, ranks)?;
        values.reserve_exact(ghosts.len());
        values.extend(ghosts);
        Ok(())
    }

    /// The ghosts of a coarser vector, whose entries are `count` groups of this rank's. The ghosts' own groups are
    /// appended to `groups`.
    pub(super) fn contracted(&self, groups: &mut Vec<u32>, count: usize, ranks: Ranks) -> Result<Self> {
        let theirs = self.route.carry(groups, 1, ranks)?;
        let each: Vec<[u32; 2]> = self.route.sources.iter().zip(theirs).map(|(&rank, group)| [rank, group]).collect();
        let mut sources = each.clone();
        crate::sort::by(&mut sources, Ord::cmp);
        sources.dedup();
        groups.extend(each.iter().map(|own| (count + sources.partition_point(|other| other < own)) as u32));
        Self::new(&sources, ranks)
    }
}
