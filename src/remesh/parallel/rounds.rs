//! Rounds, in which all chunks are edited at once. Between rounds the mesh is partitioned anew, which moves the seams.

use std::cmp::Reverse;
use std::ops::Range;

use super::chunk::{self, Chunk, Fragment, MeshSource};
use super::migration::{Destinations, Migrator};
use super::rank_interface::RankInterface;
use crate::comm::{Team, scramble};
use crate::error::Result;
use crate::mesh::{Partition, Sample};
use crate::remesh::editor::{Context, Editor};
use crate::remesh::load::Input;
use crate::remesh::node::{CELLS, Node, PERIODIC};
use crate::remesh::operators::resize::ResizeCounts;
use crate::remesh::params::parallel::{
    CHUNK_VERTICES, LARGE_SINGLE_CHUNK_VERTICES, MAX_GROWTH_PER_ROUND, MIN_CHUNKS_PER_RANK, SAMPLES_PER_CHUNK,
    SINGLE_CHUNK_VERTICES,
};
use crate::remesh::params::schedule::{INPUT_ALLOWANCE, OVERGROWN_SHARE, OVERSHOOT, SMALL_ALLOWANCE};
use crate::remesh::quality;
use crate::sort;

/// The mesh between rounds.
pub(in crate::remesh) struct Rounds<'a, const D: usize> {
    input: &'a Input<'a, D>,
    context: &'a Context<'a, D>,
    team: Team<'a>,
    /// Empty until the first round has partitioned the input.
    pub chunks: Vec<Chunk<D>>,
    /// The number of rounds so far, and of cuts of a chunk on this rank.
    round: usize,
    cuts: u32,
    /// What lengths are multiplied by, to meet a requested count.
    pub length_scale: f64,
    /// Whether seams would harm the coming rounds, so that a small mesh had better do without threads.
    pub shuns_seams: bool,
    /// The number of vertices on all ranks, and on this one.
    vertices: usize,
    local_vertices: usize,
    /// `None` on a single rank.
    migrator: Option<Migrator<'a, D>>,
    interface: RankInterface,
}

/// The chunk that each vertex belongs to in the coming round.
struct Layout {
    partition: Partition,
    /// Whether the periodic vertices go to a chunk of their own, which comes after the partition's.
    gathers_periodic: bool,
}

impl Layout {
    fn chunk_count(&self) -> usize {
        self.partition.count + 1
    }

    fn periodic_chunk(&self) -> usize {
        self.partition.count
    }

    fn chunks_of<const D: usize>(&self, nodes: &[Node<D>]) -> Vec<u32> {
        let (mut chunk_of, periodic) = (self.partition.finder(), self.periodic_chunk() as u32);
        let target =
            |node: &Node<D>| if self.gathers_periodic && node.is(PERIODIC) { periodic } else { chunk_of(node.point) };
        nodes.iter().map(target).collect()
    }
}

impl<'a, const D: usize> Rounds<'a, D> {
    pub fn new(input: &'a Input<'a, D>, context: &'a Context<'a, D>, team: Team<'a>) -> Self {
        let mesh = input.job.simplices;
        Self {
            input,
            context,
            team,
            chunks: Vec::new(),
            round: 0,
            cuts: 0,
            length_scale: 1.0,
            shuns_seams: false,
            vertices: mesh.total_vertices(),
            local_vertices: (0..mesh.points.len()).filter(|&vertex| mesh.halo.owns(vertex)).count(),
            migrator: (team.ranks.size() > 1).then(|| Migrator::new(input, &context.boundary, team)),
            interface: RankInterface::default(),
        }
    }

    /// The number of vertices on all ranks.
    pub fn vertices(&self) -> usize {
        self.vertices
    }

    /// The number of cells on all ranks.
    pub fn cells(&self) -> usize {
        self.team.ranks.counts([self.chunks.iter().map(|chunk| chunk.elements[CELLS].len()).sum()])[0]
    }

    /// The number of vertices at which the mesh stops growing.
    fn max_vertices(&self) -> f64 {
        OVERSHOOT * self.input.expected
            + INPUT_ALLOWANCE * self.input.job.simplices.total_vertices() as f64
            + SMALL_ALLOWANCE
    }

    pub fn is_overgrown(&self) -> bool {
        self.vertices as f64 > OVERGROWN_SHARE * self.max_vertices()
    }

