//! Recursive coordinate bisection (Berger and Bokhari 1987) of space into chunks with equal shares of a mesh.
//!
//! The chunks depend on the mesh alone, never on the thread count.

use std::array::from_fn;

use crate::comm::{Team, scramble};
use crate::tensor::{Point, Sym};

/// The share of the chunks below a cut, in three rounds that follow one another. No two rounds then cut at one place.
const SHARES_BELOW: [f64; 3] = [0.5, 0.36, 0.64];

/// With two or three chunks those shares round to the same number, so the cut is moved by these shares of the samples.
const NUDGES: [f64; 3] = [0.0, -0.08, 0.08];

/// The range of a pseudo-random move of each cut, which keeps the cuts of different rounds from meeting by chance.
const JITTER: f64 = 0.03;

/// A vertex within this many of its own sizes from a cut is disturbed by it. The axis that disturbs fewest is cut.
const CUT_WIDTH: f64 = 3.0;

/// A part of up to so many chunks stays whole if every cut disturbs more than this share of its vertices. That happens in
/// an oblique layer of cells that are nearly as wide as the part, where the seams of all rounds would meet.
const MOST_UNCUT: usize = 4;
const MOST_DISTURBED: f64 = 0.5;

/// Fewer samples are cut by one thread, as a task would cost more than it saves.
const SERIAL_SAMPLES: usize = 2048;

/// A vertex drawn from the mesh.
#[derive(Clone, Copy)]
pub(crate) struct Sample<const D: usize> {
    point: Point<D>,
    /// Along each axis, the distance from which a cut disturbs it.
    reach: Point<D>,
}

impl<const D: usize> Sample<D> {
    pub fn new(point: Point<D>, metric: &Sym<D>) -> Self {
        let size = |axis: usize| metric.solve(from_fn(|i| f64::from(i == axis))).map_or(0.0, |dual| dual[axis].sqrt());
        Self { point, reach: from_fn(|axis| CUT_WIDTH * size(axis)) }
    }
}

/// A plane across an axis, with so many chunks below it.
#[derive(Clone, Copy)]
struct Cut {
    axis: usize,
    level: f64,
    below: usize,
}

/// A tree of cuts through space.
pub(crate) struct Partition {
    /// Each is followed by those below it and then those above. `None` where a part stays whole.
    cuts: Vec<Option<Cut>>,
    pub count: usize,
}

impl Partition {
    /// Cuts the samples into `count` equal parts. Each `round` cuts elsewhere.
    pub fn new<const D: usize>(samples: &mut [Sample<D>], count: usize, round: usize, team: Team) -> Self {
        let mut cuts = vec![None; count - 1];
        bisect(samples, &mut cuts, 0, round, team);
        Self { cuts, count }
    }

    /// A function that gives the chunk of a point. It first tries the box of the last chunk that it found.
    #[inline]
    pub fn finder<const D: usize>(&self) -> impl FnMut(Point<D>) -> u32 {
        let (mut first, mut low, mut high) = (0, [0.0; D], [0.0; D]);
        move |point| {
            if !(0..D).fold(true, |inside, i| inside & (low[i] <= point[i]) & (point[i] < high[i])) {
                let mut cuts = &self.cuts[..];
                (first, low, high) = (0, [f64::NEG_INFINITY; D], [f64::INFINITY; D]);
                while let &[Some(Cut { axis, level, below }), ref rest @ ..] = cuts {
                    if point[axis] < level {
                        (cuts, high[axis]) = (&rest[..below - 1], level);
                    } else {
                        (cuts, low[axis], first) = (&rest[below - 1..], level, first + below);
                    }
                }
            }
            first as u32
        }
    }
}

/// Fills in `cuts`, whose first is at `place` in the whole tree.
fn bisect<const D: usize>(samples: &mut [Sample<D>], cuts: &mut [Option<Cut>], place: usize, round: usize, team: Team) {
    let count = cuts.len() + 1;
    let Some((cut, rest)) = cuts.split_first_mut().filter(|_| samples.len() >= 2 * count) else { return };
    let phase = (round + place) % 3;
    let below = ((count as f64 * SHARES_BELOW[phase]).round() as usize).clamp(1, count - 1);
    let jitter = (scramble((round as u64) << 32 | place as u64) % 1000) as f64 / 1000.0 - 0.5;
    let nudge = if count < 4 { NUDGES[phase] } else { 0.0 } + JITTER * jitter;
    let share = below as f64 / count as f64 + nudge;
    let candidates: [Cut; D] = from_fn(|axis| Cut { axis, level: quantile(samples, axis, share), below });
    let disturbed = |&Cut { axis, level, .. }: &Cut| {
        samples.iter().filter(|sample| (sample.point[axis] - level).abs() < sample.reach[axis]).count()
    };
    let shares = candidates.map(|cut| (disturbed(&cut) as f64 / samples.len() as f64, cut));
    let (share, best) = shares.into_iter().fold(shares[0], |best, next| if next.0 < best.0 { next } else { best });
    if share > MOST_DISTURBED && count <= MOST_UNCUT {
        return;
    }
    *cut = Some(best);
    let mut middle = 0;
    for index in 0..samples.len() {
        // Swapping every sample needs no branch.
        let is_below = samples[index].point[best.axis] < best.level;
        samples.swap(index, middle);
        middle += usize::from(is_below);
    }
    let team = if samples.len() < SERIAL_SAMPLES { Team::default() } else { team };
    let ((low, high), (low_cuts, high_cuts)) = (samples.split_at_mut(middle), rest.split_at_mut(below - 1));
    team.join(|| bisect(low, low_cuts, place + 1, round, team), || bisect(high, high_cuts, place + below, round, team));
}

/// The coordinate along an axis below which about this share of the samples lie, from at most [`SERIAL_SAMPLES`] of them.
fn quantile<const D: usize>(samples: &[Sample<D>], axis: usize, share: f64) -> f64 {
    let some = samples.iter().step_by(samples.len().div_ceil(SERIAL_SAMPLES));
    let mut levels: Vec<f64> = some.map(|sample| sample.point[axis]).collect();
    let rank = ((levels.len() as f64 * share) as usize).min(levels.len() - 1);
    *levels.select_nth_unstable_by(rank, f64::total_cmp).1
}
