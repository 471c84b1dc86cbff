//! The editor: a chunk with the adjacency that the operators need, and their working state.

use rustc_hash::FxHashSet;

use super::background::Background;
use super::boundary::BoundaryGeometry;
use super::cavity::{CavityChange, UndoStep};
use super::elements::{Element, ElementSet};
use super::error_energy::{HessianField, LocalHessians};
use super::node::{self, CELLS, FACETS, FROZEN, Node, SHARED, pending};
use super::operators::periodic::PeriodicGroups;
use super::operators::resize::ResizeCounts;
use super::operators::swap::FailedSwaps;
use super::parallel::chunk::{Chunk, SharedVertex};
use super::params::parallel::RENUMBER_RATIO;
use super::params::smooth::PREFETCH;
use super::quality;
use super::star::Star;
use crate::geometry::Periodic;
use crate::mesh::NONE;

/// What all editors read and none changes.
pub(super) struct Context<'a, const D: usize> {
    pub background: Background<'a, D>,
    pub boundary: BoundaryGeometry<'a, D>,
    /// Edges that must stay, by their input vertices, the lower first.
    pub frozen_edges: FxHashSet<[u32; 2]>,
    pub hessian_field: Option<HessianField<'a, D>>,
    pub periodic: &'a [Periodic<D>],
}

/// An edge seen from one end. `vertex` is the other.
#[derive(Clone, Copy, Default)]
pub(super) struct RingEdge {
    pub vertex: u32,
    /// The cells on the edge, as a bit for each place in the ball of the near end. Places beyond the last bit wrap round.
    pub shell: u64,
}

pub(super) struct Editor<'a, const D: usize> {
    pub context: &'a Context<'a, D>,
    pub nodes: Vec<Node<D>>,
    /// The cells, facets and ridges, by their codimension.
    pub elements: [ElementSet; 3],
    shared: Vec<SharedVertex>,
    pub periodic_groups: PeriodicGroups,
    /// Whether this is the half of a round in which the periodic vertices change.
    pub is_periodic_pass: bool,
    /// What lengths are multiplied by. It differs from one only to meet a requested count.
    pub length_scale: f64,
    /// The number of vertices beyond which the chunk must not grow.
    pub max_vertices: usize,
    /// Whether no change may make a cell whose vertices are all on the boundary.
    pub requires_interior_vertex: bool,
    /// Whether the worst cells are being repaired, for which a stretched facet may tilt further.
    pub is_repairing: bool,
    pub hessians: LocalHessians<D>,
    /// What swaps and moves have taken off the energy.
    pub gain: f64,
    /// The number of vertices when the chunk was opened.
    opened_with: usize,
    /// The change that is being planned.
    pub change: CavityChange,
    /// How to undo the changes of the trials that are under way, and how deeply those are nested.
    pub journal: Vec<UndoStep<D>>,
    pub trials: u32,
    /// Scratch space with an entry for each vertex, which is [`NONE`] between uses.
    slots: Vec<u32>,
    /// Likewise, the [`RingEdge::shell`] of the edge to each vertex, which is zero between uses.
    shells: Vec<u64>,
    /// Buffers that keep their memory from one use to the next.
    spare_rings: Vec<Vec<RingEdge>>,
    pub star: Star<D>,
    pub failed_swaps: FailedSwaps,
    pub resize_counts: ResizeCounts,
}

impl<'a, const D: usize> Editor<'a, D> {
    pub fn open(mut chunk: Chunk<D>, context: &'a Context<'a, D>, length_scale: f64) -> Self {
        chunk.make_room();
        let (count, [cells, facets, ridges]) = (chunk.nodes.len(), chunk.elements);
        Self {
            context,
            elements: [
                ElementSet::new(cells, D + 1, count),
                ElementSet::new(facets, D, count),
                ElementSet::new(ridges, 2, count),
            ],
            nodes: chunk.nodes,
            shared: chunk.shared,
            periodic_groups: PeriodicGroups::default(),
            length_scale,
            hessians: LocalHessians::default(),
            max_vertices: 0,
            requires_interior_vertex: false,
            is_repairing: false,
            gain: 0.0,
            is_periodic_pass: false,
            opened_with: count,
            change: CavityChange::default(),
            journal: Vec::new(),
            trials: 0,
            slots: vec![NONE; count],
            shells: vec![0; count],
            spare_rings: Vec::new(),
            star: Star::default(),
            failed_swaps: FailedSwaps::default(),
            resize_counts: ResizeCounts::default(),
        }
    }

