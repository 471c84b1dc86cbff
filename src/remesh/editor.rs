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
use super::parallel::chunk::{Chunk, SharedVertex};
use super::params::parallel::RENUMBER_RATIO;
use super::quality;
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
    /// The number of cells on the edge, and the sum of their distortions.
    pub cells: u32,
    pub distortion: f32,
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
    /// Buffers that keep their memory from one use to the next.
    spare_rings: Vec<Vec<RingEdge>>,
    pub distortions: Vec<f32>,
    pub resize_counts: ResizeCounts,
}

impl<'a, const D: usize> Editor<'a, D> {
    pub fn open(chunk: Chunk<D>, context: &'a Context<'a, D>, length_scale: f64) -> Self {
        let count = chunk.nodes.len();
        Self {
            context,
            elements: chunk.elements.map(|elements| ElementSet::new(elements, count)),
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
            spare_rings: Vec::new(),
            distortions: Vec::new(),
            resize_counts: ResizeCounts::default(),
        }
    }

    /// Drops the removed vertices and elements. The chunk is renumbered for the cache if it is `unsorted` or has many
    /// new vertices.
    pub fn close(mut self, unsorted: bool) -> Chunk<D> {
        if unsorted || self.nodes.len() > self.opened_with + self.opened_with / RENUMBER_RATIO {
            return self.sorted();
        }
        let mut count = 0;
        for vertex in 0..self.nodes.len() {
            self.slots[vertex] = count as u32;
            if self.is_alive(vertex as u32) {
                self.nodes[count] = self.nodes[vertex];
                count += 1;
            }
        }
        let renumbers = count < self.nodes.len();
        self.nodes.truncate(count);
        self.nodes.shrink_to_fit();
        let mut elements = self.elements.map(|set| set.items);
        for elements in &mut elements[..D] {
            elements.retain(Element::is_alive);
            elements.shrink_to_fit();
            for element in elements.iter_mut().filter(|_| renumbers) {
                *element = element.renumbered(|vertex| self.slots[vertex as usize]);
            }
        }
        self.shared.iter_mut().for_each(|copy| copy.vertex = self.slots[copy.vertex as usize]);
        Chunk { nodes: self.nodes, elements, shared: self.shared }
    }

    /// The number of vertices that the chunk was opened with, where a shared one counts a half.
    pub fn own_vertices(&self) -> usize {
        self.opened_with - self.shared.len() / 2
    }

    /// The chunk with its vertices in breadth-first order, and each element listed at the first of its vertices.
    fn sorted(mut self) -> Chunk<D> {
        let mut order: Vec<u32> = Vec::with_capacity(self.nodes.len());
        let mut elements: [Vec<Element>; 3] = std::array::from_fn(|k| Vec::with_capacity(self.elements[k].len()));
        let mut next = 0;
        for seed in 0..self.nodes.len() as u32 {
            if self.slots[seed as usize] != NONE || !self.is_alive(seed) {
                continue;
            }
            self.slots[seed as usize] = order.len() as u32;
            order.push(seed);
            while let Some(&vertex) = order.get(next) {
                for codim in 0..=usize::from(self.nodes[vertex as usize].codim) {
                    for element in self.elements[codim].around(vertex) {
                        let corners = &element.vertices[..=D - codim];
                        if corners
                            .iter()
                            .fold(true, |first, &other| first & (self.slots[other as usize] >= next as u32))
                        {
                            elements[codim].push(element.renumbered(|old| {
                                if self.slots[old as usize] == NONE {
                                    self.slots[old as usize] = order.len() as u32;
                                    order.push(old);
                                }
                                self.slots[old as usize]
                            }));
                        }
                    }
                }
                next += 1;
            }
        }
        self.shared.iter_mut().for_each(|copy| copy.vertex = self.slots[copy.vertex as usize]);
        Chunk {
            nodes: order.iter().map(|&vertex| self.nodes[vertex as usize]).collect(),
            elements,
            shared: self.shared,
        }
    }

    #[inline(always)]
    pub fn node(&self, vertex: u32) -> &Node<D> {
        &self.nodes[vertex as usize]
    }

    /// Whether any element uses a vertex.
    pub fn is_alive(&self, vertex: u32) -> bool {
        self.elements[..=usize::from(self.node(vertex).codim)].iter().any(|set| !set.ball(vertex).is_empty())
    }

    pub fn is_full(&self) -> bool {
        self.nodes.len() >= self.max_vertices
    }

    /// Takes back the last [`Self::push`], which nothing has used.
    pub fn pop(&mut self) {
        self.nodes.pop();
        self.slots.pop();
        self.elements.iter_mut().for_each(ElementSet::drop_vertex);
    }

    /// Adds a vertex that no element uses yet.
    pub fn push(&mut self, node: Node<D>) -> u32 {
        self.nodes.push(node);
        self.slots.push(NONE);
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
            let (node, facets) = (self.node(vertex), self.elements[FACETS].ball(vertex));
            !node.is(keep)
                && usize::from(node.codim) <= FACETS
                && facets.iter().all(|facet| self.change.removed[FACETS].contains(facet))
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
        let cells = &self.elements[CELLS];
        let most = D * cells.ball(vertex).len() + 1;
        if buffer.len() < most {
            buffer.resize(2 * most, RingEdge::default());
        }
        let (slots, edges, mut count) = (&mut self.slots[..], &mut buffer[..], 0);
        for cell in cells.around(vertex) {
            for &other in &cell.opposite::<D>(vertex)[..D] {
                // Each neighbour is written at the end, and counted only if it is new. That avoids a branch.
                edges[count as usize] = RingEdge { vertex: other, cells: 0, distortion: 0.0 };
                let slot = slots[other as usize].min(count);
                slots[other as usize] = slot;
                count += u32::from(slot == count);
                edges[slot as usize].cells += 1;
                edges[slot as usize].distortion += cell.distortion;
            }
        }
        edges[..count as usize].iter().for_each(|edge| slots[edge.vertex as usize] = NONE);
        Ring { buffer, len: count as usize }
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

impl std::ops::Deref for Ring {
    type Target = [RingEdge];

    #[inline(always)]
    fn deref(&self) -> &[RingEdge] {
        &self.buffer[..self.len]
    }
}
