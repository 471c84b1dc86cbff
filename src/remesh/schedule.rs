//! The order of work: rounds in which all chunks are edited at once, with the seams moved in between.

use super::chunk::{self, Chunk, Fragments, Source};
use super::fit::{self, Fit};
use super::load::Input;
use super::node::{CELLS, PERIODIC, SHARED, due};
use super::partition::{Partition, Sample};
use super::patch::{Patch, World};
use super::tune::t;
use crate::comm::Team;
use crate::error::Result;
use crate::mesh::NONE;

/// Samples that the cuts are placed by, for each chunk.
const SAMPLES: usize = 256;

/// The mesh between rounds.
struct State<'a, const D: usize> {
    input: &'a Input<'a, D>,
    world: &'a World<'a, D>,
    team: Team<'a>,
    /// Empty until the first round has cut the input.
    chunks: Vec<Chunk<D>>,
    round: usize,
    serial: u32,
    unit: f64,
    /// The number of vertices that the metric asks for, roughly.
    expected: f64,
}

pub(super) fn run<const D: usize>(input: &Input<D>, world: &World<D>, team: Team) -> Result<(Vec<Chunk<D>>, Fit)> {
    let expected = crate::metric::predict(input.job.simplices, input.job.metric, team).vertices;
    let mut state = State { input, world, team, chunks: Vec::new(), round: 0, serial: 0, unit: 1.0, expected };
    for _ in 0..60 {
        let stats = state.round(|patch| {
            patch.resize_sweep(false);
            patch.swap_sweep();
            patch.smooth_sweep();
        })?;
        if ((stats[0] + stats[1]) as f64) < 0.05 * state.vertices() as f64 {
            break;
        }
    }
    state.chunks.iter_mut().flat_map(|chunk| &mut chunk.nodes).for_each(|node| node.due |= due::RESIZE);
    for _ in 0..t::<D>().fine as usize {
        state.round(|patch| {
            for _ in 0..t::<D>().sweeps as usize {
                patch.resize_sweep(true);
                patch.swap_sweep();
                patch.smooth_sweep();
            }
        })?;
    }
    for _ in 0..t::<D>().polish as usize {
        state.round(|patch| {
            patch.swap_sweep();
            patch.smooth_sweep();
        })?;
    }
    let fit = fit::of_chunks(&state.chunks, team);
    Ok((state.chunks, fit))
}

impl<const D: usize> State<'_, D> {
    /// The number of vertices; a shared one counts a half in each chunk.
    fn vertices(&self) -> usize {
        if self.chunks.is_empty() {
            return self.input.homes.len();
        }
        self.chunks.iter().map(|chunk| 2 * chunk.nodes.len() - chunk.shared.len()).sum::<usize>() / 2
    }

    fn partition(&self) -> Partition<D> {
        let present = self.vertices();
        let coming = self.expected.clamp(present as f64, 6.0 * present as f64);
        let count = match (coming / t::<D>().chunk).round() as usize {
            0 | 1 => 1,
            count => count.next_multiple_of(2),
        };
        let stride = (present / (SAMPLES * count)).max(1);
        let pick = |len: usize| {
            (0..len)
                .step_by(stride)
                .map(move |first| (first + chunk::scramble(first as u64) as usize % stride).min(len - 1))
        };
        let sample = |node: super::node::Node<D>| Sample { point: node.point, metric: node.metric };
        let mut samples: Vec<Sample<D>> = if count == 1 {
            Vec::new()
        } else if self.chunks.is_empty() {
            pick(present)
                .filter(|&vertex| self.input.homes[vertex] != NONE)
                .map(|vertex| sample(self.input.node(vertex as u32)))
                .collect()
        } else {
            self.chunks
                .iter()
                .flat_map(|chunk| pick(chunk.nodes.len()).map(|vertex| sample(chunk.nodes[vertex])))
                .collect()
        };
        Partition::new(&mut samples, count, self.round)
    }

    /// Does `work` on all of the mesh but the seams.
    fn round(&mut self, work: impl Fn(&mut Patch<D>) + Sync) -> Result<[u64; 8]> {
        let mut stats = self.edit(&work, false);
        if !self.world.periodic.is_empty() {
            let more = self.edit(&work, true);
            (0..8).for_each(|i| stats[i] += more[i]);
        }
        self.team.report("remeshing", 0.5)?;
        Ok(stats)
    }

    /// With `periodic`, one more chunk gathers all periodic vertices.
    fn edit(&mut self, work: &(impl Fn(&mut Patch<D>) + Sync), periodic: bool) -> [u64; 8] {
        let start = std::time::Instant::now();
        let partition = self.partition();
        let count = partition.count + 1;
        let target = |node: &super::node::Node<D>| {
            if periodic && node.is(PERIODIC) { partition.count as u32 } else { partition.chunk_of(node.point) }
        };
        let first = self.round == 0;
        let sent: Vec<Fragments<D>> = if first {
            let points = &self.input.job.simplices.points;
            let targets = self.team.map(points.len(), |vertex| partition.chunk_of(points[vertex]));
            vec![chunk::scatter(self.input, &targets, count, 0, self.team)]
        } else {
            let jobs: Vec<_> = (self.serial + 1..).zip(std::mem::take(&mut self.chunks)).collect();
            self.serial += jobs.len() as u32;
            self.team.run(jobs, |(serial, chunk)| {
                let targets: Vec<u32> = chunk.nodes.iter().map(target).collect();
                match targets[..] {
                    [only, ..] if targets.iter().all(|&target| target == only) => vec![(only, chunk)],
                    _ => chunk::scatter(&chunk, &targets, count, serial, Team::default()),
                }
            })
        };
        let (world, unit) = (self.world, self.unit);
        let team = if world.walls.projection.is_some() { Team::default() } else { self.team };
        let jobs = chunk::deliver(sent, count).into_iter().enumerate().filter(|(_, parts)| !parts.is_empty()).collect();
        let done = team.run(jobs, |(index, parts)| {
            let mut chunk = Chunk::join(parts);
            if first {
                for cell in &mut chunk.layers[CELLS] {
                    cell.distortion =
                        super::node::distortion(&super::node::corners(&chunk.nodes, &cell.vertices)) as f32;
                }
            }
            let mut patch = Patch::open(chunk, world, unit);
            if index == partition.count {
                patch.wake_periodic();
            }
            work(&mut patch);
            let stats = patch.stats;
            (patch.close(), stats)
        });
        self.round += 1;
        let mut stats = [0; 8];
        for (chunk, more) in done {
            self.chunks.push(chunk);
            (0..8).for_each(|i| stats[i] += more[i]);
        }
        if t::<D>().verbose > 0.0 {
            eprintln!(
                "round {} chunks {} n {} split/coll/swap/move/smooth/swaptry {:?} {:.3}s",
                self.round,
                partition.count,
                self.vertices(),
                stats,
                start.elapsed().as_secs_f64()
            );
        }
        stats
    }
}
