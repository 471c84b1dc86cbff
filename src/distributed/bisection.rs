//! Weighted recursive bisection of a distributed mesh by planes, on all ranks at once.
//!
//! No cell moves, and no rank does more than the others: each sums over its own cells, and the sums are reduced. All the
//! cuts of one level of the recursion share their reductions. A plane is normal to a coordinate axis (Berger and Bokhari
//! 1987) or to an axis of inertia (Simon 1991), whichever crosses the fewest cells of the mesh that the metric asks for.

use std::array::from_fn;
use std::ops::Range;

use crate::comm::Team;
use crate::mesh::Mesh;
use crate::tensor::vector::{add_scaled, dot, scale, sub, unit};
use crate::tensor::{Point, Sym};

/// A cut misses its share of the load by at most this fraction of one part's load, unless a single cell is heavier.
const LOAD_TOLERANCE: f64 = 0.004;

/// The search for a cut's position narrows its interval by this factor in each reduction.
const BINS: usize = 16;

/// After so many reductions the interval is near the rounding error of the coordinates.
const MOST_REFINEMENTS: usize = 12;

/// By Cantelli's inequality, a cut with a third to a half of the load below it is within √2 standard deviations of the
/// centroid. The search starts from this many.
const DEVIATIONS: f64 = 1.5;

/// Each normal is tilted by these angles, so that no layer of cells of a structured mesh has all its centres in the plane.
const TILT: [f64; 3] = [1e-4, 0.618e-4, 0.293e-4];

/// The normals are compared on a sample of one cell in so many, which has at least `LEAST_SAMPLES` on each rank.
const CELLS_PER_SAMPLE: usize = 16;
const LEAST_SAMPLES: usize = 16_000;

/// A cell, or a sample that stands for several.
#[derive(Clone, Copy)]
struct Item<const D: usize> {
    centre: Point<D>,
    load: f32,
    cell: u32,
    /// Its place among the groups of the present level.
    group: u32,
}

/// The cells that are still to be shared among some parts.
struct Group<const D: usize> {
    parts: Range<u32>,
    load: f64,
    centroid: Point<D>,
    covariance: Sym<D>,
}

impl<const D: usize> Group<D> {
    fn new(parts: Range<u32>) -> Self {
        Self { parts, load: 0.0, centroid: [0.0; D], covariance: Sym::ZERO }
    }

    fn is_to_be_cut(&self) -> bool {
        self.parts.len() > 1 && self.load > 0.0
    }

    /// The first of the parts above the cut.
    fn middle(&self) -> u32 {
        self.parts.start + self.parts.len() as u32 / 2
    }

    fn height(&self, point: Point<D>, normal: Point<D>) -> f64 {
        dot(sub(point, self.centroid), normal)
    }

    /// One of the `2 * D` normals that are tried.
    fn normal(&self, choice: usize) -> Point<D> {
        let axes = match choice < D {
            true => from_fn(|i| from_fn(|j| f64::from(i == j))),
            false => self.covariance.eigen().axes,
        };
        unit((0..D).fold(axes[choice % D], |sum, k| add_scaled(sum, TILT[k], axes[k])))
    }
}

/// An interval of heights that holds a cut, and the loads that are below its two ends.
struct Bracket {
    heights: [f64; 2],
    loads: [f64; 2],
    wanted: f64,
    tolerance: f64,
}

impl Bracket {
    fn new<const D: usize>(group: &Group<D>, normal: Point<D>) -> Self {
        let (reach, each) = (DEVIATIONS * group.covariance.form(normal).sqrt(), group.load / group.parts.len() as f64);
        let wanted = each * f64::from(group.middle() - group.parts.start);
        Self { heights: [-reach, reach], loads: [0.0, group.load], wanted, tolerance: LOAD_TOLERANCE * each }
    }

    fn misses(&self) -> [f64; 2] {
        self.loads.map(|load| (load - self.wanted).abs())
    }

    fn is_open(&self) -> bool {
        self.misses().iter().all(|&miss| miss > self.tolerance) && self.heights[0] < self.heights[1]
    }

    fn best_height(&self) -> f64 {
        self.heights[usize::from(self.misses()[1] < self.misses()[0])]
    }

    /// The two outer bins also take what is beyond the interval.
    fn bin(&self, height: f64) -> usize {
        ((BINS as f64 * (height - self.heights[0]) / (self.heights[1] - self.heights[0])) as usize).min(BINS - 1)
    }

