//! The mesh being adapted is a set of chunks, each with its own vertices. Between rounds they are cut and joined anew,
//! so that no seam stays in one place. No step holds or visits the whole mesh.

use rustc_hash::FxHashMap;

use super::layer::Element;
use super::node::{FIXED, FROZEN, Node, SHARED, SHARP};
use crate::comm::{Team, scramble};
use crate::mesh::NONE;

/// One chunk's copy of a vertex that others have too.
#[derive(Clone, Copy)]
pub(super) struct Shared {
    pub vertex: u32,
    /// The same in all copies, and in no other vertex.
    pub name: u64,
    /// Scrambled numbers that add up to zero over all copies, so a chunk can tell by itself when it has them all.
    pub stake: u64,
}

#[derive(Default)]
pub(super) struct Chunk<const D: usize> {
    pub nodes: Vec<Node<D>>,
    pub layers: [Vec<Element>; 3],
    pub shared: Vec<Shared>,
}

/// The parts of a chunk, each with the number of the chunk that it goes to.
pub(super) type Fragments<const D: usize> = Vec<(u32, Chunk<D>)>;

/// Elements and their vertices, wherever they are stored.
pub(super) trait Source<const D: usize>: Sync {
    fn node(&self, vertex: u32) -> Node<D>;
    fn len(&self, layer: usize) -> usize;
    /// `None` for an element that is left out.
    fn element(&self, layer: usize, index: usize) -> Option<Element>;
    fn shared(&self) -> &[Shared];
}

impl<const D: usize> Source<D> for Chunk<D> {
    fn node(&self, vertex: u32) -> Node<D> {
        self.nodes[vertex as usize]
    }

    fn len(&self, layer: usize) -> usize {
        self.layers[layer].len()
    }

    fn element(&self, layer: usize, index: usize) -> Option<Element> {
        Some(self.layers[layer][index])
    }

    fn shared(&self) -> &[Shared] {
        &self.shared
    }
}

/// Cuts a source into fragments. Each element goes to the highest of its vertices' `targets`, which are below `count`,
/// unless it has a place in `leaving`, by layer: it then goes to `count` plus that. `serial` must differ from call to
/// call, on all ranks.
pub(super) fn scatter<const D: usize>(
    source: &impl Source<D>,
    targets: &[u32],
    count: usize,
    leaving: &[Vec<u32>],
    serial: u32,
    team: Team,
) -> Fragments<D> {
    let mut members: Vec<[Vec<u32>; 3]> = vec![Default::default(); count];
    for layer in 0..D {
        let places = team.map(source.len(layer), |index| {
            if let Some(place) = leaving.get(layer).map(|places| places[index]).filter(|&place| place != NONE) {
                return count as u32 + place;
            }
            let element = source.element(layer, index);
            element.map_or(NONE, |element| {
                (0..=D - layer).fold(0, |top, i| top.max(targets[element.vertices[i] as usize]))
            })
        });
        for (index, &place) in places.iter().enumerate().filter(|&(_, &place)| place != NONE) {
            members.resize_with(members.len().max(place as usize + 1), Default::default);
            members[place as usize][layer].push(index as u32);
        }
    }
    let jobs: Vec<_> = (0..).zip(members).filter(|(_, lists)| lists.iter().any(|list| !list.is_empty())).collect();
    // Tables from the source's numbers to a fragment's, all `NONE` between uses.
    let tables = std::sync::Mutex::new(Vec::new());
    let spare = || tables.lock().unwrap_or_else(std::sync::PoisonError::into_inner);
    let mut parts = team.run(jobs, |(target, lists)| {
        let table = spare().pop();
        let mut local: Vec<u32> = table.unwrap_or_else(|| vec![NONE; targets.len()]);
        let mut taken = Vec::new();
        let layers = std::array::from_fn(|layer| {
            let mut elements = Vec::with_capacity(lists[layer].len());
            for mut element in lists[layer].iter().filter_map(|&index| source.element(layer, index as usize)) {
                for vertex in &mut element.vertices[..=D - layer] {
                    let slot = &mut local[*vertex as usize];
                    if *slot == NONE {
                        *slot = taken.len() as u32;
                        taken.push(*vertex);
                    }
                    *vertex = *slot;
                }
                elements.push(element);
            }
            elements
        });
        taken.iter().for_each(|&vertex| local[vertex as usize] = NONE);
        spare().push(local);
        let nodes = taken.iter().map(|&vertex| source.node(vertex)).collect();
        (target, Chunk { nodes, layers, shared: Vec::new() }, taken)
    });

    let mut copies = vec![0_u32; targets.len()];
    parts.iter().flat_map(|part| &part.2).for_each(|&vertex| copies[vertex as usize] += 1);
    let mut open: FxHashMap<u32, (u64, u64)> = source.shared().iter().map(|s| (s.vertex, (s.name, s.stake))).collect();
    for (target, chunk, taken) in &mut parts {
        for (local, (&vertex, node)) in taken.iter().zip(&mut chunk.nodes).enumerate() {
            let left = &mut copies[vertex as usize];
            if *left > 1 || node.is(SHARED) || *left == 0 {
                // Zero marks the last copy of a vertex that has had others.
                let fresh = u64::from(serial) << 32 | u64::from(vertex);
                let (name, rest) = open.entry(vertex).or_insert((fresh, 0));
                let stake = if *left > 1 { scramble(scramble(fresh) ^ u64::from(*target + 1)) } else { *rest };
                *rest = rest.wrapping_sub(stake);
                *left = if *left > 2 { *left - 1 } else { 0 };
                node.flags |= SHARED;
                chunk.shared.push(Shared { vertex: local as u32, name: *name, stake });
            }
        }
    }
    parts.into_iter().map(|(target, chunk, _)| (target, chunk)).collect()
}

