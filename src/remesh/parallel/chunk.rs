//! Chunks: parts of the mesh, each with its own vertices. Between rounds they are cut into fragments, which are joined
//! into new chunks. No step holds or visits the whole mesh.

use rustc_hash::FxHashMap;

use crate::comm::{Team, scramble};
use crate::mesh::NONE;
use crate::remesh::elements::Element;
use crate::remesh::node::{FIXED, FROZEN, Node, SHARED, SHARP};

/// One chunk's copy of a vertex that other chunks have too.
#[derive(Clone, Copy)]
pub(in crate::remesh) struct SharedVertex {
    /// Its number in the chunk.
    pub vertex: u32,
    /// The same in all copies, and in no other vertex.
    pub id: u64,
    /// A pseudo-random number. The sum over all copies wraps to zero, so a chunk can tell by itself when it has them
    /// all.
    pub checksum: u64,
}

#[derive(Default)]
pub(in crate::remesh) struct Chunk<const D: usize> {
    pub nodes: Vec<Node<D>>,
    /// The cells, facets and ridges, by their codimension.
    pub elements: [Vec<Element>; 3],
    pub shared: Vec<SharedVertex>,
}

/// A part of a chunk, on its way to the chunk or rank with the number `target`.
pub(super) struct Fragment<const D: usize> {
    pub target: u32,
    pub chunk: Chunk<D>,
}

/// A mesh that can be cut into fragments: a chunk, or the input.
pub(in crate::remesh) trait MeshSource<const D: usize>: Sync {
    fn node(&self, vertex: u32) -> Node<D>;
    /// The number of elements of a codimension.
    fn len(&self, codim: usize) -> usize;
    /// `None` for an element that is left out.
    fn element(&self, codim: usize, index: usize) -> Option<Element>;
    fn shared(&self) -> &[SharedVertex];
}

impl<const D: usize> MeshSource<D> for Chunk<D> {
    fn node(&self, vertex: u32) -> Node<D> {
        self.nodes[vertex as usize]
    }

    fn len(&self, codim: usize) -> usize {
        self.elements[codim].len()
    }

    fn element(&self, codim: usize, index: usize) -> Option<Element> {
        Some(self.elements[codim][index])
    }

    fn shared(&self) -> &[SharedVertex] {
        &self.shared
    }
}

/// A fragment that has just been cut, with the number that each of its vertices has in the source.
struct Extract<const D: usize> {
    fragment: Fragment<D>,
    source_vertices: Vec<u32>,
}

/// Cuts a source into fragments.
///
/// An element goes to the highest of its vertices' `targets`, which are below `count`. If `leaving`, by codimension and
/// element, gives it a destination on another rank, it goes to `count` plus that. `cut_id` must differ from call to
/// call, on all ranks.
pub(super) fn scatter<const D: usize>(
    source: &impl MeshSource<D>,
    targets: &[u32],
    count: usize,
    leaving: &[Vec<u32>],
    cut_id: u32,
    team: Team,
) -> Vec<Fragment<D>> {
    let mut members: Vec<[Vec<u32>; 3]> = vec![Default::default(); count];
    for codim in 0..D {
        let element_targets = team.map(source.len(codim), |index| {
            if let Some(destination) = leaving.get(codim).map(|all| all[index]).filter(|&found| found != NONE) {
                return count as u32 + destination;
            }
            let element = source.element(codim, index);
            element.map_or(NONE, |element| {
                let target = |corner: usize| targets.get(element.vertices[corner] as usize).copied().unwrap_or(0);
                (0..=D).fold(0, |top, corner| top.max(target(corner)))
            })
        });
        for (index, &target) in element_targets.iter().enumerate().filter(|&(_, &target)| target != NONE) {
            members.resize_with(members.len().max(target as usize + 1), Default::default);
            members[target as usize][codim].push(index as u32);
        }
    }
    let jobs: Vec<_> = (0..).zip(members).filter(|(_, lists)| lists.iter().any(|list| !list.is_empty())).collect();
    // The renumbering tables are as long as the source, so the threads use them again.
    let tables = std::sync::Mutex::new(Vec::new());
    let spare_tables = || tables.lock().unwrap_or_else(std::sync::PoisonError::into_inner);
    let mut extracts = team.run(jobs, |(target, members)| {
        let spare = spare_tables().pop();
        let mut table: Vec<u32> = spare.unwrap_or_else(|| vec![NONE; targets.len()]);
        let extract = extract(source, target, &members, &mut table);
        spare_tables().push(table);
        extract
    });
    mark_shared(&mut extracts, source.shared(), targets.len(), cut_id);
    extracts.into_iter().map(|extract| extract.fragment).collect()
}

/// Copies some elements of a source, and their vertices. `table` has an entry for each of the source's vertices, and is
/// all [`NONE`] before and after.
fn extract<const D: usize>(
    source: &impl MeshSource<D>,
    target: u32,
    members: &[Vec<u32>; 3],
    table: &mut [u32],
) -> Extract<D> {
    let most = members.iter().map(|list| (D + 1) * list.len()).sum::<usize>().min(table.len());
    let (mut source_vertices, mut count) = (vec![0; most + 1], 0);
    // Each vertex is written at the end, and counted only if it is new. That avoids a branch.
    let mut number = |vertex: u32| {
        source_vertices[count as usize] = vertex;
        let number = table[vertex as usize].min(count);
        table[vertex as usize] = number;
        count += u32::from(number == count);
        number
    };
    let mut elements: [Vec<Element>; 3] = Default::default();
    for codim in 0..D {
        elements[codim].reserve_exact(members[codim].len());
        for element in members[codim].iter().filter_map(|&index| source.element(codim, index as usize)) {
            elements[codim].push(element.renumbered(&mut number));
        }
    }
    source_vertices.truncate(count as usize);
    source_vertices.shrink_to_fit();
    source_vertices.iter().for_each(|&vertex| table[vertex as usize] = NONE);
    let nodes = source_vertices.iter().map(|&vertex| source.node(vertex)).collect();
    Extract { fragment: Fragment { target, chunk: Chunk { nodes, elements, shared: Vec::new() } }, source_vertices }
}