    /// Whether the mesh is one chunk in the coming rounds.
    pub fn is_single_chunk(&self) -> bool {
        self.migrator.is_none() && self.chunk_count() == 1
    }

    /// Makes the next round one in which each rank edits its own part. On a coarse mesh, a band that has migrated
    /// would be much of the domain, and leave most of the work to one rank.
    pub fn return_to_parts(&mut self) {
        self.round = self.migrator.as_ref().map_or(self.round, |migrator| migrator.next_edit_at_home(self.round));
    }

    /// Makes `work` pending at every vertex.
    pub fn mark_pending(&mut self, work: u8) {
        self.team.run(self.chunks.iter_mut().collect(), |chunk| {
            chunk.nodes.iter_mut().for_each(|node| node.pending |= work)
        });
    }

    /// Does `work` on all of the mesh but the seams. `done` is the fraction of the job that is reported as done.
    pub fn round(&mut self, done: f64, work: impl Fn(&mut Editor<D>) + Sync) -> Result<ResizeCounts> {
        self.team.report("remeshing", done)?;
        let counts = self.edit(&work, false)?;
        Ok(if self.context.periodic.is_empty() { counts } else { counts + self.edit(&work, true)? })
    }

    /// The number of chunks on this rank, for the vertices that it will have after the round. An even number keeps two
    /// threads busy.
    fn chunk_count(&self) -> usize {
        let present = self.local_vertices as f64;
        let coming =
            (self.input.expected / self.team.ranks.size() as f64).clamp(present, MAX_GROWTH_PER_ROUND * present);
        let each = CHUNK_VERTICES.get(D);
        let each = if self.migrator.is_some() { each.min(coming / MIN_CHUNKS_PER_RANK) } else { each };
        let shuns_seams = self.shuns_seams || self.migrator.is_some();
        let fewest = if shuns_seams { LARGE_SINGLE_CHUNK_VERTICES } else { SINGLE_CHUNK_VERTICES };
        if coming < fewest { 1 } else { ((coming / each).round() as usize).max(1).next_multiple_of(2) }
    }

    /// Partitions space by a sample of the vertices. The cuts differ from round to round.
    fn partition(&self) -> Partition {
        let count = self.chunk_count();
        let stride = (self.local_vertices / (SAMPLES_PER_CHUNK * count)).max(1);
        let pick = |len: usize| {
            (0..len).step_by(stride).map(move |first| (first + scramble(first as u64) as usize % stride).min(len - 1))
        };
        let sample = |node: Node<D>| Sample::new(node.point, &node.metric);
        let mut samples: Vec<Sample<D>> = if count == 1 {
            Vec::new()
        } else if self.round == 0 {
            let picked: Vec<_> =
                pick(self.input.background_cells.len()).filter(|&vertex| self.input.is_own(vertex)).collect();
            self.team.map_costly(picked.len(), |index| sample(self.input.node(picked[index] as u32)))
        } else {
            let of_chunk =
                |chunk: &Chunk<D>| pick(chunk.nodes.len()).map(|vertex| sample(chunk.nodes[vertex])).collect();
            self.team.run::<_, Vec<_>>(self.chunks.iter().collect(), of_chunk).concat()
        };
        Partition::new(&mut samples, count, self.round, self.team)
    }

    /// A number for a cut that no other cut on any rank has.
    fn next_cut_id(&mut self) -> u32 {
        self.cuts += 1;
        (self.cuts - 1) * self.team.ranks.size() as u32 + self.team.ranks.rank() as u32
    }

    /// Cuts the input into fragments of the first round's chunks.
    fn cut_input(&mut self, layout: &Layout) -> Vec<Fragment<D>> {
        let points = &self.input.job.simplices.points;
        let of_range =
            |range: Range<usize>| points[range].iter().copied().map(layout.partition.finder()).collect::<Vec<_>>();
        let targets = self.team.concat(self.team.pieces(points.len(), of_range));
        chunk::scatter(self.input, &targets, layout.chunk_count(), &[], self.next_cut_id(), self.team)
    }

