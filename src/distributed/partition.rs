//! Load balancing: chooses the rank of each cell, so that loads are equal, few vertices are shared and few cells move.

use super::Part;
use super::bisection::bisect;
use crate::comm::Ranks;
use crate::error::Result;
use crate::mesh::NONE;
use crate::sort;
use crate::tensor::Sym;

/// If all loads are within this fraction of their mean, the partition may be kept, as migration would cost more than it saves.
const IMBALANCE_TOLERANCE: f64 = 0.04;

/// A balanced partition is replaced all the same if another has less than this fraction of its shared vertices. Halos
/// and migrating bands shrink with them.
const SHORTER_SEAMS: f64 = 0.6;

/// Each rank bids for this many of the new parts: those that it holds most of.
const BIDS: usize = 3;

impl Part<'_> {
    /// The rank for each cell, given each one's load. `metric`, at the vertices, shows where a cut crosses few cells.
    pub fn partition<const D: usize>(&self, loads: &[f32], metric: &[Sym<D>]) -> Result<Vec<u32>> {
        let ranks = self.team.ranks;
        let own: f64 = loads.iter().map(|&load| f64::from(load)).sum();
        let counts = [self.sharers.iter().count(), self.mesh.vertex_count()].map(|count| count as f64);
        let [total, shared, vertices] = ranks.sums([own, counts[0], counts[1]]);
        let (count, me) = (ranks.size() as f64, ranks.rank() as u32);
        if ranks.max((own * count / total - 1.0).abs()) > IMBALANCE_TOLERANCE {
            return self.repartition(loads, metric);
        }
        // Few partitions share fewer vertices than that of a cubic grid into cubes.
        let (across, root) = (vertices.powf(1.0 / D as f64), count.powf(1.0 / D as f64));
        let among_cubes = 2.0 * D as f64 * (root - 1.0) * vertices / across;
        if SHORTER_SEAMS * shared > among_cubes {
            let owners = self.repartition(loads, metric)?;
            if ranks.sum(self.shared_among(&owners)) < SHORTER_SEAMS * shared {
                return Ok(owners);
            }
        }
        Ok(vec![me; loads.len()])
    }

    /// How many shared vertices there would be if this rank's cells went to these `owners`. A vertex counts once for each
    /// ordered pair of ranks that would have it. Where a new seam follows a present one, its vertices are missed.
    fn shared_among(&self, owners: &[u32]) -> f64 {
        self.team.sum(self.mesh.vertex_count(), |vertex| {
            let ball = self.vertex_cells.of(vertex);
            let owner = |place: usize| owners[ball[place] as usize];
            let is_new = |place: usize| (0..place).all(|before| owner(before) != owner(place));
            let count = (0..ball.len()).filter(|&place| is_new(place)).count();
            (count * count.saturating_sub(1)) as f64
        })
    }

    /// As [`Self::partition`], however good the present one is.
    pub fn repartition<const D: usize>(&self, loads: &[f32], metric: &[Sym<D>]) -> Result<Vec<u32>> {
        let ranks = self.team.ranks;
        let mut parts = bisect(self.mesh, loads, metric, self.team);
        let owners = ranks_of_parts(&parts, ranks);
        ranks.check()?;
        parts.iter_mut().for_each(|part| *part = owners[*part as usize]);
        Ok(parts)
    }
}

/// Gives each new part to a rank, greedily by the number of its cells that the rank holds already, so that few migrate.
/// `parts` are those of this rank's cells. All ranks find the same answer.
fn ranks_of_parts(parts: &[u32], ranks: Ranks) -> Vec<u32> {
    let count = ranks.size();
    let mut held: Vec<[f64; 2]> = (0..count).map(|part| [part as f64, 0.0]).collect();
    parts.iter().for_each(|&part| held[part as usize][1] += 1.0);
    sort::by_number(&mut held, |bid| -bid[1]);
    let mut bids = vec![[0.0; 2]; count * BIDS];
    bids[ranks.rank() * BIDS..].iter_mut().zip(held).take(BIDS).for_each(|(place, bid)| *place = bid);
    ranks.add(bids.as_flattened_mut());

    let mut bids: Vec<_> = bids.into_iter().enumerate().filter(|(_, [_, cells])| *cells > 0.0).collect();
    sort::by_number(&mut bids, |(_, [_, cells])| -cells);
    let (mut owners, mut is_taken) = (vec![NONE; count], vec![false; count]);
    for (rank, part) in bids.into_iter().map(|(place, [part, _])| (place / BIDS, part as usize)) {
        if owners[part] == NONE && !is_taken[rank] {
            (owners[part], is_taken[rank]) = (rank as u32, true);
        }
    }
    let free = (0..).zip(is_taken).filter(|rank| !rank.1);
    owners.iter_mut().filter(|owner| **owner == NONE).zip(free).for_each(|(owner, free)| *owner = free.0);
    owners
}