/// Room for `count` items and for the few that a late round adds, so that the list is not moved and doubled for them.
fn with_room<T>(count: usize) -> Vec<T> {
    Vec::with_capacity(count + count / 8)
}

/// Sorts fragments by the chunk that they go to.
pub(super) fn deliver<const D: usize>(sent: Vec<Fragments<D>>, count: usize) -> Vec<Vec<Chunk<D>>> {
    let mut boxes: Vec<Vec<Chunk<D>>> = (0..count).map(|_| Vec::new()).collect();
    for (target, fragment) in sent.into_iter().flatten() {
        boxes[target as usize].push(fragment);
    }
    boxes
}

impl<const D: usize> Chunk<D> {
    /// Joins fragments, and makes one vertex of its copies.
    pub fn join(mut fragments: Vec<Self>) -> Self {
        if fragments.len() <= 1 {
            return fragments.pop().unwrap_or_default();
        }
        let mut whole = Self {
            nodes: with_room(fragments.iter().map(|part| part.nodes.len()).sum()),
            layers: std::array::from_fn(|k| with_room(fragments.iter().map(|part| part.layers[k].len()).sum())),
            shared: Vec::new(),
        };
        let mut known: FxHashMap<u64, usize> = FxHashMap::default();
        for part in fragments {
            let mut numbers = vec![NONE; part.nodes.len()];
            let mut unknown = Vec::new();
            for copy in &part.shared {
                if let Some(&place) = known.get(&copy.name) {
                    let first = &mut whole.shared[place];
                    first.stake = first.stake.wrapping_add(copy.stake);
                    numbers[copy.vertex as usize] = first.vertex;
                    let (node, other) = (&mut whole.nodes[first.vertex as usize], &part.nodes[copy.vertex as usize]);
                    // Two ranks may differ on whether a vertex is a feature.
                    node.flags |= other.flags & (FIXED | FROZEN | SHARP);
                    (node.due, node.layer) = (node.due | other.due, node.layer.max(other.layer));
                } else {
                    unknown.push(*copy);
                }
            }
            for (number, node) in numbers.iter_mut().zip(&part.nodes).filter(|(number, _)| **number == NONE) {
                *number = whole.nodes.len() as u32;
                whole.nodes.push(*node);
            }
            for copy in unknown {
                known.insert(copy.name, whole.shared.len());
                whole.shared.push(Shared { vertex: numbers[copy.vertex as usize], ..copy });
            }
            for layer in 0..D {
                whole.layers[layer].extend(part.layers[layer].iter().map(|&(mut element)| {
                    element.vertices[..=D - layer].iter_mut().for_each(|vertex| *vertex = numbers[*vertex as usize]);
                    element
                }));
            }
        }
        for copy in whole.shared.iter().filter(|copy| copy.stake == 0) {
            whole.nodes[copy.vertex as usize].flags &= !SHARED;
        }
        whole.shared.retain(|copy| copy.stake != 0);
        whole
    }
}