    /// Drops the removed vertices and elements. The chunk is sorted for the cache if it has many new vertices.
    pub fn close(mut self) -> Chunk<D> {
        let has_grown = self.nodes.len() > self.opened_with + self.opened_with / RENUMBER_RATIO;
        let mut count = 0;
        for vertex in 0..self.nodes.len() as u32 {
            let is_alive = self.is_alive(vertex);
            self.slots[vertex as usize] = if is_alive { count } else { NONE };
            count += u32::from(is_alive);
        }
        let mut numbers = self.slots.iter();
        self.nodes.retain(|_| numbers.next() != Some(&NONE));
        self.nodes.shrink_to_fit();
        let mut elements = self.elements.map(|set| set.items);
        for elements in &mut elements[..D] {
            elements.retain_mut(|element| {
                element.is_alive() && {
                    *element = element.renumbered(|vertex| self.slots[vertex as usize]);
                    true
                }
            });
            elements.shrink_to_fit();
        }
        self.shared.iter_mut().for_each(|copy| copy.vertex = self.slots[copy.vertex as usize]);
        let mut chunk = Chunk { nodes: self.nodes, elements, shared: self.shared };
        if has_grown {
            chunk.sort();
        }
        chunk
    }

    /// The number of vertices that the chunk was opened with, where a shared one counts a half.
    pub fn own_vertices(&self) -> usize {
        self.opened_with - self.shared.len() / 2
    }

    #[inline(always)]
    pub fn node(&self, vertex: u32) -> &Node<D> {
        &self.nodes[vertex as usize]
    }

    /// Whether any element uses a vertex.
    pub fn is_alive(&self, vertex: u32) -> bool {
        self.elements[..=usize::from(self.node(vertex).codim)].iter().any(|set| set.count_at(vertex) > 0)
    }

    pub fn is_full(&self) -> bool {
        self.nodes.len() >= self.max_vertices
    }

    /// Takes back the last [`Self::push`], which nothing has used.
    pub fn pop(&mut self) {
        self.nodes.pop();
        self.slots.pop();
        self.shells.pop();
        self.elements.iter_mut().for_each(ElementSet::drop_vertex);
    }

    /// Adds a vertex that no element uses yet.
    pub fn push(&mut self, node: Node<D>) -> u32 {
        self.nodes.push(node);
        self.slots.push(NONE);
        self.shells.push(0);
        self.elements.iter_mut().for_each(ElementSet::add_vertex);
        self.nodes.len() as u32 - 1
    }

    pub fn has_edge(&self, [a, b]: [u32; 2]) -> bool {
        self.elements[CELLS].has_edge(a, b)
    }

    /// The length of an edge in the metric.
    #[inline(always)]
    pub fn length(&self, a: u32, b: u32) -> f64 {
        node::length(self.node(a), self.node(b)) * self.length_scale
    }

    #[inline(always)]
    pub fn distortion(&self, cell: &Element) -> f64 {
        quality::distortion(&quality::corners(&self.nodes, &cell.vertices))
    }

    /// The largest distortion at a vertex.
    pub fn worst_at(&self, vertex: u32) -> f64 {
        f64::from(self.elements[CELLS].around(vertex).fold(0.0, |worst, cell| cell.distortion.max(worst)))
    }

    /// Whether `work` is pending at a vertex that is not on a seam. If so, it is then no longer pending.
    #[inline(always)]
    pub fn take_pending(&mut self, vertex: u32, work: u8) -> bool {
        let node = &mut self.nodes[vertex as usize];
        let is_pending = node.pending & work != 0 && !node.is(SHARED);
        if is_pending {
            node.pending &= !work;
        }
        is_pending
    }

    /// Whether a sweep for `work`, which has reached `current`, will still visit `vertex`.
    #[inline(always)]
    pub fn will_visit(&self, vertex: u32, current: u32, work: u8) -> bool {
        let node = self.node(vertex);
        (vertex > current) & (node.pending & work != 0) & !node.is(SHARED)
    }