    /// Narrows the interval to one of its bins, given the load in each. Returns that bin.
    fn narrow(&mut self, histogram: &[f64]) -> usize {
        let mut bin = 0;
        while bin + 1 < BINS && self.loads[0] + histogram[bin] < self.wanted {
            self.loads[0] += histogram[bin];
            bin += 1;
        }
        self.loads[1] = self.loads[0] + histogram[bin];
        let [low, high] = self.heights;
        self.heights = [bin, bin + 1].map(|edge| low + (high - low) * edge as f64 / BINS as f64);
        bin
    }
}

/// Shares the cells of all ranks among as many parts of equal load, and returns the part of each of this rank's cells.
/// `metric` is at the vertices. A collective call.
pub(super) fn bisect<const D: usize>(mesh: &Mesh, loads: &[f32], metric: &[Sym<D>], team: Team) -> Vec<u32> {
    let bisection = Bisection { mesh, metric, team };
    let mut cells = team.map(loads.len(), |cell| Item {
        centre: bisection.centre(cell),
        load: loads[cell],
        cell: cell as u32,
        group: 0,
    });
    let mut groups = vec![Group::new(0..team.ranks.size() as u32)];
    while groups.iter().any(|group| group.parts.len() > 1) {
        bisection.measure(&mut groups, &cells);
        let normals = bisection.best_normals(&groups, &sample(&cells));
        let heights = bisection.balancing_heights(&groups, &normals, &cells);
        // Group g becomes 2g and 2g + 1. One that has a single part passes it on to the second.
        team.pieces_mut(&mut cells, |_, cells| {
            for cell in cells {
                let (place, group) = (cell.group as usize, &groups[cell.group as usize]);
                let is_below = group.is_to_be_cut() && group.height(cell.centre, normals[place]) < heights[place];
                cell.group = 2 * cell.group + u32::from(!is_below);
            }
        });
        let halves = |group: &Group<D>| [group.parts.start..group.middle(), group.middle()..group.parts.end];
        groups = groups.iter().flat_map(halves).map(Group::new).collect();
    }
    team.map(cells.len(), |cell| groups[cells[cell].group as usize].parts.start)
}

/// Draws cells in proportion to their loads. Each gets the load that it stands for.
fn sample<const D: usize>(cells: &[Item<D>]) -> Vec<Item<D>> {
    if cells.len() <= LEAST_SAMPLES {
        return cells.to_vec();
    }
    let total: f64 = cells.iter().map(|cell| f64::from(cell.load)).sum();
    let step = total / LEAST_SAMPLES.max(cells.len() / CELLS_PER_SAMPLE) as f64;
    let (mut samples, mut owed) = (Vec::new(), 0.0);
    for cell in cells {
        owed += f64::from(cell.load);
        if owed >= step {
            samples.push(Item { load: (owed - owed % step) as f32, ..*cell });
            owed %= step;
        }
    }
    samples
}

struct Bisection<'a, const D: usize> {
    mesh: &'a Mesh,
    metric: &'a [Sym<D>],
    team: Team<'a>,
}

