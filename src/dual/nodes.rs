//! The numbering of the dual's unknowns. A *node* is a vertex together with its periodic twins. This rank's own nodes
//! come first, and then its ghosts.

use rustc_hash::FxHashMap;

use super::waves::{Block, Column};
use crate::comm::Team;
use crate::geometry::Periodic;
use crate::mesh::{Adjacency, NONE, Simplices};

pub(super) struct Nodes<const N: usize> {
    /// Each vertex's node, or [`NONE`] if no row of this rank has it.
    pub of_vertex: Vec<u32>,
    /// The number of this rank's own nodes, and the vertices of each.
    pub count: usize,
    pub vertices: Adjacency,
    /// The rank that owns each ghost, and its number there.
    pub ghosts: Vec<[u32; 2]>,
    /// For a periodic twin, the vertex that it follows, and the rotation from that one's unknowns to its own.
    twins: FxHashMap<usize, (usize, Block<N>)>,
}

impl<const N: usize> Nodes<N> {
    /// `balls` has the cells at each vertex.
    pub fn new<const D: usize>(mesh: &Simplices<D>, balls: &Adjacency, periodic: &[Periodic<D>], team: Team) -> Self {
        let (twins, mut of_vertex, mut count) = (twins(periodic), vec![NONE; mesh.points.len()], 0);
        for (vertex, node) in of_vertex.iter_mut().enumerate() {
            if mesh.halo.owns(vertex) && !balls.of(vertex).is_empty() && !twins.contains_key(&vertex) {
                (*node, count) = (count as u32, count + 1);
            }
        }
        twins.iter().for_each(|(&twin, &(leader, _))| of_vertex[twin] = of_vertex[leader]);
        let (vertices, mut ghosts) = (Adjacency::holders(count, of_vertex.as_chunks::<1>().0), Vec::new());
        let mut on_owners = of_vertex.clone();
        mesh.share(&mut on_owners, team);
        for cell in mesh.cells.iter().map(|cell| &cell[..=D]) {
            if cell.iter().any(|&vertex| mesh.halo.owns(vertex as usize)) {
                for vertex in cell.iter().map(|&vertex| vertex as usize) {
                    if of_vertex[vertex] == NONE {
                        of_vertex[vertex] = (count + ghosts.len()) as u32;
                        ghosts.push([mesh.halo.vertex_owners[vertex], on_owners[vertex]]);
                    }
                }
            }
        }
        Self { of_vertex, count, vertices, ghosts, twins }
    }

    /// A vertex's node, if this rank owns it.
    pub fn own(&self, vertex: usize) -> Option<usize> {
        Some(self.of_vertex[vertex] as usize).filter(|&node| node < self.count)
    }

    /// The coupling between two vertices, as one between their nodes.
    pub fn between_nodes(&self, row: usize, column: usize, block: Block<N>) -> Block<N> {
        let block = self.twins.get(&row).map_or(block, |(_, rotation)| rotation.transpose() * block);
        self.twins.get(&column).map_or(block, |(_, rotation)| block * rotation)
    }

    pub fn to_node(&self, vertex: usize, values: Column<N>) -> Column<N> {
        self.twins.get(&vertex).map_or(values, |(_, rotation)| rotation.transpose() * values)
    }

    pub fn to_vertex(&self, vertex: usize, values: Column<N>) -> Column<N> {
        self.twins.get(&vertex).map_or(values, |(_, rotation)| rotation * values)
    }
}

/// Joins the twins of all pairs. A vertex in the corner of several pairs has several, which all follow one of them.
fn twins<const D: usize, const N: usize>(periodic: &[Periodic<D>]) -> FxHashMap<usize, (usize, Block<N>)> {
    let mut twins = FxHashMap::<usize, (usize, Block<N>)>::default();
    let leader = |twins: &FxHashMap<usize, (usize, Block<N>)>, mut vertex: usize| {
        let mut rotation = Block::<N>::identity();
        while let Some((next, step)) = twins.get(&vertex) {
            (vertex, rotation) = (*next, rotation * step);
        }
        (vertex, rotation)
    };
    for pair in periodic {
        let mut rotation = Block::<N>::identity();
        (0..D).for_each(|i| (0..D).for_each(|j| rotation[(1 + i, 1 + j)] = pair.rotation[i][j]));
        for vertices in &pair.twins {
            let [(first, to_first), (second, to_second)] = vertices.map(|vertex| leader(&twins, vertex as usize));
            if first != second {
                twins.insert(second, (first, to_second.transpose() * rotation * to_first));
            }
        }
    }
    twins.keys().map(|&twin| (twin, leader(&twins, twin))).collect()
}