    /// In a sweep for `work` that has reached `vertex`, now and then loads the cells of the next vertices into the cache.
    /// The misses overlap in this short loop, which they do not in the sweep itself.
    #[inline(always)]
    pub fn prefetch_cells(&self, vertex: u32, work: u8) {
        if D == 3 && (vertex as usize).is_multiple_of(PREFETCH) {
            let next = (vertex..).zip(&self.nodes[vertex as usize..]).take(PREFETCH);
            let balls =
                next.filter(|(_, node)| node.pending & work != 0).map(|(next, _)| self.elements[CELLS].around(next));
            std::hint::black_box(balls.flatten().fold(0, |sum, cell| sum ^ cell.vertices[2]));
        }
    }

    pub fn mark_all_pending(&mut self, vertex: u32) {
        self.nodes[vertex as usize].pending = pending::ALL;
    }

    /// Makes swaps, smoothing and repair pending at a vertex and its neighbours.
    pub fn mark_ring_pending(&mut self, vertex: u32) {
        for cell in self.elements[CELLS].around(vertex) {
            cell.vertices[..=D].iter().for_each(|&other| self.nodes[other as usize].pending |= pending::RELAX);
        }
    }

    /// Whether an edge belongs to a frozen facet or a kept cell.
    pub fn is_frozen_edge(&self, a: u32, b: u32) -> bool {
        let (a, b) = (self.node(a), self.node(b));
        a.flags & b.flags & FROZEN != 0
            && self
                .context
                .frozen_edges
                .contains(&[a.input_vertex.min(b.input_vertex), a.input_vertex.max(b.input_vertex)])
    }

    /// Whether the planned change loses no vertex that must stay. A vertex in none of the new cells is lost. It must
    /// stay if it has one of the flags `keep`, is on a ridge, or has a facet outside the cavity.
    pub fn loses_no_vertex(&mut self, keep: u8) -> bool {
        let mark = |slots: &mut [u32], added: &[Element], value: u32| {
            added.iter().for_each(|cell| cell.vertices[..=D].iter().for_each(|&vertex| slots[vertex as usize] = value));
        };
        mark(&mut self.slots, &self.change.added[CELLS], 0);
        let may_go = |vertex: u32| {
            let (node, mut facets) = (self.node(vertex), self.elements[FACETS].ball(vertex));
            !node.is(keep)
                && usize::from(node.codim) <= FACETS
                && facets.all(|facet| self.change.removed[FACETS].contains(&facet))
        };
        let all = self
            .cavity(CELLS)
            .all(|cell| cell.vertices[..=D].iter().all(|&vertex| self.slots[vertex as usize] == 0 || may_go(vertex)));
        mark(&mut self.slots, &self.change.added[CELLS], NONE);
        all
    }

    /// The edges at a vertex, its one-ring. Hand the ring to [`Self::recycle`] afterwards.
    pub fn ring(&mut self, vertex: u32) -> Ring {
        let mut buffer = self.spare_rings.pop().unwrap_or_default();
        let (cells, shells) = (&self.elements[CELLS], &mut self.shells[..]);
        let most = D * cells.count_at(vertex) + 1;
        if buffer.len() < most {
            buffer.resize(2 * most, RingEdge::default());
        }
        let (edges, mut len, mut bit) = (&mut buffer[..], 0, 1_u64);
        for (_, face) in cells.faces_around::<D>(vertex) {
            for &other in &face[..D] {
                // Each neighbour is written at the end, and counted only if it is new. That avoids a branch.
                let shell = &mut shells[other as usize];
                edges[len].vertex = other;
                len += usize::from(*shell == 0);
                *shell |= bit;
            }
            bit = bit.rotate_left(1);
        }
        edges[..len].iter_mut().for_each(|edge| edge.shell = std::mem::take(&mut shells[edge.vertex as usize]));
        Ring { buffer, len }
    }

    #[inline]
    pub fn recycle(&mut self, ring: Ring) {
        self.spare_rings.push(ring.buffer);
    }
}

/// The edges at a vertex, in a buffer that is used again.
pub(super) struct Ring {
    buffer: Vec<RingEdge>,
    len: usize,
}

impl Ring {
    /// Drops the edges whose far ends fail a test.
    #[inline]
    pub fn retain(&mut self, is_kept: impl Fn(u32) -> bool) {
        for place in 0..std::mem::take(&mut self.len) {
            self.buffer[self.len] = self.buffer[place];
            self.len += usize::from(is_kept(self.buffer[place].vertex));
        }
    }
}

impl std::ops::Deref for Ring {
    type Target = [RingEdge];

    #[inline(always)]
    fn deref(&self) -> &[RingEdge] {
        &self.buffer[..self.len]
    }
}