/// Marks the vertices that are in several fragments, or were shared before. The checksums of a vertex's copies add up
/// to the one that it had, which is zero if it was not shared.
fn mark_shared<const D: usize>(
    extracts: &mut [Extract<D>],
    shared_before: &[SharedVertex],
    vertex_count: usize,
    cut_id: u32,
) {
    let mut copies = vec![0_u32; vertex_count];
    extracts.iter().flat_map(|extract| &extract.source_vertices).for_each(|&vertex| copies[vertex as usize] += 1);
    // Each entry has the part of the checksum that is still to be handed out.
    let mut remainders: FxHashMap<u32, SharedVertex> = shared_before.iter().map(|copy| (copy.vertex, *copy)).collect();
    for Extract { fragment: Fragment { target, chunk }, source_vertices } in extracts {
        for (local, (&vertex, node)) in source_vertices.iter().zip(&mut chunk.nodes).enumerate() {
            // This counts down, but skips 1, which is left to mean that the vertex has a single copy.
            let copies_left = &mut copies[vertex as usize];
            if *copies_left != 1 || node.is(SHARED) {
                let new_id = u64::from(cut_id) << 32 | u64::from(vertex);
                let remainder = remainders.entry(vertex).or_insert(SharedVertex { vertex, id: new_id, checksum: 0 });
                let is_last = *copies_left <= 1;
                let checksum =
                    if is_last { remainder.checksum } else { scramble(scramble(new_id) ^ u64::from(*target + 1)) };
                remainder.checksum = remainder.checksum.wrapping_sub(checksum);
                *copies_left = if *copies_left > 2 { *copies_left - 1 } else { 0 };
                node.flags |= SHARED;
                chunk.shared.push(SharedVertex { vertex: local as u32, id: remainder.id, checksum });
            }
        }
    }
}

/// The fragments of each of `count` chunks.
pub(super) fn group_by_target<const D: usize>(fragments: Vec<Fragment<D>>, count: usize) -> Vec<Vec<Chunk<D>>> {
    let mut groups: Vec<Vec<Chunk<D>>> = (0..count).map(|_| Vec::new()).collect();
    for Fragment { target, chunk } in fragments {
        groups[target as usize].push(chunk);
    }
    groups
}

/// An edited chunk has room for one more item for every so many. A list that doubles for the few that a late round adds
/// would not fit in the gaps that other chunks have left.
const ITEMS_PER_SPARE: usize = 8;

fn with_spare_capacity<T>(count: usize) -> Vec<T> {
    Vec::with_capacity(count + count / ITEMS_PER_SPARE)
}

impl<const D: usize> Chunk<D> {
    /// Gives it the spare room that a joined chunk has.
    pub fn make_room(&mut self) {
        self.nodes.reserve_exact(self.nodes.len() / ITEMS_PER_SPARE);
        self.elements.iter_mut().for_each(|list| list.reserve_exact(list.len() / ITEMS_PER_SPARE));
    }

    /// Joins fragments, and merges the copies of each vertex. One whose copies are all here is no longer shared.
    pub fn join(mut fragments: Vec<Self>) -> Self {
        if fragments.len() <= 1 {
            return fragments.pop().unwrap_or_default();
        }
        let mut whole = Self {
            nodes: with_spare_capacity(fragments.iter().map(|part| part.nodes.len()).sum()),
            elements: std::array::from_fn(|k| {
                with_spare_capacity(fragments.iter().map(|part| part.elements[k].len()).sum())
            }),
            shared: Vec::new(),
        };
        let mut known = FxHashMap::default();
        for part in fragments {
            whole.append(&part, &mut known);
        }
        for copy in whole.shared.iter().filter(|copy| copy.checksum == 0) {
            whole.nodes[copy.vertex as usize].flags &= !SHARED;
        }
        whole.shared.retain(|copy| copy.checksum != 0);
        whole
    }

    /// Adds a fragment. `known` gives the place in `self.shared` of each identifier.
    fn append(&mut self, part: &Self, known: &mut FxHashMap<u64, usize>) {
        let mut numbers = vec![NONE; part.nodes.len()];
        let mut unknown = Vec::new();
        for copy in &part.shared {
            if let Some(&place) = known.get(&copy.id) {
                let first = &mut self.shared[place];
                first.checksum = first.checksum.wrapping_add(copy.checksum);
                numbers[copy.vertex as usize] = first.vertex;
                let (node, other) = (&mut self.nodes[first.vertex as usize], &part.nodes[copy.vertex as usize]);
                // Two ranks may differ on whether a vertex is a feature. The stricter one holds.
                node.flags |= other.flags & (FIXED | FROZEN | SHARP);
                node.codim = node.codim.max(other.codim);
                node.pending |= other.pending;
            } else {
                unknown.push(*copy);
            }
        }
        for (number, node) in numbers.iter_mut().zip(&part.nodes).filter(|(number, _)| **number == NONE) {
            *number = self.nodes.len() as u32;
            self.nodes.push(*node);
        }
        for copy in unknown {
            known.insert(copy.id, self.shared.len());
            self.shared.push(SharedVertex { vertex: numbers[copy.vertex as usize], ..copy });
        }
        for codim in 0..D {
            let elements = part.elements[codim].iter();
            self.elements[codim].extend(elements.map(|element| element.renumbered(|vertex| numbers[vertex as usize])));
        }
    }
}
