//! Rounds, in which all chunks are edited at once. In between, the seams move.

use super::by_dim;
use super::chunk::{self, Chunk, Fragments, Source};
use super::load::Input;
use super::node::{self, CELLS, Node, PERIODIC};
use super::partition::{Partition, Sample};
use super::patch::{Patch, World};
use super::resize::Changes;
use crate::comm::Team;
use crate::error::Result;
use crate::mesh::NONE;

/// A mesh of fewer vertices is one chunk.
const SMALL: f64 = 18_000.0;

/// How many times the predicted number of vertices the mesh may have on its way.
const OVERSHOOT: f64 = 4.0;

/// Samples that the cuts are placed by, for each chunk.
const SAMPLES: usize = 256;

/// The mesh between rounds.
pub(super) struct Rounds<'a, const D: usize> {
    input: &'a Input<'a, D>,
    world: &'a World<'a, D>,
    team: Team<'a>,
    /// Empty until the first round has cut the input.
    pub chunks: Vec<Chunk<D>>,
    round: usize,
    serial: u32,
    /// What lengths are multiplied by, to steer the count.
    pub scale: f64,
    vertices: usize,
}

impl<'a, const D: usize> Rounds<'a, D> {
    pub fn new(input: &'a Input<'a, D>, world: &'a World<'a, D>, team: Team<'a>) -> Self {
        Self { input, world, team, chunks: Vec::new(), round: 0, serial: 0, scale: 1.0, vertices: input.homes.len() }
    }

    pub fn vertices(&self) -> usize {
        self.vertices
    }

    pub fn cells(&self) -> usize {
        self.chunks.iter().map(|chunk| chunk.layers[CELLS].len()).sum()
    }

    /// A metric whose axes jump about has edges that no splitting makes short. Growth ends well beyond the prediction.
    fn most_vertices(&self) -> f64 {
        OVERSHOOT * self.input.expected + 2.0 * self.input.homes.len() as f64 + 200.0
    }

    pub fn is_overgrown(&self) -> bool {
        self.vertices as f64 > 0.8 * self.most_vertices()
    }

    /// Whether the mesh is and stays one chunk.
    pub fn is_whole(&self) -> bool {
        self.chunk_count() == 1
    }

    /// Makes `work` due everywhere.
    pub fn wake(&mut self, work: u8) {
        self.team
            .run(self.chunks.iter_mut().collect(), |chunk| chunk.nodes.iter_mut().for_each(|node| node.due |= work));
    }

    /// Chunks are sized for what they will hold after the round. An even number keeps two threads busy.
    fn chunk_count(&self) -> usize {
        let coming = self.input.expected.max(self.vertices as f64).min(16.0 * self.vertices as f64);
        // Few enough for the caches, and enough that the seams are a small part.
        let each = by_dim::<D>(5_000.0, 10_000.0);
        if coming < SMALL { 1 } else { ((coming / each).round() as usize).next_multiple_of(2) }
    }

    fn partition(&self) -> Partition<D> {
        let (present, count) = (self.vertices, self.chunk_count());
        let stride = (present / (SAMPLES * count)).max(1);
        let pick = |len: usize| {
            (0..len)
                .step_by(stride)
                .map(move |first| (first + chunk::scramble(first as u64) as usize % stride).min(len - 1))
        };
        let sample = |node: Node<D>| Sample { point: node.point, metric: node.metric };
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

    /// Does `work` on all of the mesh but the seams. `done` is the share of the whole job that is behind.
    pub fn round(&mut self, done: f64, work: impl Fn(&mut Patch<D>) + Sync) -> Result<Changes> {
        self.team.report("remeshing", done)?;
        let changes = self.edit(&work, false);
        Ok(if self.world.periodic.is_empty() { changes } else { changes + self.edit(&work, true) })
    }

    /// With `periodic`, one more chunk gathers all periodic vertices.
    fn edit(&mut self, work: &(dyn Fn(&mut Patch<D>) + Sync), periodic: bool) -> Changes {
        let partition = self.partition();
        let count = partition.count + 1;
        let target = |node: &Node<D>| {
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
        let most = self.most_vertices();
        let growth = most / self.vertices as f64;
        // Any one chunk may hold most of what is to come, until the mesh has more vertices than predicted.
        let reserve = if (self.vertices as f64) < self.input.expected { most as usize } else { 0 };
        let (world, scale) = (self.world, self.scale);
        let team = if world.walls.projection.is_some() { Team::default() } else { self.team };
        let jobs = chunk::deliver(sent, count).into_iter().enumerate().filter(|(_, parts)| !parts.is_empty()).collect();
        let done = team.run(jobs, |(index, parts)| {
            let mut chunk = Chunk::join(parts);
            if first {
                for cell in &mut chunk.layers[CELLS] {
                    cell.distortion = node::distortion(&node::corners(&chunk.nodes, &cell.vertices)) as f32;
                }
            }
            let mut patch = Patch::open(chunk, world, scale);
            patch.room = reserve.max((growth * patch.nodes.len() as f64) as usize);
            if index == partition.count {
                patch.wake_periodic();
            }
            work(&mut patch);
            let changes = patch.changes;
            (patch.close(first), changes)
        });
        self.round += 1;
        let changes = done.iter().fold(Changes::default(), |sum, part| sum + part.1);
        self.chunks = done.into_iter().map(|part| part.0).collect();
        let names: rustc_hash::FxHashSet<u64> =
            self.chunks.iter().flat_map(|chunk| &chunk.shared).map(|copy| copy.name).collect();
        self.vertices =
            names.len() + self.chunks.iter().map(|chunk| chunk.nodes.len() - chunk.shared.len()).sum::<usize>();
        changes
    }
}