impl<const D: usize> Bisection<'_, D> {
    fn corners(&self, cell: usize) -> impl ExactSizeIterator<Item = Point<D>> {
        self.mesh.cells.at(cell).1.iter().map(|&vertex| self.mesh.coordinates.as_chunks().0[vertex as usize])
    }

    fn centre(&self, cell: usize) -> Point<D> {
        let share = 1.0 / self.corners(cell).len() as f64;
        self.corners(cell).fold([0.0; D], |sum, corner| add_scaled(sum, share, corner))
    }

    /// For each of `count` groups, the sums over all ranks of what `add` adds for each item to the group's row.
    fn sums(&self, count: usize, width: usize, items: &[Item<D>], add: impl Fn(&Item<D>, &mut [f64])) -> Vec<f64> {
        let mut sums = vec![0.0; count * width];
        items.iter().for_each(|item| add(item, &mut sums[item.group as usize * width..][..width]));
        self.team.ranks.add(&mut sums);
        sums
    }

    /// Finds each group's load, centroid and covariance.
    fn measure(&self, groups: &mut [Group<D>], items: &[Item<D>]) {
        let first = self.sums(groups.len(), D + 1, items, |item, row| {
            (0..D).for_each(|k| row[k] += f64::from(item.load) * item.centre[k]);
            row[D] += f64::from(item.load);
        });
        for (group, row) in groups.iter_mut().zip(first.chunks(D + 1)).filter(|(_, row)| row[D] > 0.0) {
            (group.load, group.centroid) = (row[D], scale(from_fn(|k| row[k]), 1.0 / row[D]));
        }
        let second = self.sums(groups.len(), Sym::<D>::COMPONENTS, items, |item, row| {
            let group = &groups[item.group as usize];
            let term = Sym::outer(sub(item.centre, group.centroid)) * (f64::from(item.load) / group.load);
            row.iter_mut().zip(term.components()).for_each(|(sum, term)| *sum += term);
        });
        for (group, row) in groups.iter_mut().zip(second.chunks(Sym::<D>::COMPONENTS)) {
            group.covariance = Sym::from_components(row);
        }
    }

    /// For each group, the normal of the balanced cut that crosses the fewest new cells.
    fn best_normals(&self, groups: &[Group<D>], samples: &[Item<D>]) -> Vec<Point<D>> {
        let mut best: Vec<_> = groups.iter().map(|group| (f64::INFINITY, group.normal(0))).collect();
        for choice in 0..2 * D {
            let normals: Vec<_> = groups.iter().map(|group| group.normal(choice)).collect();
            let heights = self.balancing_heights(groups, &normals, samples);
            let costs = self.sums(groups.len(), 1, samples, |item, cost| {
                let place = item.group as usize;
                cost[0] += self.crossed(item, &groups[place], normals[place], heights[place]);
            });
            for (best, tried) in best.iter_mut().zip(costs.into_iter().zip(normals)) {
                if tried.0 < best.0 {
                    *best = tried;
                }
            }
        }
        best.into_iter().map(|best| best.1).collect()
    }

    /// How many of the new cells in an old one a plane crosses: its load, times their thickness over its own.
    fn crossed(&self, item: &Item<D>, group: &Group<D>, normal: Point<D>, height: f64) -> f64 {
        let heights = self.corners(item.cell as usize).map(|corner| group.height(corner, normal));
        let [low, high] = heights.fold([f64::INFINITY, f64::NEG_INFINITY], |[low, high], h| [low.min(h), high.max(h)]);
        if !(low..high).contains(&height) {
            return 0.0;
        }
        let metric = &self.metric[self.mesh.cells.at(item.cell as usize).1[0] as usize];
        let thickness = metric.solve(normal).map_or(high - low, |dual| dot(dual, normal).sqrt());
        f64::from(item.load) * thickness / (high - low)
    }

    /// For each group, the height along its normal below which the lower half of its parts have their share of the load.
    fn balancing_heights(&self, groups: &[Group<D>], normals: &[Point<D>], items: &[Item<D>]) -> Vec<f64> {
        let mut brackets: Vec<_> =
            groups.iter().zip(normals).map(|(group, &normal)| Bracket::new(group, normal)).collect();
        // The group, the height and the load of each item that is within its group's bracket.
        let mut within = self.team.map(items.len(), |item| {
            let Item { centre, load, group, .. } = items[item];
            (group, groups[group as usize].height(centre, normals[group as usize]), load)
        });
        for _ in 0..MOST_REFINEMENTS {
            let is_open: Vec<_> = groups
                .iter()
                .zip(&brackets)
                .map(|(group, bracket)| group.is_to_be_cut() && bracket.is_open())
                .collect();
            if !is_open.contains(&true) {
                break;
            }
            let mut histograms = vec![0.0; groups.len() * BINS];
            within.retain(|item| is_open[item.0 as usize]);
            let bins: Vec<_> = within.iter().map(|item| brackets[item.0 as usize].bin(item.1) as u8).collect();
            for (&(group, _, load), &bin) in within.iter().zip(&bins) {
                histograms[group as usize * BINS + usize::from(bin)] += f64::from(load);
            }
            self.team.ranks.add(&mut histograms);
            let narrow =
                |place: usize| is_open[place].then(|| brackets[place].narrow(&histograms[place * BINS..]) as u8);
            let (chosen, mut bins): (Vec<_>, _) = ((0..groups.len()).map(narrow).collect(), bins.into_iter());
            within.retain(|item| bins.next() == chosen[item.0 as usize]);
        }
        brackets.iter().map(Bracket::best_height).collect()
    }
}