    /// Cuts chunks into fragments of the coming ones, and fragments for the ranks that some elements are `leaving` for.
    fn cut(&mut self, chunks: Vec<Chunk<D>>, layout: &Layout, leaving: &[Destinations]) -> Vec<Fragment<D>> {
        let jobs = chunks.into_iter().enumerate().map(|(index, chunk)| (index, self.next_cut_id(), chunk)).collect();
        let fragments = self.team.run(jobs, |(index, cut_id, chunk): (usize, u32, Chunk<D>)| {
            let targets = layout.chunks_of(&chunk.nodes);
            let leaving = leaving.get(index).map_or(&[][..], Vec::as_slice);
            match targets[..] {
                [target, ..] if leaving.is_empty() && targets.iter().all(|&other| other == target) => {
                    vec![Fragment { target, chunk }]
                }
                _ => chunk::scatter(&chunk, &targets, layout.chunk_count(), leaving, cut_id, Team::default()),
            }
        });
        fragments.into_iter().flatten().collect()
    }

    /// Moves the seams. Returns the fragments of the coming chunks, from this rank and from others.
    fn repartition(&mut self, layout: &Layout) -> Result<Vec<Fragment<D>>> {
        let mut chunks = std::mem::take(&mut self.chunks);
        let Some(migrator) = &self.migrator else { return Ok(self.cut(chunks, layout, &[])) };
        let outgoing = migrator.plan(&mut chunks, &self.interface, self.round, layout.gathers_periodic)?;
        let mut fragments = self.cut(chunks, layout, &outgoing.destinations);
        let count = layout.chunk_count() as u32;
        let leaving = fragments.extract_if(.., |fragment| fragment.target >= count);
        let leaving = leaving.map(|Fragment { target, chunk }| Fragment { target: target - count, chunk }).collect();
        let received = outgoing.send(leaving, self.team.ranks)?;
        fragments.extend(self.cut(received, layout, &[]));
        Ok(fragments)
    }

    /// Partitions the mesh and does `work` on each chunk.
    fn edit(&mut self, work: &(dyn Fn(&mut Editor<D>) + Sync), gathers_periodic: bool) -> Result<ResizeCounts> {
        let layout = Layout { partition: self.partition(), gathers_periodic };
        let is_first = self.round == 0;
        let fragments = if is_first { self.cut_input(&layout) } else { self.repartition(&layout)? };

        // Each chunk may grow in proportion. Until the mesh has the predicted size, any one may take all of the growth.
        let max_vertices = self.max_vertices();
        let growth = max_vertices / self.vertices as f64;
        let allowance = if (self.vertices as f64) < self.input.expected { max_vertices as usize } else { 0 };
        let (context, length_scale) = (self.context, self.length_scale);
        let team = if !context.boundary.shape.is_thread_safe() { Team::default() } else { self.team };
        let groups = chunk::group_by_target(fragments, layout.chunk_count());
        let mut jobs: Vec<_> = groups.into_iter().enumerate().filter(|(_, parts)| !parts.is_empty()).collect();
        // The largest start first, so that the threads end together.
        sort::by_key(&mut jobs, |(_, parts)| Reverse(parts.iter().map(|part| part.nodes.len()).sum::<usize>()));
        let mut edited = team.run(jobs, |(index, parts)| {
            let mut chunk = Chunk::join(parts);
            if is_first {
                chunk.sort();
                quality::measure_cells(&chunk.nodes, &mut chunk.elements[CELLS]);
            }
            let mut editor = Editor::open(chunk, context, length_scale);
            editor.max_vertices = allowance.max((growth * editor.nodes.len() as f64) as usize);
            editor.is_periodic_pass = gathers_periodic;
            if index == layout.periodic_chunk() {
                editor.enable_periodic();
            }
            work(&mut editor);
            (index, editor.resize_counts, editor.close())
        });
        sort::by_key(&mut edited, |found| found.0);
        self.round += 1;
        let counts = edited.iter().fold(ResizeCounts::default(), |sum, &(_, counts, _)| sum + counts);
        self.chunks = edited.into_iter().map(|(_, _, chunk)| chunk).collect();
        self.interface = RankInterface::of(&self.chunks, self.input.job.simplices, self.team.ranks)?;
        let [vertices, all, far] = self.team.ranks.counts([self.interface.owned_vertices, counts.all, counts.far]);
        self.vertices = vertices;
        self.local_vertices = self.interface.local_vertices;
        Ok(ResizeCounts { all, far })
    }
}
