//! Values on their way from the places of one list to those of another, on any ranks.

use super::{Mail, Ranks, Wire};
use crate::error::Result;

/// A place at which nothing is to arrive.
const SKIPPED: u32 = u32::MAX;

#[derive(Clone, Debug, Default)]
pub(crate) struct Route {
    /// The places whose values go to each rank.
    sends: Mail<Vec<u32>>,
    /// Where each rank's values land.
    receives: Mail<Vec<u32>>,
    /// The rank that each place gets its value from.
    pub sources: Vec<u32>,
}

impl Route {
    /// Each of `count` places must be among `receives`. It takes the value of the lowest rank that sends one.
    pub fn new(sends: Mail<Vec<u32>>, mut receives: Mail<Vec<u32>>, count: usize) -> Self {
        let mut sources = vec![SKIPPED; count];
        for (&rank, places) in &mut receives {
            for place in places {
                match &mut sources[*place as usize] {
                    source @ &mut SKIPPED => *source = rank as u32,
                    _ => *place = SKIPPED,
                }
            }
        }
        Self { sends, receives, sources }
    }

    /// The list that the route leads to, from `values`, which has `width` for each place.
    pub fn carry<T: Wire + Copy + Default>(&self, values: &[T], width: usize, ranks: Ranks) -> Result<Vec<T>> {
        let mut carried = vec![T::default(); self.sources.len() * width];
        self.land(ranks.exchange(self.load(values, width))?, &mut carried, width);
        Ok(carried)
    }

    fn load<T: Copy>(&self, values: &[T], width: usize) -> Mail<Vec<T>> {
        let mut mail = Mail::new();
        for (&rank, places) in &self.sends {
            let mut rows = Vec::with_capacity(places.len() * width);
            places.iter().for_each(|&place| rows.extend_from_slice(&values[place as usize * width..][..width]));
            mail.insert(rank, rows);
        }
        mail
    }

    fn land<T: Copy>(&self, mail: Mail<Vec<T>>, values: &mut [T], width: usize) {
        for (rank, rows) in mail {
            for (row, &place) in self.receives[&rank].iter().enumerate().filter(|entry| *entry.1 != SKIPPED) {
                values[place as usize * width..][..width].copy_from_slice(&rows[row * width..][..width]);
            }
        }
    }

    /// The same exchange within the list that the route leads to. `places` says where each of the first list is there.
    pub fn folded(&self, places: &[u32], ranks: Ranks) -> Copies {
        let mut route = Self { sends: self.sends.clone(), receives: self.receives.clone(), sources: Vec::new() };
        route.sends.remove(&ranks.rank());
        route.receives.remove(&ranks.rank());
        let mut outlets = Vec::new();
        for (&rank, sent) in &mut route.sends {
            for (row, place) in (0..).zip(sent) {
                *place = places[*place as usize];
                outlets.push([*place, rank as u32, row]);
            }
        }
        outlets.sort_unstable();
        Copies { route, outlets }
    }
}

/// Keeps the copies of values equal to those of the ranks that own them.
#[derive(Clone, Debug, Default)]
pub(crate) struct Copies {
    route: Route,
    /// Each place that is sent, the rank that it goes to, and its row there; ascending.
    outlets: Vec<[u32; 3]>,
}

impl Copies {
    pub fn refresh<T: Wire + Copy>(&self, values: &mut [T], width: usize, ranks: Ranks) {
        // The call's next step reports the failure.
        if let Ok(mail) = ranks.exchange(self.route.load(values, width)) {
            self.route.land(mail, values, width);
        }
    }

    /// Passes on the values at the places in `changed`, which this rank owns. Returns the places that others changed.
    pub fn update<T: Wire + Copy>(&self, values: &mut [T], changed: &[u32], ranks: Ranks) -> Vec<u32> {
        let mut mail = Mail::<Vec<(u32, T)>>::new();
        for &place in changed {
            let outlets = &self.outlets[self.outlets.partition_point(|outlet| outlet[0] < place)..];
            for &[_, rank, row] in outlets.iter().take_while(|outlet| outlet[0] == place) {
                mail.entry(rank as usize).or_default().push((row, values[place as usize]));
            }
        }
        let mut updated = Vec::new();
        for (rank, rows) in ranks.exchange(mail).unwrap_or_default() {
            for (row, value) in rows {
                let place = self.route.receives[&rank][row as usize];
                values[place as usize] = value;
                updated.push(place);
            }
        }
        updated
    }
}
